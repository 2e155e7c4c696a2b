package presence

import (
	"math"
	"testing"

	"cradled/preprocess/internal/movement"
	"cradled/sleep"
)

var (
	beating = Cardiac{Level: 5, Noise: 1, Pulse: 60}
	silent  = Cardiac{Level: 1, Noise: 1, Pulse: 3}
)

// bed drives a Tracker with made-up evidence.
type bed struct {
	*Tracker
	e       Evidence
	cardiac Cardiac
}

func newBed(floor Floor) *bed {
	b := &bed{e: Evidence{Usable: true, HeartRate: math.NaN()}}
	b.Tracker = New(Config{PauseLimit: 20, Floor: floor, Probe: func(float64, bool) (Cardiac, bool) { return b.cardiac, true }})
	return b
}

func (b *bed) pass(seconds int, c Cardiac, each func()) {
	b.cardiac = c
	for range seconds {
		b.e.Now++
		b.e.Judged, b.e.Found = b.e.Now, false
		each()
		b.Step(b.e)
	}
}

func (b *bed) rest(seconds int, c Cardiac) { b.pass(seconds, c, func() {}) }

func (b *bed) breathe(seconds int, c Cardiac) {
	b.pass(seconds, c, func() { b.e.Breath, b.e.Found = b.e.Now, b.state != sleep.Present })
}

func (b *bed) move(seconds int, size float64) {
	b.e.Bout = movement.Bout{Start: b.e.Now, End: b.e.Bout.End, Size: size}
	b.pass(seconds, b.cardiac, func() { b.e.Bout.End, b.e.Bout.Seconds = b.e.Now, b.e.Bout.Seconds+1 })
}

func TestWhatCountsAsARemoval(t *testing.T) {
	weak := Cardiac{Level: 1.5, Noise: 1, Pulse: 7}
	for name, c := range map[string]struct {
		floor           Floor
		before, after   Cardiac
		moves, breathes int
		size            float64
		want            sleep.Presence
	}{
		"handling, then silence":     {before: beating, moves: 6, size: 10, after: silent, want: sleep.Absent},
		"silence without handling":   {before: beating, after: silent, want: sleep.Present},
		"a twitch":                   {before: beating, moves: 2, size: 10, after: silent, want: sleep.Present},
		"a gentle movement":          {before: beating, moves: 6, size: 3, after: silent, want: sleep.Present},
		"a heartbeat":                {before: beating, moves: 6, size: 10, after: Cardiac{Level: 1.1, Noise: 1, Pulse: 12}, want: sleep.Present},
		"an echo of the ECG":         {before: beating, moves: 6, size: 10, after: Cardiac{Level: 1, Noise: 1, Echo: 7}, want: sleep.Present},
		"as much energy as before":   {before: beating, moves: 6, size: 10, after: Cardiac{Level: 4.5, Noise: 1}, want: sleep.Present},
		"breaths after the handling": {before: weak, moves: 6, size: 10, breathes: 20, after: silent, want: sleep.Present},
		"fussing at the empty cot":   {before: beating, moves: 6, size: 10, breathes: 20, after: silent, want: sleep.Absent},
		"no floor yet":               {before: weak, moves: 6, size: 10, after: weak, want: sleep.Absent},
		"above the floor":            {floor: Floor{Level: 1, Noise: 1}, before: weak, moves: 6, size: 10, after: weak, want: sleep.Present},
		"just above the floor":       {floor: Floor{Level: 1, Noise: 1}, before: weak, moves: 6, size: 10, after: Cardiac{Level: 1.4, Noise: 1, Pulse: 3}, want: sleep.Absent},
		"far above the floor":        {floor: Floor{Level: 1, Noise: 1}, before: beating, moves: 6, size: 10, after: Cardiac{Level: 3, Noise: 1, Pulse: 3}, want: sleep.Present},
		"a floor at another gain":    {floor: Floor{Level: 1, Noise: 0.6}, before: weak, moves: 6, size: 10, after: weak, want: sleep.Absent},
	} {
		b := newBed(c.floor)
		b.breathe(60, c.before)
		b.move(c.moves, c.size)
		b.breathe(c.breathes, c.before)
		for _, seconds := range []int{19, 3600} {
			if b.rest(seconds, c.after); b.Presence() != c.want {
				t.Errorf("%s: %s after %d s more", name, b.Presence(), seconds)
			}
		}
	}
}

