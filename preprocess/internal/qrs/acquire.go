package qrs

import (
	"cmp"
	"math"
	"slices"
)

// What it takes to believe in a heart.
const (
	leastBeats    = 4    // of one shape
	leastLikeness = 0.85 // correlation within that shape
	sizeSpread    = 1.7  // and its greatest ratio of sizes
	// leastContrast is a beat's size over the envelope's usual valley. The largest
	// peaks of Gaussian noise reach about 4.
	leastContrast = 4.5
	standingOut   = 0.5  // of a beat's size: a candidate above this is part of the rhythm
	unevenness    = 0.25 // the most by which intervals differ from their median, on average
)

// acquire looks for a heart in the last seconds, trying longer stretches for
// slower hearts. It returns the time from which its beats may be taken.
func acquire(t *trace, recent []candidate, now float64) (h *heart, from float64) {
	for len(recent) > 0 && !t.ready(&recent[len(recent)-1]) {
		recent = recent[:len(recent)-1]
	}
	for _, seconds := range [...]float64{2.5, 5, historySeconds - lookEvery} {
		start, _ := slices.BinarySearchFunc(recent, now-seconds, func(c candidate, at float64) int { return cmp.Compare(c.time, at) })
		if h := acquireIn(t, recent[start:], now); h != nil {
			return h, h.reachBack(t, recent, start)
		}
	}
	return nil, 0
}

// acquireIn tries the few largest candidates in turn as the model of a beat, since
// the very largest may be artefacts or ectopic beats.
func acquireIn(t *trace, cs []candidate, now float64) *heart {
	if len(cs) < leastBeats {
		return nil
	}
	var buffer [128]float64
	values := buffer[:0]
	for _, c := range cs {
		values = append(values, c.valley)
	}
	floor := median(values)
	values = values[:0]
	for _, c := range cs {
		if c.size > leastContrast*floor {
			values = append(values, c.size)
		}
	}
	slices.Sort(values)
	for rank := 1; rank <= 4 && rank+leastBeats-2 <= len(values); rank++ {
		size := values[len(values)-rank]
		seed := slices.IndexFunc(cs, func(c candidate) bool { return c.size == size })
		if h := heartLike(t, cs, &cs[seed], now); h != nil && h.level > leastContrast*floor {
			h.valley = floor
			return h
		}
	}
	return nil
}

// heartLike returns the heart whose beats look like seed, if cs bear it out.
func heartLike(t *trace, cs []candidate, seed *candidate, now float64) *heart {
	var model, sum, s shape
	t.shapeAt(&model, t.deflection(seed, 0))
	var buffer [64]float64
	intervals := buffer[:0]
	var last *candidate
	alike, level := 0, 0.0
	for i := range cs {
		c := &cs[i]
		if c.size < standingOut*seed.size || overshadowed(cs, i) {
			continue
		}
		if last != nil && !t.gapWithin(last.time+longestInterval/4, c.time-longestInterval/4) {
			intervals = append(intervals, c.time-last.time)
		}
		last = c
		at := t.deflection(c, model.sign())
		if t.shapeAt(&s, at); s.dot(&model) > leastLikeness && ratio(c.size, seed.size) < sizeSpread && t.likeQRS(at) {
			alike, level = alike+1, level+c.size
			for j := range sum {
				sum[j] += s[j]
			}
		}
	}
	if alike < leastBeats || len(intervals) < leastBeats-1 || 5*alike < 2*(len(intervals)+1) {
		return nil
	}
	usual, off := median(intervals), 0.0
	for _, v := range intervals {
		off += math.Abs(v/usual-1) / float64(len(intervals))
	}
	// The fewer the intervals, the more easily chance makes them even.
	if usual > longestInterval || now-last.time > 2*usual+0.3 || off > unevenness*min(float64(len(intervals)-2)/6, 1) {
		return nil
	}
	sum.normalise()
	return newHeart(sum, level/float64(alike), usual)
}

// overshadowed reports whether a larger candidate is too near cs[i] for both to be beats.
func overshadowed(cs []candidate, i int) bool {
	for j := i - 1; j >= 0 && cs[i].time-cs[j].time < shortestInterval; j-- {
		if cs[j].size >= cs[i].size {
			return true
		}
	}
	for j := i + 1; j < len(cs) && cs[j].time-cs[i].time < shortestInterval; j++ {
		if cs[j].size > cs[i].size {
			return true
		}
	}
	return false
}

// reachBack returns a time just before the earliest of the beats of h that lead
// up to recent[start] without a break.
func (h *heart) reachBack(t *trace, recent []candidate, start int) float64 {
	from := recent[start].time
	var s shape
	for i := start - 1; i >= 0 && from-recent[i].time < 2.5*h.interval; i-- {
		if c := &recent[i]; ratio(c.size, h.level) < sizeSpread {
			if t.shapeAt(&s, t.deflection(c, h.model.sign())); s.dot(&h.model) > leastLikeness {
				from = c.time
			}
		}
	}
	return from - 1.5*h.interval
}

// median sorts x.
func median(x []float64) float64 {
	slices.Sort(x)
	return (x[len(x)/2] + x[(len(x)-1)/2]) / 2
}

// ratio returns the greater of two positive numbers over the lesser.
func ratio(a, b float64) float64 {
	if a > b {
		return a / b
	}
	return b / a
}
