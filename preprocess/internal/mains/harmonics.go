package mains

import (
	"math"
	"math/cmplx"

	"cradled/internal/dsp"
)

// A harmonic is present if its phasor keeps step with the fundamental from one
// look to the next. Its wander is near 0 if so, and about 1 for any other signal.
const (
	wanderMemory = 10   // looks
	wanderToAdd  = 0.25 // once that many have been seen, and less in proportion before
	wanderToDrop = 0.6
	benefitLooks = 6    // for which a clear notch stays in without evidence
	negligible   = 1e-5 // of the fundamental's power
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
	weight := 1 / float64(max(c.reviews, 1))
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
	c.reviews = min(c.reviews+1, wanderMemory)
	c.tune()
}

func (c *comb) wanted(k int) bool {
	n := &c.notches[k]
	share := n.power / c.notches[0].power
	switch alias := c.alias(k); {
	case alias < slowestAlias || share < negligible:
		return false
	case alias < lowestFold:
		if share > 1 {
			return false // what outweighs the fundamental is more likely steady breathing
		}
	case c.crowded(k) && (c.clear(k) || share > 100*negligible), c.clear(k) && c.reviews < benefitLooks:
		return true
	}
	if n.on {
		return n.wander < wanderToDrop
	}
	return n.wander < wanderToAdd*float64(c.reviews)/wanderMemory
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
	mean := 0.0
	for _, x := range window {
		mean += x
	}
	mean /= float64(len(window))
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
		out[k] = (complex(s1[k], 0)*cmplx.Rect(1, h*c.freq/c.rate) - complex(s2[k], 0)) * cmplx.Rect(1, -h*turns)
	}
	return out
}

func abs2(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