func TestAWeakenedSignalCannotShowARemoval(t *testing.T) {
	for level, want := range map[float64]sleep.Presence{3: sleep.Present, 30: sleep.Absent} {
		b := newBed(Floor{})
		b.e.Swing = 100
		b.breathe(300, Cardiac{Level: level, Noise: 1, Pulse: 60})
		b.move(6, 10)
		b.e.Swing = 20
		b.breathe(8, silent)
		b.move(6, 10)
		if b.rest(19, silent); b.Presence() != want {
			t.Errorf("with a heartbeat of %v before: %s", level, b.Presence())
		}
	}
}

func TestOnlyARealMovementEndsAnOldPause(t *testing.T) {
	b := newBed(Floor{})
	b.breathe(30, beating)
	b.rest(10, beating)
	b.move(2, 10)
	if b.rest(10, beating); b.Pause() != 22 {
		t.Errorf("%v s across a twitch", b.Pause())
	}
	b.move(4, 10)
	if b.rest(5, beating); b.Pause() != 5 {
		t.Errorf("%v s after a movement", b.Pause())
	}
}

func TestManyTwitchesAreAMovement(t *testing.T) {
	b := newBed(Floor{})
	b.breathe(30, beating)
	b.rest(5, beating)
	for range 10 {
		b.move(1, 10)
		if b.rest(2, beating); b.Pause() >= 20 {
			t.Fatalf("a pause of %v s", b.Pause())
		}
	}
}

func TestAHeartbeatAloneMustLast(t *testing.T) {
	for _, lasts := range []bool{true, false} {
		b := newBed(Floor{})
		b.rest(100, silent)
		if b.rest(2, beating); b.Presence() != sleep.Present {
			t.Fatal("a heartbeat is not presence")
		}
		next := silent
		if lasts {
			next = beating
		}
		if b.rest(19, next); (b.Presence() == sleep.Present) != lasts {
			t.Errorf("lasts %v: %s", lasts, b.Presence())
		}
	}
}

func TestCalmingDownIsNoFallingHeartRate(t *testing.T) {
	for rate, want := range map[float64]sleep.Presence{115: sleep.Absent, 85: sleep.Present} {
		b := newBed(Floor{})
		b.e.HeartRate = 180
		b.breathe(600, beating)
		b.move(6, 10)
		b.rest(30, silent)
		b.e.HeartRate = rate
		if b.rest(5, silent); b.Presence() != want {
			t.Errorf("from 180 to %v: %s", rate, b.Presence())
		}
	}
}

func TestAfterALongGapNothingIsKnown(t *testing.T) {
	for gap, want := range map[int]sleep.Presence{60: sleep.Present, 200: sleep.PresenceUnknown} {
		b := newBed(Floor{})
		b.breathe(30, beating)
		b.e.Usable = false
		b.rest(gap, silent)
		b.e.Usable = true
		if b.rest(21, silent); b.Presence() != want {
			t.Errorf("after %d s: %s", gap, b.Presence())
		}
	}
}

func TestASignalWeakenedIntoRoundingShowsNoRemoval(t *testing.T) {
	r := removal{handled: 67, breath: 111, occupied: 0.2, swing: 8, usualSwing: 70, recoil: 0.3}
	if c := (Cardiac{Level: 0.04, Noise: 0.01, Hum: true}); r.empty(c, 111) {
		t.Error("taken for an empty cot")
	}
}
