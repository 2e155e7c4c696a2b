package mains

import (
	"math"
	"math/cmplx"

	"cradled/internal/numeric/dsp"
	"cradled/internal/numeric/series"
)

// A harmonic is present if its phasor keeps step with the fundamental from one
// look to the next. Its wander is near 0 if so, and about 1 for any other signal.
const (
	wanderMemory = 5    // looks
	wanderToAdd  = 0.25 // once twice that many have been seen, and less in proportion before
	wanderToDrop = 0.6
	benefitLooks = 6    // for which a clear notch stays in without evidence
	negligible   = 1e-5 // of the fundamental's power
	strongest    = 0.1  // likewise: the most that a harmonic has
	crowding     = 3    // Hz between aliases within which a look cannot tell them apart
	slowestAlias = 0.1  // Hz; anything slower is baseline
)

type evidence struct {
	phasor complex128
	wander float64
	power  float64 // of the phasor, smoothed
}

// review switches notches in and out on the evidence of the window that just ended.
func (c *comb) review(window []float64) {
	weight := 1 / float64(min(max(c.reviews-1, 1), wanderMemory)) // the first windows go to finding the frequency
	for k, phasor := range c.phasors(window) {
		e := &c.notches[k].evidence
		if sum := abs2(phasor) + abs2(e.phasor); sum > 0 {
			e.wander += weight * (abs2(phasor-e.phasor)/sum - e.wander)
		}
		e.phasor, e.power = phasor, e.power+weight*(abs2(phasor)-e.power)
	}
	for k := 1; k < harmonics; k++ {
		n, wanted := &c.notches[k], c.wanted(k)
		if wanted && !n.on {
			n.age = 0
			n.main.rest(c.lastOut)
			n.twin.rest(c.lastOut)
		}
		n.on = wanted
	}
	c.reviews = min(c.reviews+1, 2*wanderMemory)
	c.tune()
}

// wanted reports whether notch k should be in.
func (c *comb) wanted(k int) bool {
	n := &c.notches[k]
	share := n.power / c.notches[0].power
	switch alias := c.alias(k); {
	case alias < slowestAlias || share < negligible:
		return false
	case c.mirrored() && c.reviews < 2:
		return false // its notch could capture the fundamental, whose frequency is still rough
	case alias < lowestFold:
		if share > 1 || c.breathing && share > strongest {
			return false // what is so strong is more likely steady breathing
		}
	case c.crowded(k):
		// No evidence can be had, so the likely harmonics stay in. More would leave the frequency loose.
		if k < likely && (c.clear(k) || share > 100*negligible) {
			return true
		}
	case c.clear(k) && c.reviews < benefitLooks:
		return true
	}
	if n.on {
		return n.wander < wanderToDrop
	}
	return n.wander < wanderToAdd*float64(c.reviews)/(2*wanderMemory)
}

// crowded reports whether a look cannot tell harmonic k+1 from another, or from its
// own mirror image beyond half the rate.
func (c *comb) crowded(k int) bool {
	alias := c.alias(k)
	for j := range harmonics {
		if j != k && math.Abs(c.alias(j)-alias) < crowding {
			return true
		}
	}
	return c.rate-2*alias < crowding
}

// phasors returns the amplitude and phase of each harmonic in window, against the
// comb's own running phase, by Goertzel's recurrence.
func (c *comb) phasors(window []float64) (out [harmonics]complex128) {
	if c.taper == nil {
		c.taper, c.tapered = dsp.Hann(len(window)), make([]float64, len(window))
	}
	mean := series.Mean(window)
	for i, x := range window {
		c.tapered[i] = c.taper[i] * (x - mean)
	}
	var twiceCos, s1, s2 [harmonics]float64
	for k := range twiceCos {
		twiceCos[k] = 2 * math.Cos(2*math.Pi*float64(k+1)*c.freq/c.rate)
	}
	for k := 0; k < harmonics; k += 2 { // two at a time, as each waits on its own feedback
		j := min(k+1, harmonics-1)
		var p1, p2, q1, q2 float64
		p, q := twiceCos[k], twiceCos[j]
		for _, x := range c.tapered {
			p1, p2, q1, q2 = x-p2+p*p1, p1, x-q2+q*q1, q1
		}
		s1[k], s2[k], s1[j], s2[j] = p1, p2, q1, q2
	}
	turns := c.phase + c.freq*float64(c.filled)/c.rate
	for k := range out {
		h := 2 * math.Pi * float64(k+1)
		step := math.Remainder(h*c.freq/c.rate, 2*math.Pi) // radians a sample
		z := complex(s1[k], 0)*cmplx.Rect(1, step) - complex(s2[k], 0)
		if c.alias(k) >= slowestAlias && c.alias(k) < lowestFold {
			z = unmirror(z, step, len(window))
		}
		out[k] = z * cmplx.Rect(1, -h*turns)
	}
	return out
}

// unmirror corrects the phasor z of a wave of only a cycle or so in a window of n.
// Its mirror image at the negative frequency, and the loss of the mean, scale the
// parts that are even and odd about the window's centre differently.
func unmirror(z complex128, step float64, n int) complex128 {
	sinc := func(x float64) float64 { return math.Sin(math.Pi*x+1e-9) / (math.Pi*x + 1e-9) }
	hann := func(x float64) float64 { return sinc(x) + (sinc(x-1)+sinc(x+1))/2 }
	cycles, toEnd := step*float64(n)/(2*math.Pi), cmplx.Rect(1, step*float64(n+1)/2)
	even, odd := 1+hann(2*cycles)-2*sinc(cycles)*hann(cycles), 1-hann(2*cycles)
	z /= toEnd
	return complex(real(z)/even, imag(z)/odd) * toEnd
}

// unsettled returns the lowest alias that is as slow as breathing and may still be in the output, or 0.
func (c *comb) unsettled() float64 {
	const settling = 10 // seconds that a narrow notch needs
	lowest := 0.0
	for k := 1; k < harmonics; k++ {
		n, alias := &c.notches[k], c.alias(k)
		share := n.power / c.notches[0].power
		open := n.on && n.age < settling || !n.on && c.reviews < 2*wanderMemory && share > negligible && share <= 1
		if open && alias >= slowestAlias && alias < lowestFold && (lowest == 0 || alias < lowest) {
			lowest = alias
		}
	}
	return lowest
}

func abs2(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
