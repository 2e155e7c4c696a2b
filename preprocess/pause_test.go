package preprocess

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"cradled/internal/sim"
	"cradled/sleep"
)

// checkPause wants the limit reached 20 to 23 s into the pause, and held to its end only.
func checkPause(t *testing.T, r *result, from, to float64) {
	t.Helper()
	if raised := r.first(0, alarming); raised < from+18 || raised > from+23 {
		t.Errorf("a pause from %.1f s reached the limit at %.0f s", from, raised)
	}
	if dropped := r.first(from+23, func(s Second) bool { return !alarming(s) }); dropped < to || dropped > to+8 {
		t.Errorf("a pause until %.1f s ended at %.0f s", to, dropped)
	}
	if at := r.first(0, absent); !math.IsInf(at, 1) {
		t.Errorf("absent at %.0f s", at)
	}
}

func TestPauseLength(t *testing.T) {
	pause := sim.Incident{Kind: sim.Pause, Start: 90, Length: 90, Value: 55}
	for name, c := range map[string]struct {
		config sim.Config
		script []sim.Incident
	}{
		"plain":                 {script: []sim.Incident{pause}},
		"ten minutes":           {script: []sim.Incident{{Kind: sim.Pause, Start: 90, Length: 600, Value: 45}}},
		"steady heart":          {script: []sim.Incident{{Kind: sim.Pause, Start: 90, Length: 90}}},
		"active sleep":          {sim.Config{Stage: sleep.Active}, []sim.Incident{pause}},
		"strong heartbeat":      {sim.Config{BCG: 12}, []sim.Incident{pause}},
		"no heartbeat":          {sim.Config{BCG: 1e-6}, []sim.Incident{pause}},
		"noise and hum":         {sim.Config{Noise: 6, Hum: 400}, []sim.Incident{pause}},
		"after a twitch":        {sim.Config{BCG: 1e-6}, []sim.Incident{{Kind: sim.Twitch, Start: 89.5, Length: 1, Value: 2}, pause}},
		"twitch within":         {script: []sim.Incident{pause, {Kind: sim.Twitch, Start: 100}, {Kind: sim.Twitch, Start: 140}}},
		"weakened":              {sim.Config{BCG: 3}, []sim.Incident{{Kind: sim.Posture, Start: 45, Value: 0.15}, pause}},
		"strengthened":          {script: []sim.Incident{{Kind: sim.Posture, Start: 45, Value: 5}, pause}},
		"gain falls to a third": {script: []sim.Incident{{Kind: sim.GainStep, Start: 45, Value: 0.36}, pause}},
		"straight after a turn": {script: []sim.Incident{
			{Kind: sim.Posture, Start: 85.5, Value: 0.4}, {Kind: sim.Pause, Start: 90, Length: 90},
		}},
	} {
		for _, signals := range [][]sleep.Signal{nil, mattressOnly} {
			t.Run(fmt.Sprint(name, signals), func(t *testing.T) {
				for seed := range uint64(seeds) {
					c.config.Seed, c.config.Signals = seed, signals
					length := 210
					if name == "ten minutes" {
						length = 720
					}
					blocks, truth := infant(t, length, c.config, c.script...)
					pause := truth.Of(sim.Pause)[0]
					checkPause(t, run(t, Config{}, blocks...), pause.Start, pause.End())
				}
			})
		}
	}
}

// film is a plainer mattress than the simulator's, so that nothing rests on the latter's habits.
type film struct {
	breath, heave, bcg, noise float64 // amplitudes; heave is a sine at the heart's own rate
	perMinute                 float64
}

