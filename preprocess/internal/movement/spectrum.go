package movement

import "math"

// The published band is 5 to 25 Hz. A tick has a bin every 2 Hz: 6, 8, ... 24.
const (
	firstBin = 3
	bins     = 10
	critical = 0.1 // the published Kolmogorov-Smirnov distance
	pairs    = TickSamples / 2
)

// spectrum compares the spectrum of each tick with that of the one before. With
// so few bins a plain transform is faster than an FFT.
type spectrum struct {
	cos, sin   [bins][pairs]float64 // tapered, about the tick's middle sample
	cumulative [bins]float64        // of the tick before, rising to 1
}

func newSpectrum() (s spectrum) {
	for k := range bins {
		for i := range pairs {
			angle := 2 * math.Pi * float64(i+1) / TickSamples
			hann := (1 + math.Cos(angle)) / 2
			sin, cos := math.Sincos(angle * float64(firstBin+k))
			s.cos[k][i], s.sin[k][i] = hann*cos, hann*sin
		}
	}
	return s
}

func (s *spectrum) differs(x []float64) bool {
	var even, odd [pairs]float64
	for i := range pairs {
		even[i], odd[i] = x[pairs+1+i]+x[pairs-1-i], x[pairs+1+i]-x[pairs-1-i]
	}
	var cumulative [bins]float64
	var total float64
	for k := range bins {
		re, im := x[pairs], 0.0
		cos, sin := &s.cos[k], &s.sin[k]
		for i := range pairs {
			re += even[i] * cos[i]
			im += odd[i] * sin[i]
		}
		total += re*re + im*im
		cumulative[k] = total
	}
	if total == 0 {
		return false
	}
	border := false
	for k, c := range cumulative {
		c /= total
		border = border || math.Abs(c-s.cumulative[k]) > critical
		s.cumulative[k] = c
	}
	return border
}
