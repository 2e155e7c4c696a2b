package preprocess

import (
	"errors"
	"io"
	"math"
	"slices"
	"testing"
	"time"

	"cradled/internal/sim"
	"cradled/sleep"
)

// result is everything that a pipeline put out.
type result struct {
	seconds        []Second
	windows        []Window
	beats, breaths []float64
	memory         []byte
}

func (r *result) output() Output {
	return Output{
		Second: func(s *Second) {
			kept := *s
			kept.Breathing, kept.ECG = nil, nil
			r.seconds = append(r.seconds, kept)
		},
		Window: func(w *Window) {
			kept := *w
			kept.Beats, kept.Breaths, kept.Moving = slices.Clone(w.Beats), slices.Clone(w.Breaths), slices.Clone(w.Moving)
			for _, x := range []*[]float64{&kept.Trend, &kept.Mattress, &kept.ECG, &kept.High, &kept.LF, &kept.HF, &kept.Breathing} {
				*x = slices.Clone(*x)
			}
			r.windows = append(r.windows, kept)
		},
		Beat:   func(m Mark) { r.beats = append(r.beats, m.Time) },
		Breath: func(m Mark) { r.breaths = append(r.breaths, m.Time) },
	}
}

// at returns the Second that ends at a time.
func (r *result) at(seconds int) Second { return r.seconds[seconds-1] }

// first returns the end of the first second after from in which ok holds, or +Inf.
func (r *result) first(from float64, ok func(Second) bool) float64 {
	for _, s := range r.seconds {
		if s.End > from && ok(s) {
			return s.End
		}
	}
	return math.Inf(1)
}

func alarming(s Second) bool { return s.Pause >= defaultPauseLimit }
func absent(s Second) bool   { return s.Presence == sleep.Absent }
func present(s Second) bool  { return s.Presence == sleep.Present }
func faulty(s Second) bool   { return s.Quality.Mattress != sleep.OK }

// tester is what tests and property tests have in common.
type tester interface {
	Helper()
	Fatal(...any)
}

// run pushes the blocks through a new pipeline. Signals defaults to theirs.
func run(t tester, config Config, blocks ...sleep.Block) *result {
	t.Helper()
	if config.Signals == nil {
		for _, b := range blocks {
			if !slices.Contains(config.Signals, b.Signal) {
				config.Signals = append(config.Signals, b.Signal)
			}
		}
	}
	r := &result{}
	p, err := New(config, r.output())
	if err != nil {
		t.Fatal(err)
	}
	for _, b := range blocks {
		if err := p.Push(b); err != nil {
			t.Fatal(err)
		}
	}
	p.Close()
	r.memory = p.Memory()
	return r
}

type source interface{ Next() (sleep.Block, error) }

// gather joins a source's blocks into one for each signal.
func gather(t tester, src source) []sleep.Block {
	t.Helper()
	var blocks []sleep.Block
	for {
		b, err := src.Next()
		if errors.Is(err, io.EOF) {
			return blocks
		}
		if err != nil {
			t.Fatal(err)
		}
		i := slices.IndexFunc(blocks, func(have sleep.Block) bool { return have.Signal == b.Signal })
		if i < 0 {
			i, blocks = len(blocks), append(blocks, sleep.Block{Signal: b.Signal, Rate: b.Rate})
		}
		blocks[i].Samples = append(blocks[i].Samples, b.Samples...)
		blocks[i].Times = append(blocks[i].Times, b.Times...)
		if b.Loss != "" {
			blocks[i].Loss = b.Loss
		}
	}
}

var mattressOnly = []sleep.Signal{sleep.Mattress}

// infant returns some seconds of an infant in quiet sleep, to whom only the script happens.
func infant(t testing.TB, seconds int, config sim.Config, script ...sim.Incident) ([]sleep.Block, *sim.Truth) {
	t.Helper()
	config.Duration, config.Script, config.Calm, config.Truth = time.Duration(seconds)*time.Second, script, true, &sim.Truth{}
	if config.Stage == "" {
		config.Stage = sleep.Quiet
	}
	return gather(t, sim.New(config)), config.Truth
}

// seeds is how many infants each simulated case is tried on.
const seeds = 3
