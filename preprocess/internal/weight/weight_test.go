package weight

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"cradled/internal/base/testkit"
	"cradled/sleep"
)

// steps plays seconds of a load, in infants, and returns each new step. It believes
// Arrival and Removal, and somebody shows life after the first minute.
func steps(s *Scale, occupied bool, gain float64, seconds int, load func(t float64) float64) (got []Step) {
	rng := rand.New(rand.NewPCG(1, 1))
	for t := range seconds {
		x := gain * (7 + load(float64(t)) + 0.002*rng.NormFloat64())
		step := s.Step(Second{Mean: x, Low: x, High: x}, map[bool]sleep.Presence{true: sleep.Present, false: sleep.Absent}[occupied])
		if t > 60 {
			s.Vouch()
		}
		occupied = step == Arrival || occupied && step != Removal
		if step != None && (len(got) == 0 || got[len(got)-1] != step) {
			got = append(got, step)
		}
	}
	return got
}

func during(t, from, to, size float64) float64 {
	if t >= from && t < to {
		return size
	}
	return 0
}

func TestScale(t *testing.T) {
	struggle := func(t float64) float64 { return during(t, 50, 56, math.Sin(2*t)) }
	for name, c := range map[string]struct {
		occupied bool
		infant   float64
		load     func(t float64) float64
		want     []Step
	}{
		"in_and_out":        {false, 0, func(t float64) float64 { return during(t, 20, 300, 1+0.1*math.Log10(max(1, t-19))) }, []Step{Arrival, Removal}},
		"hands_come_off":    {false, 0, func(t float64) float64 { return during(t, 20, 28, 3) + during(t, 20, 300, 1) }, []Step{Arrival, Removal}},
		"blanket_first":     {false, 0, func(t float64) float64 { return during(t, 10, 200, 0.15) + during(t, 50, 600, 1) }, []Step{Arrival}},
		"in_and_out_unseen": {false, 0, func(t float64) float64 { return during(t, 10, 50, 1) }, []Step{Arrival, Undone}},
		"out_in_two_goes":   {true, 1, func(t float64) float64 { return during(t, 0, 50, 0.5) + during(t, 0, 58, 0.5) }, []Step{Removal}},
		"out_unweighed":     {true, 0, func(t float64) float64 { return during(t, 0, 50, 1) }, []Step{Unsized}},
		"creep":             {true, 0, func(t float64) float64 { return -t / 500 }, nil},
		"creep_weighed":     {true, 1, func(t float64) float64 { return -t / 300 }, nil},
		"struggle":          {true, 0, func(t float64) float64 { return struggle(t) + during(t, 56, 600, -0.1) }, nil},
		"struggle_shifts":   {true, 0, func(t float64) float64 { return struggle(t) + during(t, 56, 600, -0.35) }, []Step{Unclear}},
		"struggle_weighed":  {true, 1, func(t float64) float64 { return struggle(t) + during(t, 56, 600, -0.3) }, nil},
		"somebody_leans":    {true, 1, func(t float64) float64 { return during(t, 50, 60, 3) }, nil},
		"leans_for_long":    {true, 1, func(t float64) float64 { return during(t, 50, 200, 3) }, []Step{Unclear}},
		"wild_first_value":  {false, 0, func(t float64) float64 { return during(t, 1, 2, 1e6) + during(t, 20, 600, 1) }, []Step{Arrival}},
	} {
		t.Run(name, func(t *testing.T) {
			testkit.Check(t, func(t *rapid.T) {
				gain := math.Pow(10, rapid.Float64Range(-4, 4).Draw(t, "decades")) * rapid.SampledFrom([]float64{1, -1}).Draw(t, "sign")
				if got := steps(New(gain*c.infant), c.occupied, gain, 600, c.load); !slices.Equal(got, c.want) {
					t.Fatalf("got %v, want %v", got, c.want)
				}
			})
		})
	}
}

func TestWanderIsNoArrival(t *testing.T) {
	rng, level := rand.New(rand.NewPCG(2, 2)), 0.0
	wander := func(float64) float64 { level = 0.85*level + 0.005*rng.NormFloat64(); return level }
	if got := steps(New(0), false, 1, 7*24*3600, wander); got != nil {
		t.Errorf("a week of an empty cot gave %v", got[:min(5, len(got))])
	}
}
