package preprocess

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"cradled/internal/sim"
	"cradled/sleep"
)

func TestMattressFault(t *testing.T) {
	pin := func(level func(x float64) float64) func([]float64) {
		return func(x []float64) {
			for i := 60 * 200; i < 150*200; i++ {
				x[i] = level(x[i])
			}
		}
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for name, c := range map[string]struct {
		kind   sim.Kind
		edit   func([]float64)
		want   sleep.Quality
		within float64
	}{
		"lost":      {kind: sim.Dropout, want: sleep.Lost, within: 2},
		"frozen":    {kind: sim.Flat, want: sleep.Flat, within: 4},
		"pushed":    {kind: sim.Clipping, want: sleep.Clipped, within: 7},
		"at a rail": {edit: pin(func(float64) float64 { return 2047 }), want: sleep.Flat, within: 4},
		"stuttering": {edit: func(x []float64) {
			for i := 60 * 200; i < 150*200; i += 200 {
				fill(x[i:i+100], math.NaN())
			}
		}, want: sleep.Lost, within: 2},
		"last bit": {edit: pin(func(float64) float64 { return float64(rng.IntN(2)) }), want: sleep.Flat, within: 4},
		"offset":   {edit: pin(func(float64) float64 { return 1800 + math.Round(3*rng.NormFloat64()) }), want: sleep.Offset, within: 4},
	} {
		t.Run(name, func(t *testing.T) {
			var script []sim.Incident
			if c.kind != "" {
				script = append(script, sim.Incident{Kind: c.kind, Start: 60, Length: 90})
			}
			blocks, _ := infant(t, 210, sim.Config{Signals: mattressOnly}, script...)
			for i, x := range blocks[0].Samples {
				blocks[0].Samples[i] = math.Round(x)
			}
			if c.edit != nil {
				c.edit(blocks[0].Samples)
			}
			r := run(t, Config{}, blocks...)
			never(t, r, "a pause", func(s Second) bool { return s.Pause > 9 })
			never(t, r, "absent", absent)
			from := r.first(0, faulty)
			if to := r.first(from, func(s Second) bool { return !faulty(s) }); from < 60 || from > 60+c.within || to < 150 || to > 154 {
				t.Errorf("a fault from %.0f to %.0f s", from, to)
			}
			w := r.windows[3]
			if w.Quality.Mattress != c.want || w.Presence != sleep.PresenceUnknown || w.BreathingRate != nil ||
				w.Reasons.BreathingRate != sleep.PoorSignal || !math.IsNaN(w.Movement) || !math.IsNaN(w.High[700]) {
				t.Errorf("the epoch reads %+v", w.Reading)
			}
			if w := r.windows[6]; w.Presence != sleep.Present || w.BreathingRate == nil || w.Movement > 0 {
				t.Errorf("afterwards it reads %+v", w.Reading)
			}
		})
	}
}

func TestFlatLineIsMissing(t *testing.T) {
	blocks, _ := infant(t, 60, sim.Config{Signals: mattressOnly}, sim.Incident{Kind: sim.Flat, Start: 40, Length: 6})
	w := run(t, Config{}, blocks...).windows[1]
	for at, want := range map[float64]bool{39.4: false, 40.1: true, 45.9: true, 46.6: false} {
		if got := math.IsNaN(w.Mattress[int((at-30)*MattressRate)]); got != want {
			t.Errorf("missing at %.1f s: %v", at, got)
		}
	}
}

func TestECGFault(t *testing.T) {
	for kind, want := range map[sim.Kind]sleep.Quality{
		sim.Flat: sleep.Flat, sim.LeadsOff: sleep.LeadsOff, sim.Dropout: sleep.Lost,
	} {
		blocks, _ := infant(t, 150, sim.Config{Signals: []sleep.Signal{sleep.ECG}, Hum: 50},
			sim.Incident{Kind: kind, Start: 45, Length: 60, Signal: sleep.ECG})
		r := run(t, Config{}, blocks...)
		if at := r.first(0, func(s Second) bool { return s.Quality.ECG != sleep.OK }); at < 45 || at > 49 {
			t.Errorf("%s: a fault from %.0f s", kind, at)
		}
		if w := r.windows[2]; w.Quality.ECG != want || w.HeartRate != nil || len(w.Beats) > 0 || r.at(100).HeartRate != nil {
			t.Errorf("%s: %d beats and %+v", kind, len(w.Beats), w.Reading)
		}
		if w := r.windows[4]; w.Quality.ECG != sleep.OK || w.HeartRate == nil {
			t.Errorf("%s: afterwards %+v", kind, w.Reading)
		}
	}
}

// nothings are inputs with nobody in them, by sample number at 200 Hz.
func nothings(rng *rand.Rand) map[string]func(i float64) float64 {
	hum := func(hz, i float64) float64 {
		w := 2 * math.Pi * hz * i / 200
		return math.Sin(w) + 0.2*math.Sin(2*w+1) + 0.3*math.Sin(3*w+2) + 0.1*math.Sin(4*w)
	}
	leaky := func(leak float64) func(float64) float64 {
		var y float64
		return func(float64) float64 { y = leak*y + rng.NormFloat64(); return y }
	}
	slow, middling, quick := leaky(0.998), leaky(0.97), leaky(0.6)
	var y1, y2 float64
	return map[string]func(float64) float64{
		"flat":        func(float64) float64 { return 512 },
		"white noise": leaky(0),
		"brown noise": leaky(1),
		"pink noise":  func(i float64) float64 { return 0.06*slow(i) + 0.25*middling(i) + quick(i) },
		"a resonance": func(float64) float64 { y1, y2 = 1.83*y1-0.91*y2+rng.NormFloat64(), y1; return y1 },
		"last bit":    func(float64) float64 { return math.Round(0.25 * rng.NormFloat64()) },
		"clipping":    func(i float64) float64 { return min(max(100*middling(i), -50), 50) },
		"knocks": func(i float64) float64 {
			return rng.NormFloat64() * (1 + 100*math.Exp(-math.Mod(i, 4700)/60))
		},
		"hum":           func(i float64) float64 { return hum(50, i) },
		"hum off tune":  func(i float64) float64 { return hum(50.2, i) },
		"hum and noise": func(i float64) float64 { return 100*hum(59.5, i) + rng.NormFloat64() },
	}
}

func TestFigureNoRateFromNothing(t *testing.T) {
	const seconds, seed = 1200, 1
	t.Logf("%d kinds of input, %d s each, must give no presence and no rate", len(nothings(nil)), seconds)
	for name := range nothings(nil) {
		t.Run(name, func(t *testing.T) {
			var blocks []sleep.Block
			for k, signal := range []sleep.Signal{sleep.Mattress, sleep.ECG} {
				next := nothings(rand.New(rand.NewPCG(seed, uint64(k))))[name]
				x := make([]float64, seconds*200)
				for i := range x {
					x[i] = next(float64(i))
				}
				blocks = append(blocks, sleep.Block{Signal: signal, Rate: 200, Samples: x})
			}
			r := run(t, Config{}, blocks...)
			never(t, r, "a sign of life", func(s Second) bool { return present(s) || s.HeartRate != nil || s.BreathingRate != nil })
			for _, w := range r.windows {
				if w.Presence == sleep.Present || w.HeartRate != nil || w.BreathingRate != nil {
					t.Fatalf("at %.0f s: %+v", w.Start, w.Reading)
				}
			}
			if len(r.breaths) > 0 {
				t.Errorf("breaths at %.1f", r.breaths)
			}
		})
	}
}

// A loose contact crackles every few seconds, which passes for movement, and hisses in between.
func TestCracklingIsNotWatchedForEver(t *testing.T) {
	const rate, onset, within = 200, 120, 660
	for seed := range uint64(12) {
		blocks, _ := infant(t, onset+within, sim.Config{Seed: seed, Signals: mattressOnly, Rate: rate})
		x, rng, level := blocks[0].Samples, rand.New(rand.NewPCG(seed, 1)), 0.0
		size := (slices.Max(x) - slices.Min(x)) / 20
		for i := onset * rate; i < len(x); i++ {
			level = 0.99*level + size*rng.NormFloat64()
			if x[i] = level; i/rate%6 < 2 {
				x[i] *= 10
			}
		}
		r := run(t, Config{}, blocks...)
		if told := r.first(onset, func(s Second) bool { return faulty(s) || alarming(s) }); told > onset+within {
			t.Errorf("seed %d: told at %.0f s", seed, told)
		}
	}
}
