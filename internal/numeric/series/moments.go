// Package series measures short series of numbers: their moments, order statistics,
// entropies, fractal exponents and spectra. It knows no physiology.
//
// A measure that is undefined for a series is NaN. Unless a function says
// otherwise, its input holds no NaN. The measures are taken thousands of times a
// second, so they allocate nothing once their buffers have grown.
package series

import "math"

// OrNaN returns the number that x points to, or NaN for nil.
func OrNaN(x *float64) float64 {
	if x == nil {
		return math.NaN()
	}
	return *x
}

// Sum adds in order, so that its bits do not depend on where x lies in memory.
func Sum(x []float64) (total float64) {
	for _, v := range x {
		total += v
	}
	return total
}

// Mean returns the arithmetic mean of x.
func Mean(x []float64) float64 { return Sum(x) / float64(len(x)) }

// Sums holds the count of a series and the sums of its first four powers. The Sums
// of parts add up to those of the whole. They lose precision if the mean is many
// orders of magnitude above the spread.
type Sums struct{ N, S1, S2, S3, S4 float64 }

// Add takes in the values of x, less the NaNs.
func (s *Sums) Add(x []float64) {
	n, s1, s2, s3, s4 := 0, s.S1, s.S2, s.S3, s.S4 // in registers, which a struct of five is not
	for _, v := range x {
		if math.IsNaN(v) {
			continue
		}
		sq := v * v
		n, s1, s2, s3, s4 = n+1, s1+v, s2+sq, s3+sq*v, s4+sq*sq
	}
	*s = Sums{s.N + float64(n), s1, s2, s3, s4}
}

// Merge takes in the values that o has seen.
func (s *Sums) Merge(o Sums) {
	*s = Sums{s.N + o.N, s.S1 + o.S1, s.S2 + o.S2, s.S3 + o.S3, s.S4 + o.S4}
}

// Mean returns the arithmetic mean.
func (s Sums) Mean() float64 { return s.S1 / s.N }

// central returns the second, third and fourth moments about the mean.
func (s Sums) central() (m2, m3, m4 float64) {
	m, r2, r3, r4 := s.Mean(), s.S2/s.N, s.S3/s.N, s.S4/s.N
	return max(0, r2-m*m), r3 - 3*m*r2 + 2*m*m*m, r4 - 4*m*r3 + 6*m*m*r2 - 3*m*m*m*m
}

// Variance returns the unbiased variance.
func (s Sums) Variance() float64 {
	if s.N < 2 {
		return math.NaN()
	}
	m2, _, _ := s.central()
	return m2 * s.N / (s.N - 1)
}

// Skewness returns the bias-corrected skewness.
func (s Sums) Skewness() float64 {
	m2, m3, _ := s.central()
	if s.N < 3 || m2 == 0 {
		return math.NaN()
	}
	return math.Sqrt(s.N*(s.N-1)) / (s.N - 2) * m3 / (m2 * math.Sqrt(m2))
}

// Kurtosis returns the bias-corrected kurtosis, which is 3 for a normal distribution.
func (s Sums) Kurtosis() float64 {
	m2, _, m4 := s.central()
	if s.N < 4 || m2 == 0 {
		return math.NaN()
	}
	return (s.N-1)/((s.N-2)*(s.N-3))*((s.N+1)*m4/(m2*m2)-3*(s.N-1)) + 3
}

// Renyi returns the order-2 Rényi entropy, in bits, of the values' shares of the energy.
func (s Sums) Renyi() float64 { return math.Log2(s.S2 * s.S2 / s.S4) }

// Line returns the least-squares line y = intercept + slope*(x - x[0]).
func Line(x, y []float64) (intercept, slope float64) {
	if len(x) < 2 {
		return math.NaN(), math.NaN()
	}
	var sx, sy, sxx, sxy float64
	for i, v := range x {
		v -= x[0]
		sx += v
		sy += y[i]
		sxx += v * v
		sxy += v * y[i]
	}
	n := float64(len(x))
	slope = (sxy - sx*sy/n) / (sxx - sx*sx/n)
	return (sy - slope*sx) / n, slope
}
