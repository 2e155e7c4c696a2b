package preprocess

import (
	"math"
	"math/rand/v2"
	"testing"

	"cradled/internal/sim"
	"cradled/sleep"
)

// weighed runs a simulated film without a heartbeat beside a made weight, in infants.
func weighed(t *testing.T, config sim.Config, load func(at float64) float64, script ...sim.Incident) *result {
	t.Helper()
	config.Signals, config.BCG = mattressOnly, 1e-6
	blocks, _ := infant(t, 260, config, script...)
	rng := rand.New(rand.NewPCG(1, 4))
	weight := sleep.Block{Signal: sleep.Weight, Rate: 50, Samples: make([]float64, 260*50)}
	for i := range weight.Samples {
		weight.Samples[i] = load(float64(i)/50) + 0.003*rng.NormFloat64()
	}
	return run(t, Config{}, blocks[0], weight)
}

func after(at, from, size float64) float64 {
	if at >= from {
		return size
	}
	return 0
}

func TestWeightStepInPause(t *testing.T) {
	pause := sim.Incident{Kind: sim.Pause, Start: 150, Length: 200}
	laidDown := sim.Incident{Kind: sim.Return, Start: 50}
	for name, c := range map[string]struct {
		empty bool
		load  func(at float64) float64
	}{
		"nudge":       {false, func(at float64) float64 { return after(at, 190, 0.1) }},
		"loose_wire":  {true, func(at float64) float64 { return after(at, 54, 1) + after(at, 190, -20) }},
		"blanket_off": {true, func(at float64) float64 { return after(at, 25, 0.15) + after(at, 58, 1) + after(at, 190, -0.15) }},
	} {
		t.Run(name, func(t *testing.T) {
			r := weighed(t, sim.Config{Empty: c.empty}, c.load, laidDown, pause)
			if at := r.first(175, func(s Second) bool { return !alarming(s) }); !math.IsInf(at, 1) {
				t.Errorf("the pause ended at %.0f s: %+v", at, r.at(int(at)))
			}
		})
	}
}

// A first step cannot show its direction, so it may be taken for an arrival.
func TestWeightLiftedAtStart(t *testing.T) {
	r := weighed(t, sim.Config{}, func(at float64) float64 { return after(at, 8, -1) + after(at, 100, 1) },
		sim.Incident{Kind: sim.Removal, Length: 88}, sim.Incident{Kind: sim.Pause, Start: 200, Length: 100})
	if !present(r.at(190)) || !alarming(r.at(225)) {
		t.Errorf("laid back, it reads %+v, and in a pause %+v", r.at(190), r.at(225))
	}
}

func TestWeightGentleRemoval(t *testing.T) {
	r := weighed(t, sim.Config{}, func(at float64) float64 { return after(at, 150, -1) }, sim.Incident{Kind: sim.Pause, Start: 149, Length: 200})
	never(t, r, "an alarm", alarming)
	if s := r.at(175); !absent(s) || !s.Weighed {
		t.Errorf("got %+v", s)
	}
}

// A converter that is quieter than its last bit sits at one value, as a loose wire does.
func TestWeightPinned(t *testing.T) {
	for name, c := range map[string]struct {
		sway  float64                  // for the first 30 s, in steps
		noise func(at float64) float64 // SD, likewise
		want  sleep.Quality
	}{
		"quiet_but_for_a_shiver": {0, func(at float64) float64 { return 0.2 + after(at, 60, 2) - after(at, 63, 2) }, sleep.OK},
		"quiet_after_kicking":    {8, func(float64) float64 { return 0.2 }, sleep.OK},
		"noisy_and_then_dead":    {0, func(at float64) float64 { return 2 - after(at, 60, 2) }, sleep.Clipped},
	} {
		blocks, _ := infant(t, 120, sim.Config{Signals: mattressOnly})
		rng, weight := rand.New(rand.NewPCG(1, 4)), sleep.Block{Signal: sleep.Weight, Rate: 200, Samples: make([]float64, 120*200)}
		for i := range weight.Samples {
			at := float64(i) / 200
			weight.Samples[i] = math.Round(500 + (c.sway-after(at, 30, c.sway))*math.Sin(4*math.Pi*at) + c.noise(at)*rng.NormFloat64())
		}
		if got := run(t, Config{}, blocks[0], weight).at(120).WeightQuality; got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}
