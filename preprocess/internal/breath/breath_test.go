package breath

import (
	"math"
	"math/rand/v2"
	"testing"

	"cradled/preprocess/internal/rhythm"
)

type bed struct {
	*Finder
	rng *rand.Rand
	now float64
}

// newBed returns a Finder that has followed 40 s of breathing at 30 a minute, of swing 2.
func newBed(t *testing.T) *bed {
	b := &bed{Finder: NewFinder(rhythm.NewTrace(), rhythm.New(), 0), rng: rand.New(rand.NewPCG(1, 1))}
	if b.play(20, 0.5, 1, false); !b.search(0, Hint{}) {
		t.Fatal("no breathing found")
	}
	b.play(20, 0.5, 1, false)
	return b
}

// play adds a cosine, which the cardiac band follows if it is a heartbeat.
func (b *bed) play(seconds int, hz, size float64, heart bool) {
	for range seconds {
		for i := range rate {
			wave := math.Cos(2 * math.Pi * hz * (b.now + float64(i)/rate))
			envelope := 0.1 + 0.01*b.rng.NormFloat64()
			if heart {
				envelope += 0.05 * wave
			}
			b.trace.Signal.Add(size*wave + 0.002*b.rng.NormFloat64())
			b.trace.Envelope.Add(envelope)
			b.trace.Beats.Add(0)
			b.trace.Still.Add(true)
		}
		b.now++
		b.Step()
	}
}

func (b *bed) search(from float64, hint Hint) bool {
	s, ok := b.trace.Stretch(int64(from * rate))
	return ok && b.Search(s, hint)
}

func TestBreathsAreFoundFromTheStartOfTheStretch(t *testing.T) {
	breaths := newBed(t).Breaths(nil, 0, 40)
	for i, breath := range breaths {
		if math.Abs(breath.Time-2*float64(i+1)) > 0.02 || math.IsNaN(breath.Interval) != (i == 0) {
			t.Fatalf("breath %d is %+v", i, breath)
		}
	}
	if len(breaths) != 19 {
		t.Errorf("%d breaths", len(breaths))
	}
}

func TestHeartbeatsAreTakenBack(t *testing.T) {
	b := newBed(t)
	b.play(30, 0.9, 0.6, true)
	if last, _ := b.Last(); last > 42 || b.search(42, Hint{Occupied: true, Moved: true, Recent: true}) {
		t.Errorf("the last breath ended at %.1f s, or the search took the heart for breathing", last)
	}
}

func TestHowFarBreathingMayShrink(t *testing.T) {
	for _, c := range []struct {
		size        float64
		moved, want bool
	}{{0.2, false, true}, {0.06, false, false}, {0.06, true, true}, {0.02, true, false}} {
		b := newBed(t)
		b.play(14, 0.5, c.size, false)
		if got := b.search(42, Hint{Occupied: true, Moved: c.moved, Recent: true}); got != c.want {
			t.Errorf("%+v: found is %v", c, got)
		}
	}
}
