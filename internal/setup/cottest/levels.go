package cottest

import (
	"math"
	"slices"

	"cradled/internal/numeric/series"
	"cradled/preprocess"
)

// swingOver is the seconds over which a swing is taken. They hold a slow breath.
const swingOver = 3

// levels keeps what the last still seconds measured.
type levels struct {
	low, high [swingOver]float64 // of the breathing band, by second
	still     int                // seconds in a row

	swings, weights []float64
	resolution      float64
}

// add takes an undisturbed second, and keeps the last n.
func (l *levels) add(s *preprocess.Second, n int) {
	keep := func(x []float64, v float64) []float64 { return append(x[max(0, len(x)+1-n):], v) }
	l.weights, l.resolution = keep(l.weights, s.Weight), s.Resolution
	if len(s.Breathing) == 0 {
		return
	}
	l.low[l.still%swingOver], l.high[l.still%swingOver] = slices.Min(s.Breathing), slices.Max(s.Breathing)
	l.still++
	if swing := slices.Max(l.high[:]) - slices.Min(l.low[:]); l.still >= swingOver && !math.IsNaN(swing) {
		l.swings = keep(l.swings, swing)
	}
}

// skip passes over any other second.
func (l *levels) skip() { l.still = 0 }

// wobble returns the range within which the weight mostly stayed.
func (l *levels) wobble() float64 { return quantile(l.weights, 0.9) - quantile(l.weights, 0.1) }

// reach returns the range of a second of the breathing band.
func reach(s *preprocess.Second) float64 { return quantile(s.Breathing, 1) - quantile(s.Breathing, 0) }

func quantile(x []float64, q float64) float64 { return series.Quantile(slices.Clone(x), q) }
