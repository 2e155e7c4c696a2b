// Package quality judges a channel by its raw samples, before any filter has
// blurred them: whether they arrive, change, and stay within the converter's range.
package quality

import "math"

// PerSecond is the number of ticks in a second.
const PerSecond = 2

// Tick sums up half a second of raw samples. The zero Tick has none.
type Tick struct {
	LeadsOff bool    // the front end gave this as the reason for missing samples
	Folded   float64 // Hz at which hum may still lie among the breaths; 0 if nowhere

	count, missing int
	low, high      float64
	atLow, atHigh  int     // samples equal to low and to high
	total          float64 // of the samples
	step           float64 // the smallest change between neighbours, or of an extreme, which hum cannot inflate; 0 if none
	bends          float64 // the sum of the sizes of the second differences
	repeats        int     // of the latest sample
	runs           [2]int  // the two longest counts of repeats that have ended
	last, slope    float64
	clean          curve
}

// curve sums the sizes of the second differences of samples.
type curve struct {
	count              int
	bends, last, slope float64
}

// AddClean takes the next samples of the same signal less its hum.
func (t *Tick) AddClean(samples []float64) {
	c := t.clean
	for _, x := range samples {
		if math.IsNaN(x) {
			continue
		}
		slope := x - c.last
		if c.count++; c.count > 2 {
			c.bends += math.Abs(slope - c.slope)
		}
		c.last, c.slope = x, slope
	}
	t.clean = c
}

// Add takes the next samples, NaN where missing.
func (t *Tick) Add(samples []float64) {
	low, high, last, slope := t.low, t.high, t.last, t.slope // in registers, since every sample passes here
	count, total, step, bends := t.count, t.total, t.step, t.bends
	for _, x := range samples {
		if math.IsNaN(x) {
			t.missing++
			continue
		}
		if count++; count == 1 {
			low, high, last = x, x, x
		}
		if x <= low {
			if x < low {
				low, t.atLow, step = x, 0, finer(step, low-x)
			}
			t.atLow++
		}
		if x >= high {
			if x > high {
				high, t.atHigh, step = x, 0, finer(step, x-high)
			}
			t.atHigh++
		}
		change := x - last
		if change == 0 && count > 1 {
			t.repeats++
		} else if t.repeats > 0 {
			t.runs, t.repeats = longestRuns(t.runs, t.repeats), 0
		}
		total, step, bends = total+x, finer(step, math.Abs(change)), bends+math.Abs(change-slope)
		last, slope = x, change
	}
	t.low, t.high, t.last, t.slope = low, high, last, slope
	t.count, t.total, t.step, t.bends = count, total, step, bends
}

// finer returns the smaller of two steps, where 0 is none.
func finer(step, d float64) float64 {
	if d > 0 && (d < step || step == 0) {
		return d
	}
	return step
}

// Missing reports whether most of the tick's samples are.
func (t *Tick) Missing() bool { return t.count <= t.missing }

// Range returns the distance from the lowest sample to the highest.
func (t *Tick) Range() float64 { return t.high - t.low }

func (t *Tick) rate() float64 { return float64(PerSecond * (t.count + t.missing)) }

// Extremes returns the lowest and the highest sample.
func (t *Tick) Extremes() (low, high float64) { return t.low, t.high }

// Pinned reports whether a fifth of the samples sit at the lowest or the highest value.
func (t *Tick) Pinned() bool { return 5*max(t.atLow, t.atHigh) > t.count }

// Lively reports whether noise, which unlike a movement is rough, spans several steps of the converter.
func (t *Tick) Lively(resolution float64) bool { return t.roughness() > livelySteps*resolution }

// Finer returns the resolution of the converter, given what it was thought to be, or 0.
func (t *Tick) Finer(resolution float64) float64 { return finer(resolution, t.step) }

// Mean returns the mean of the samples.
func (t *Tick) Mean() float64 { return t.total / float64(t.count) }

func (t *Tick) roughness() float64 { return t.bends / float64(t.count) }
