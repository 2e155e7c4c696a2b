package rhythm

import "math"

// lineReach is the Hz to either side of a line, over which its surroundings are measured.
const lineReach = 0.7

// Line is a narrow spectral peak. The zero Line is none.
type Line struct {
	Hz       float64
	Swing    float64 // from trough to peak
	Contrast float64 // its power density over that on both sides of it; noise seldom reaches 12
}

// Line returns the highest peak of x between low and high Hz. Unlike Breathing, it
// reaches up to the rate of an infant's heart. x has Shortest to Longest samples.
func (a *Analyser) Line(x []float64, low, high float64) Line {
	a.restore(x)
	width := Rate / float64(len(x))
	peak := 0
	for i := bin(low); i <= bin(min(high, top-width)); i++ {
		if peak == 0 || a.power[i] > a.power[peak] {
			peak = i
		}
	}
	if peak == 0 || a.power[peak] == 0 {
		return Line{}
	}
	hz := float64(peak) * step
	return Line{
		Hz:       hz,
		Swing:    math.Sqrt(8 * step * sum(a.band(edges(hz, 1/width)))),
		Contrast: mean(a.band(hz-width, hz+width)) / a.median(a.band(hz-lineReach, min(hz+lineReach, top))),
	}
}

// restore is transform for a signal that has passed the low-pass, which it undoes.
func (a *Analyser) restore(x []float64) {
	a.transform(x)
	for i := range bin(top) + 1 {
		r := float64(i) * step / Cutoff
		r *= r
		a.power[i] *= 1 + r*r*r*r
	}
}
