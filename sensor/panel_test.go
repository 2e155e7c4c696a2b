package sensor

import (
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"cradled/internal/base/testkit"
	"cradled/internal/wire"
)

func reports(n int, mode wire.Mode, presses uint8) []wire.Frame {
	return slices.Repeat([]wire.Frame{{Panel: wire.Panel{Present: true, Mode: mode, Presses: presses}}}, n)
}

func TestPanelCountsPresses(t *testing.T) {
	type read struct {
		after   time.Duration
		presses uint8
	}
	const soon = readEvery
	for name, c := range map[string]struct {
		reads []read
		want  int
	}{
		"two presses":           {[]read{{0, 0}, {soon, 1}, {soon, 1}, {soon, 2}}, 2},
		"made before we opened": {[]read{{0, 1}, {soon, 1}}, 0},
		"the count wraps":       {[]read{{0, 98}, {soon, 99}, {soon, 1}}, 2},
		"the board restarts":    {[]read{{0, 99}, {soon, 0}, {soon, 1}}, 1},
		"during a hold-up":      {[]read{{0, 0}, {time.Minute, 0}, {0, 1}, {soon, 2}}, 0},
		"after one":             {[]read{{0, 0}, {time.Minute, 1}, {catchUp, 2}}, 1},
	} {
		var p panel
		now, got := time.Now(), 0
		for _, r := range c.reads {
			now = now.Add(r.after)
			p.take(now, reports(25, wire.High, r.presses), func(Sound) { got++ })
		}
		if got != c.want {
			t.Errorf("%s: %d presses, want %d", name, got, c.want)
		}
	}
}

// Damaged lines, even in a burst of like ones, neither make a press nor hide one.
func TestPanelIgnoresNoise(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		frames, presses := reports(agreeing, wire.High, 0), uint8(0)
		for _, pressed := range rapid.SliceOfN(rapid.Bool(), 0, 50).Draw(t, "presses") {
			frames = append(frames, reports(rapid.IntRange(0, agreeing-1).Draw(t, "damaged"), wire.Quiet, presses+rapid.Uint8Range(0, 2).Draw(t, "error"))...)
			if pressed {
				presses++
			}
			frames = append(frames, reports(agreeing, wire.High, presses)...)
		}
		var p panel
		var got []Sound
		for part := range slices.Chunk(frames, rapid.IntRange(1, 30).Draw(t, "read")) {
			p.take(time.Unix(1, 0), part, func(during Sound) { got = append(got, during) })
		}
		if !slices.Equal(got, slices.Repeat([]Sound{HighAlarm}, int(presses))) {
			t.Fatalf("%d presses gave %v", presses, got)
		}
	})
}

func TestPanelWarnings(t *testing.T) {
	for name, c := range map[string]struct {
		frames []wire.Frame
		told   bool
		want   string
	}{
		"it obeys":             {reports(25, wire.Quiet, 0), true, ""},
		"it was told nothing":  {reports(25, wire.Idle, 0), false, ""},
		"it never heard":       {reports(25, wire.Idle, 0), true, notHeard},
		"it has ceased to":     {reports(25, wire.Abandoned, 0), true, notHeard},
		"it is another sketch": {make([]wire.Frame, 25), false, notOurSketch},
	} {
		var p panel
		for began, elapsed := time.Now(), time.Duration(0); elapsed < 2*answerTime; elapsed += readEvery {
			p.take(began.Add(elapsed), c.frames, nil)
			if got := p.warning(c.told); elapsed < answerTime && got != "" || elapsed >= answerTime && got != c.want {
				t.Fatalf("%s, after %v: %q", name, elapsed, got)
			}
		}
	}
}

func withBuzzer(t *testing.T) *Reader {
	t.Helper()
	r, err := NewReader([]Port{{Path: "board", Mattress: "1", Buzzer: true}}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestStalePressesAreDropped(t *testing.T) {
	for name, c := range map[string]struct {
		asked, during Sound
		then          func(*Reader)
		want          int
	}{
		"in time":                     {HighAlarm, HighAlarm, func(r *Reader) { r.Play(HighAlarm); time.Sleep(time.Second) }, 1},
		"in silence":                  {Note, Silence, func(r *Reader) { r.Play(Note) }, 1},
		"not received":                {HighAlarm, HighAlarm, func(*Reader) { time.Sleep(pressLife + time.Millisecond) }, 0},
		"before the board sounded":    {HighAlarm, Chime, func(*Reader) {}, 0},
		"before the alarm was raised": {Silence, Silence, func(r *Reader) { r.Play(MediumAlarm) }, 0},
	} {
		synctest.Test(t, func(t *testing.T) {
			r := withBuzzer(t)
			r.Play(c.asked)
			r.console.press(c.during)
			if c.then(r); len(r.Presses()) != c.want {
				t.Errorf("%s: %d presses", name, len(r.Presses()))
			}
		})
	}
}

func TestEachPlayIsOneSignOfLife(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := withBuzzer(t)
		r.Play(Note) // before the board is there
		r.Play(Silence)
		var board strings.Builder
		detach := r.links[0].buzzer.attach(&board)
		for _, s := range []Sound{Note, Note, Chime, MediumAlarm, HighAlarm, HighAlarm, 99, -1} {
			synctest.Wait()
			r.Play(s)
		}
		time.Sleep(time.Minute)
		detach(true)
		if got := strings.NewReplacer("#", "", "\n", "").Replace(board.String()); got != "NNSCMHHHSBB" {
			t.Errorf("sent %s", got)
		}
	})
}