// signal has a pause from 90 to 180 s, in which the heart slows from 140 to 60 a minute.
func (f film) signal(seed uint64) sleep.Block {
	const rate = 100
	rng := rand.New(rand.NewPCG(seed, 1))
	x := make([]float64, 210*rate)
	var phase float64
	for i := range x {
		t, heart := float64(i)/rate, 140.0
		if t >= 90 && t < 180 {
			heart = max(60, 140-4*(t-90))
		} else {
			x[i] = f.breath * math.Sin(2*math.Pi*f.perMinute/60*t)
		}
		phase += heart / 60 / rate
		since := math.Mod(phase, 1) * 60 / heart
		x[i] += f.heave*math.Sin(2*math.Pi*phase) + f.bcg*math.Exp(-since/0.06)*math.Sin(2*math.Pi*10*since) + f.noise*rng.NormFloat64()
	}
	return sleep.Block{Signal: sleep.Mattress, Rate: rate, Samples: x}
}

func TestPauseWithSlowingHeart(t *testing.T) {
	for _, f := range []film{
		{100, 20, 0, 2, 40}, {100, 15, 20, 2, 60}, {100, 35, 30, 2, 40}, {100, 50, 60, 5, 48},
		{100, 0, 300, 2, 30}, {100, 5, 5, 15, 70}, {100, 10, 10, 0, 100},
	} {
		t.Run(fmt.Sprint(f), func(t *testing.T) {
			for seed := range uint64(seeds) {
				checkPause(t, run(t, Config{}, f.signal(seed)), 90, 180)
			}
		})
	}
}

func TestPauseUnderLimit(t *testing.T) {
	for seed := range uint64(seeds) {
		blocks, truth := infant(t, 120, sim.Config{Seed: seed}, sim.Incident{Kind: sim.Pause, Start: 60, Length: 17})
		var longest float64
		for _, s := range run(t, Config{}, blocks...).seconds[10:] {
			longest = max(longest, s.Pause)
		}
		if want := truth.Of(sim.Pause)[0].Length; !(math.Abs(longest-want) <= 2) {
			t.Errorf("a pause of %.0f s read %.1f s", want, longest)
		}
	}
}

func TestPauseThroughFault(t *testing.T) {
	for _, fault := range []sim.Kind{sim.Dropout, sim.Flat} {
		blocks, _ := infant(t, 330, sim.Config{},
			sim.Incident{Kind: sim.Pause, Start: 60, Length: 300}, sim.Incident{Kind: fault, Start: 100, Length: 180})
		r := run(t, Config{}, blocks...)
		if s := r.at(200); !math.IsNaN(s.Pause) {
			t.Errorf("%s: a pause of %.0f s without a signal", fault, s.Pause)
		}
		if at := r.first(90, func(s Second) bool { return s.Pause < 20 }); !math.IsInf(at, 1) || !alarming(r.at(290)) {
			t.Errorf("%s: the pause ended at %.0f s, and is %.0f s afterwards", fault, at, r.at(290).Pause)
		}
	}
}

func TestPauseWithLostFrames(t *testing.T) {
	blocks, truth := infant(t, 180, sim.Config{Signals: mattressOnly}, sim.Incident{Kind: sim.Pause, Start: 90, Length: 60})
	for i := 0; i < len(blocks[0].Samples); i += 37 {
		blocks[0].Samples[i] = math.NaN()
	}
	pause := truth.Of(sim.Pause)[0]
	checkPause(t, run(t, Config{}, blocks...), pause.Start, pause.End())
}

func TestPauseOnBelt(t *testing.T) {
	block := film{breath: 1, noise: 0.01, perMinute: 50}.signal(1)
	block.Signal = sleep.Breathing
	checkPause(t, run(t, Config{}, block), 90, 180)
}

func TestPauseFromStart(t *testing.T) {
	blocks, _ := infant(t, 90, sim.Config{Signals: mattressOnly}, sim.Incident{Kind: sim.Pause, Length: 200, Value: 60})
	r := run(t, Config{}, blocks...)
	if raised := r.first(0, alarming); raised > 40 || !alarming(r.at(90)) {
		t.Errorf("the limit was reached at %.0f s, and the pause is %.0f s at the end", raised, r.at(90).Pause)
	}
}
