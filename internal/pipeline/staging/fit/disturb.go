package main

import (
	"math"
	"math/rand/v2"
	"slices"

	"cradled/internal/numeric/series"
	"cradled/sleep"
)

// A disturbance is a way in which another infant's night may differ.
type disturbance struct {
	name string
	of   func(night) night
}

var disturbances = []disturbance{
	{"15 a minute lower", plus(func(float64) float64 { return -15 })},
	{"15 a minute higher", plus(func(float64) float64 { return 15 })},
	{"a drift of 20 down", plus(func(along float64) float64 { return -20 * along })},
	{"a step of 15 up, halfway", plus(func(along float64) float64 { return 15 * math.Round(along) })},
	{"contrasts times 0.6", scaled(0.6)},
	{"contrasts times 1.5", scaled(1.5)},
	{"noise of SD 3", noisy},
	{"three times the wake", wakeful},
	{"begun in the last wake", lastWakeFirst},
	{"begun halfway", func(n night) night { return n.from(len(n.scored) / 2) }},
	{"raised, restless sleep", restless},
	{"one reading in 30 s", reread(func(_ int, trend []float64) []float64 { return trend[:min(1, len(trend))] })},
	{"one reading a minute", reread(func(i int, trend []float64) []float64 { return trend[:min(i%2, len(trend))] })},
	{"5 min lost in every 20", reread(func(i int, trend []float64) []float64 { return trend[:len(trend)*min(1, i%40/10)] })},
}

// with returns the night with each rate changed, and rounded as a monitor would.
func (n night) with(change func(epoch int, rate float64) float64) night {
	return reread(func(epoch int, trend []float64) (changed []float64) {
		for _, rate := range trend {
			changed = append(changed, math.Round(change(epoch, rate)))
		}
		return changed
	})(n)
}

// reread replaces each epoch's readings.
func reread(keep func(epoch int, trend []float64) []float64) func(night) night {
	return func(n night) night {
		n.trends = slices.Clone(n.trends)
		for i, trend := range n.trends {
			n.trends[i] = keep(i, trend)
		}
		return n
	}
}

// plus adds to the rate, by how far along the night is, from 0 to 1.
func plus(more func(along float64) float64) func(night) night {
	return func(n night) night {
		return n.with(func(i int, rate float64) float64 { return rate + more(float64(i)/float64(len(n.trends))) })
	}
}

func scaled(by float64) func(night) night {
	return func(n night) night {
		middle := series.Mean(slices.Concat(n.trends...))
		return n.with(func(_ int, rate float64) float64 { return middle + by*(rate-middle) })
	}
}

func noisy(n night) night {
	random := rand.New(rand.NewPCG(1, 1))
	return n.with(func(_ int, rate float64) float64 { return rate + 3*random.NormFloat64() })
}

// restless makes sleep look like wake for the last two thirds of the night: it is 15 a
// minute faster, and its active sleep wanders by an SD of 6 more.
func restless(n night) night {
	const kept = 0.6 // of the wander, from one epoch to the next
	random, wander := rand.New(rand.NewPCG(2, 2)), make([]float64, len(n.scored))
	for i := 1; i < len(wander); i++ {
		wander[i] = kept*wander[i-1] + 6*math.Sqrt(1-kept*kept)*random.NormFloat64()
	}
	return n.with(func(i int, rate float64) float64 {
		switch {
		case i < len(n.scored)/3 || n.scored[i] == sleep.Wake:
			return rate
		case n.scored[i] == sleep.Quiet:
			return rate + 15
		}
		return rate + 15 + wander[i]
	})
}

// wakeful plays each run of wake three times.
func wakeful(n night) night {
	longer := night{name: n.name, age: n.age}
	for start, end := range runs(n.scored) {
		times := 1
		if n.scored[start] == sleep.Wake {
			times = 3
		}
		longer.trends = append(longer.trends, slices.Repeat(n.trends[start:end], times)...)
		longer.scored = append(longer.scored, slices.Repeat(n.scored[start:end], times)...)
	}
	return longer
}

func lastWakeFirst(n night) night {
	var last int
	for start := range runs(n.scored) {
		if n.scored[start] == sleep.Wake {
			last = start
		}
	}
	return n.from(last)
}

// from returns the night begun at another epoch, with its start moved to its end.
func (n night) from(epoch int) night {
	n.trends, n.scored = slices.Concat(n.trends[epoch:], n.trends[:epoch]), slices.Concat(n.scored[epoch:], n.scored[:epoch])
	return n
}
