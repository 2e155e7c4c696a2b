package features

import (
	"math"

	"cradled/internal/numeric/series"
)

const (
	// minIntervals is the fewest intervals in an epoch that are described.
	minIntervals = 4
	// tolerance is the entropies' r, in standard deviations: the usual choice.
	tolerance = 0.2
)

// microseconds rounds an interval. Intervals that are equal but for rounding
// error then tie, whatever the stream time, in the measures that compare them.
func microseconds(seconds float64) float64 { return math.Round(seconds * 1e6) }

func intervalGroup(prefix, subject, unit string, input Input, pick func(*Extractor) []float64) group {
	return newGroup(prefix, subject, input,
		func(e *Extractor) ([]float64, bool) { return pick(e), len(pick(e)) >= minIntervals },
		[]row[[]float64]{
			{"m", unit, "mean", series.Mean},
			{"std", unit, "SD", sd},
			{"ape", "nats", "approximate entropy", func(x []float64) float64 { return series.ApproximateEntropy(x, tolerance*sd(x)) }},
			{"sampe", "nats", "sample entropy", func(x []float64) float64 { return series.SampleEntropy(x, tolerance*sd(x)) }},
			{"fuze", "nats", "fuzzy entropy", func(x []float64) float64 { return series.FuzzyEntropy(x, tolerance*sd(x)) }},
			{"perme", "nats", "permutation entropy", series.PermutationEntropy},
			{"he", "", "Hurst exponent", series.Hurst},
			{"le", "1/interval", "largest Lyapunov exponent", series.Lyapunov},
		})
}
