package mains

import "math"

const (
	// tolerance is the share by which hum may miss its nominal frequency: 0.5 Hz of
	// drift on a board whose clock is 2.4% off, and a little more.
	tolerance = 0.04
	// lowestFold, in Hz, is above the fastest breathing and a newborn's heart rate.
	lowestFold = 4
	// A line's height is its power over that of the strongest bin around it. The
	// harmonics of a heartbeat have neighbours of their own size; noise reaches
	// heightToLock in about one look of 100,000.
	heightToLock = 20
	heightToKeep = 2
	// In units of the window's resolution: Hann's main lobe, and how far "around" reaches.
	lobeWidth   = 2.3
	aroundWidth = 9
)

type spectrum struct {
	power                  []float64
	step, rate, resolution float64 // Hz
}

type line struct {
	nominal, freq float64 // Hz, before folding
	power, height float64
}

// strongestLine returns the likeliest fundamental, or the zero line.
func strongestLine(s spectrum, nominal []float64) line {
	var best line
	for _, hz := range nominal {
		if l := s.lineNear(hz); l.height > heightToKeep && l.power > best.power {
			best = l
		}
	}
	return best
}

func (s spectrum) lineNear(nominal float64) line {
	peak := int(math.Round(nominal / s.step))
	for i := int(nominal * (1 - tolerance) / s.step); float64(i-1)*s.step < nominal*(1+tolerance); i++ {
		if s.at(i) > s.at(peak) {
			peak = i
		}
	}
	below, top, above := s.at(peak-1), s.at(peak), s.at(peak+1)
	if !(below > 0 && above > 0 && top >= max(below, above) && top > min(below, above)) {
		return line{}
	}
	// The top of a Hann lobe is close to a parabola in the logarithm.
	a, b := math.Log(top/below), math.Log(top/above)
	l := line{nominal: nominal, freq: (float64(peak) + (a-b)/(2*(a+b))) * s.step, power: top}
	if fold(l.freq, s.rate) < lowestFold || math.Abs(l.freq/nominal-1) > tolerance+s.resolution/nominal/2 {
		return line{}
	}
	l.height = top / s.around(l.freq, peak, top/heightToKeep)
	return l
}

// around returns the greatest power near bin peak that the hum of freq, or the
// slow part of the signal, does not explain. It stops at the first above tooHigh.
func (s spectrum) around(freq float64, peak int, tooHigh float64) float64 {
	var explained [harmonics]float64
	for k := range explained {
		explained[k] = fold(float64(k+1)*freq, s.rate)
	}
	lobe, most, bins := lobeWidth*s.resolution, 0.0, 0
	// Where harmonics crowd the neighbourhood, it widens until enough of it is free.
	enough := int(2 * (aroundWidth - lobeWidth) * s.resolution / s.step)
	for d := 1; bins < enough && most < tooHigh && d < len(s.power); d++ {
	side:
		for _, i := range [2]int{peak - d, peak + d} {
			f := fold(float64(i)*s.step, s.rate)
			if f < lowestFold {
				continue
			}
			for _, e := range explained {
				if math.Abs(f-e) < lobe {
					continue side
				}
			}
			most, bins = max(most, s.at(i)), bins+1
		}
	}
	if bins < enough {
		return math.Inf(1)
	}
	return most
}

// at returns the power at i*step, which may lie beyond half the rate.
func (s spectrum) at(i int) float64 {
	half := len(s.power) - 1
	if i &= 2*half - 1; i > half {
		i = 2*half - i
	}
	if i == half {
		return 2 * s.power[i] // a one-sided spectrum counts every other bin twice
	}
	return s.power[i]
}
