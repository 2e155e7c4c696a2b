package preprocess

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"cradled/internal/sim"
	"cradled/sleep"
)

func near(t *testing.T, what string, got *float64, want, within float64) {
	t.Helper()
	if got == nil {
		t.Errorf("no %s, want %.1f", what, want)
	} else if math.Abs(*got-want) > within {
		t.Errorf("%s is %.1f, want %.1f", what, *got, want)
	}
}

func TestShortClip(t *testing.T) {
	for _, rate := range []float64{50, 125, 200, 226, 1000} {
		blocks, truth := infant(t, 71, sim.Config{Rate: rate})
		if rate == 50 {
			blocks = blocks[:1] // too slow for this ECG
		}
		r := run(t, Config{Age: time.Hour}, blocks...)
		if len(r.seconds) != 71 || len(r.windows) != 2 {
			t.Fatalf("%g Hz: %d seconds and %d epochs", rate, len(r.seconds), len(r.windows))
		}
		for i, w := range r.windows {
			near(t, "heart rate", w.HeartRate, rateIn(truth.Beats, w.Start), 1)
			near(t, "breathing rate", w.BreathingRate, rateIn(truth.Breaths, w.Start), 1)
			if w.Presence != sleep.Present || w.Movement != 0 || !(w.Scale > 0) || w.Age != time.Hour+time.Duration(i)*30*time.Second ||
				len(w.HF) != 30*MattressRate || len(w.Moving) != len(w.HF) || w.Borders == 0 {
				t.Errorf("%g Hz: epoch %d reads %+v, scale %v", rate, i, w.Reading, w.Scale)
			}
		}
		var beats, breaths score
		beats.add(r.beats, truth.Beats, 0.01)
		breaths.add(r.breaths, truth.Breaths, 0.25)
		if breaths.want-breaths.matched > 2 || breaths.got > breaths.matched || rate > 50 && beats.want-beats.matched > 2 {
			t.Errorf("%g Hz: beats %+v, breaths %+v", rate, beats, breaths)
		}
	}
}

func TestBreathingRateRange(t *testing.T) {
	for _, rate := range []float64{10, 32, 200} {
		for _, perMinute := range []float64{10, 18, 45, 77, 120} {
			x := make([]float64, int(90*rate))
			for i := range x {
				x[i] = math.Sin(2 * math.Pi * perMinute / 60 * float64(i) / rate)
			}
			r := run(t, Config{}, sleep.Block{Signal: sleep.Breathing, Rate: rate, Samples: x})
			for _, w := range r.windows {
				near(t, "breathing rate", w.BreathingRate, perMinute, 0.5)
				if w.Presence != sleep.Present || w.Mattress != nil || !math.IsNaN(w.Movement) || w.Reasons.HeartRate != sleep.NoSensor {
					t.Errorf("%g a minute at %g Hz reads %+v", perMinute, rate, w.Reading)
				}
			}
			near(t, "present breathing rate", r.at(80).BreathingRate, perMinute, 1)
		}
	}
}

func TestDriftingSampleRate(t *testing.T) {
	var blocks []sleep.Block
	var now float64
	for i := 0; now < 120; i++ {
		block := sleep.Block{Signal: sleep.Breathing, Rate: 100 + 2.4*math.Sin(float64(i)/50)}
		for range 17 {
			block.Samples, now = append(block.Samples, math.Cos(math.Pi*now)), now+1/block.Rate
		}
		blocks = append(blocks, block)
	}
	r := run(t, Config{}, blocks...)
	for _, at := range r.breaths {
		if math.Abs(at-2*math.Round(at/2)) > 0.05 {
			t.Fatalf("a breath at %.2f s", at)
		}
	}
	if len(r.breaths) < 58 || len(r.windows) != 4 {
		t.Errorf("%d breaths in %d epochs", len(r.breaths), len(r.windows))
	}
}

func TestMattressHeartWithoutECG(t *testing.T) {
	blocks, truth := infant(t, 150, sim.Config{}, sim.Incident{Kind: sim.LeadsOff, Start: 55, Length: 62})
	r := run(t, Config{}, blocks...)
	for i, want := range []sleep.Signal{sleep.ECG, sleep.ECG, sleep.Mattress, sleep.Mattress, sleep.ECG} {
		w := r.windows[i]
		near(t, "heart rate", w.HeartRate, rateIn(truth.Beats, w.Start), 2)
		if w.HeartRateSource != want {
			t.Errorf("epoch %d has its heart rate from %q", i, w.HeartRateSource)
		}
	}
}

