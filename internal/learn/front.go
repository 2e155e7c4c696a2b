package learn

import (
	"math"
	"slices"
)

const (
	// A baseline starts as that of the training data, worth baselinePrior rows,
	// and ends as a running mean over about baselineRows.
	baselinePrior = 10
	baselineRows  = 960

	// ahead is how many rows after a row make up its surroundings.
	ahead = 9
)

// baseline is the running mean of each column's z-scores in one sequence, from its past alone.
type baseline struct {
	mean, rows []float64
}

func newBaseline(columns int) baseline {
	return baseline{make([]float64, columns), make([]float64, columns)}
}

// subtract takes z into the baseline, and then the baseline from z.
func (b *baseline) subtract(z []float64) {
	for j, v := range z {
		if !math.IsNaN(v) {
			b.rows[j] = min(b.rows[j]+1, baselineRows)
			b.mean[j] += (v - b.mean[j]) / (b.rows[j] + baselinePrior)
			z[j] -= b.mean[j]
		}
	}
}

func (b *baseline) transfer(c *codec) {
	transferSlice(c, &b.mean)
	transferSlice(c, &b.rows)
}

func (b *baseline) fits(columns int) bool {
	return len(b.mean) == columns && len(b.rows) == columns &&
		!slices.ContainsFunc(b.mean, func(v float64) bool { return math.Abs(v) > zLimit }) &&
		!slices.ContainsFunc(b.rows, func(v float64) bool { return v < 0 })
}

// scale returns a row as z-scores, with zero, the mean, for what is missing. A gap stays nil.
func (p *Predictor) scale(x []float64, b *baseline) []float64 {
	if x == nil {
		return nil
	}
	z := p.scaler.apply(x)
	if p.settings.Relative {
		b.subtract(z)
	}
	for j, v := range z {
		if math.IsNaN(v) {
			z[j] = 0
		}
	}
	return z
}

// input returns what the classifier reads for row t of scaled rows.
func (p *Predictor) input(rows [][]float64, t int) []float64 {
	return rows[t]
}

// inputs is the width of what input returns.
func (p *Predictor) inputs() int { return p.columns }

// ahead is how many rows after t input reads.
func (p *Predictor) ahead() int { return 0 }