func TestMattressBreathsWithoutBelt(t *testing.T) {
	blocks, truth := infant(t, 150, sim.Config{Signals: mattressOnly})
	belt, _ := infant(t, 150, sim.Config{Signals: mattressOnly}, sim.Incident{Kind: sim.Dropout, Start: 60, Length: 90})
	belt[0].Signal = sleep.Breathing
	r := run(t, Config{}, blocks[0], belt[0])
	never(t, r, "a fault", faulty)
	for _, w := range r.windows {
		near(t, "breathing rate", w.BreathingRate, rateIn(truth.Breaths, w.Start), 1)
	}
}

func TestBeatTimesAlone(t *testing.T) {
	block := sleep.Block{Signal: sleep.Beats}
	for at := 0.25; at < 120; at += 0.5 {
		if at < 30 || at > 60 {
			block.Times = append(block.Times, at)
		}
	}
	r := run(t, Config{}, block)
	if len(r.windows) != 4 || len(r.beats) != len(block.Times) {
		t.Fatalf("%d epochs and %d beats", len(r.windows), len(r.beats))
	}
	near(t, "heart rate", r.windows[2].HeartRate, 120, 0)
	near(t, "present heart rate", r.at(100).HeartRate, 120, 0)
	if w := r.windows[2]; w.Presence != sleep.PresenceUnknown || w.HeartRateSource != sleep.Beats || !math.IsNaN(w.Beats[0].Interval) {
		t.Errorf("after the gap: %+v, %v", w.Reading, w.Beats[0])
	}
	if w := r.windows[1]; w.HeartRate != nil || w.Quality.ECG != sleep.Lost || r.at(40).HeartRate != nil {
		t.Errorf("in the gap: %+v", w.Reading)
	}
}

func TestTrendAlone(t *testing.T) {
	nan := math.NaN()
	r := run(t, Config{}, sleep.Block{
		Signal: sleep.HeartRate, Times: []float64{0, 16, 32, 48, 64, 80, 96, 112}, Samples: []float64{120, 130, nan, 0, 140, 140, 110, 110},
	})
	if len(r.windows) != 4 {
		t.Fatalf("%d epochs", len(r.windows))
	}
	near(t, "heart rate", r.windows[0].HeartRate, 125, 0)
	near(t, "present heart rate", r.at(75).HeartRate, 140, 0)
	if w := r.windows[1]; w.HeartRate != nil || len(w.Trend) > 0 || w.Quality.ECG != sleep.Lost || r.at(40).HeartRate != nil {
		t.Errorf("in the gap: %+v", w.Reading)
	}
}

func TestTrendSlowerThanEpochs(t *testing.T) {
	r := run(t, Config{}, sleep.Block{Signal: sleep.HeartRate, Times: []float64{0, 60, 120, 180}, Samples: []float64{120, 130, 140, 150}})
	for i, want := range []float64{120, 120, 130, 130, 140, 140} {
		near(t, "heart rate", r.windows[i].HeartRate, want, 0)
	}
}

func TestSignalEndsEarly(t *testing.T) {
	blocks, _ := infant(t, 90, sim.Config{})
	blocks[1].Samples = blocks[1].Samples[:40*200]
	r := run(t, Config{}, blocks...)
	if len(r.windows) != 3 || r.windows[2].Quality != (sleep.Qualities{Mattress: sleep.OK, ECG: sleep.Lost}) {
		t.Errorf("%d epochs, the last %+v", len(r.windows), r.windows[len(r.windows)-1].Reading)
	}
}

func TestSecondAllocations(t *testing.T) {
	blocks, _ := infant(t, 600, sim.Config{})
	var last float64
	p, err := New(Config{Signals: []sleep.Signal{sleep.Mattress, sleep.ECG}}, Output{
		Second: func(s *Second) { last = s.End }, Window: func(*Window) {},
	})
	if err != nil {
		t.Fatal(err)
	}
	now := 0
	const seconds = 200
	allocs := testing.AllocsPerRun(2, func() { pushSeconds(t, p, blocks, now, now+seconds); now += seconds })
	if allocs > 2.2*seconds || last < 599 {
		t.Errorf("%.0f allocations in %d s; the last second ended at %.0f of 600", allocs, seconds, last)
	}
}

func TestMemory(t *testing.T) {
	blocks, _ := infant(t, 240, sim.Config{}, sim.Incident{Kind: sim.Removal, Start: 60, Length: 300})
	first := run(t, Config{}, blocks...)
	empty, _ := infant(t, 30, sim.Config{Empty: true})
	next := run(t, Config{Memory: first.memory}, empty...)
	if got, want := next.windows[0].Scale, first.windows[7].Scale; math.Abs(got/want-1) > 1e-9 || !(recall(next.memory).Breathing.Usual > 0) {
		t.Errorf("scale %v, want %v; memory %s", got, want, next.memory)
	}
	for _, damaged := range []string{"", "{", `{"scale":-1}`, `{"scale":1e300}`} {
		if scale := run(t, Config{Memory: []byte(damaged)}, empty...).windows[0].Scale; !math.IsNaN(scale) {
			t.Errorf("%q gives a scale of %v", damaged, scale)
		}
	}
}

func TestBadInput(t *testing.T) {
	all := []sleep.Signal{sleep.Mattress, sleep.ECG, sleep.Beats, sleep.HeartRate}
	for want, config := range map[string]Config{
		"no signals":     {},
		"twice":          {Signals: []sleep.Signal{sleep.ECG, sleep.ECG}},
		"unknown signal": {Signals: []sleep.Signal{"eeg"}},
		"mains of 55":    {Signals: all, Mains: 55},
		"negative":       {Signals: all, Age: -1},
	} {
		if _, err := New(config, Output{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	one := []float64{1}
	for want, blocks := range map[string][]sleep.Block{
		"no such signal": {{Signal: sleep.Breathing}},
		"rate of 0 Hz":   {{Signal: sleep.ECG, Samples: one}},
		"must ascend":    {{Signal: sleep.Beats, Times: []float64{2, 1}}},
		"time NaN":       {{Signal: sleep.Beats, Times: []float64{math.NaN()}}},
		"over a month":   {{Signal: sleep.Beats, Times: []float64{1.7e9}}},
		"0 values for 1": {{Signal: sleep.HeartRate, Times: one}},
		"an hour ahead":  {{Signal: sleep.Mattress, Rate: 4, Samples: make([]float64, 4*3700)}, {Signal: sleep.Mattress, Rate: 4, Samples: one}},
	} {
		p, err := New(Config{Signals: all}, Output{})
		for _, block := range blocks {
			if err == nil {
				err = p.Push(block)
			}
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestWildSamples(t *testing.T) {
	blocks, truth := infant(t, 120, sim.Config{})
	for _, block := range blocks {
		for i, x := range []float64{math.Inf(1), -1e300, 1e12} {
			block.Samples[(35+i)*200] = x
		}
	}
	r := run(t, Config{}, blocks...)
	never(t, r, "an alarm", alarming)
	w := r.windows[3]
	near(t, "heart rate", w.HeartRate, rateIn(truth.Beats, w.Start), 1)
	near(t, "breathing rate", w.BreathingRate, rateIn(truth.Breaths, w.Start), 1)
}

// The filters take their level from one sample, at the start and on either side of a gap.
func TestWildSampleAtAnEdge(t *testing.T) {
	for name, at := range map[string]int{"first": 0, "before_a_gap": 30*200 - 1, "after_a_gap": 31 * 200} {
		t.Run(name, func(t *testing.T) {
			blocks, truth := infant(t, 240, sim.Config{Hum: 100},
				sim.Incident{Kind: sim.Dropout, Start: 30, Length: 1}, sim.Incident{Kind: sim.Pause, Start: 210, Length: 60})
			for i := range blocks {
				if blocks[i].Samples[at] = 1e22; at == 0 {
					blocks[i].Samples = slices.DeleteFunc(blocks[i].Samples, math.IsNaN) // a gap would mend it
				}
			}
			r := run(t, Config{}, blocks...)
			w := r.windows[5]
			near(t, "heart rate", w.HeartRate, rateIn(truth.Beats, w.Start), 2)
			near(t, "breathing rate", w.BreathingRate, rateIn(truth.Breaths, w.Start), 2)
			if w.HeartRateSource != sleep.ECG || !alarming(r.at(236)) {
				t.Errorf("the heart rate is from %q, and in a pause it reads %+v", w.HeartRateSource, r.at(236))
			}
		})
	}
}

// FuzzPush plays stretches of odd signals, each described by two bytes.
func FuzzPush(f *testing.F) {
	f.Add([]byte{0, 200, 1, 40, 2, 90, 3, 30, 0, 255, 4, 99, 5, 7, 3, 200, 2, 255})
	f.Fuzz(func(t *testing.T, script []byte) {
		const rate = 50
		var x []float64
		for ; len(script) >= 2 && len(x) < 300*rate; script = script[2:] {
			size := math.Pow(10, float64(script[0]/6%8-3))
			for range 5 * int(script[1]) {
				i := float64(len(x))
				x = append(x, size*[]float64{math.Sin(i / 12), math.NaN(), 0, math.Sin(i * i), 1, math.Mod(i, 23)}[script[0]%6])
			}
		}
		r := run(t, Config{}, sleep.Block{Signal: sleep.Mattress, Rate: rate, Samples: x}, sleep.Block{Signal: sleep.ECG, Rate: rate, Samples: x})
		if len(r.windows) != (len(x)+1)/rate/sleep.EpochSeconds {
			t.Errorf("%d epochs of %d samples", len(r.windows), len(x))
		}
		for _, s := range r.seconds {
			if s.Pause < 0 || s.Pause > s.End || present(s) == math.IsNaN(s.Pause) {
				t.Fatalf("%+v", s)
			}
		}
	})
}
