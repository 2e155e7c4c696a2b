package recording

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"cradled/sleep"
)

// shortestEpoch, in seconds, parts events from the epochs of any scorer.
const shortestEpoch = 10

// Span is a stretch of a recording in one stage. Times are stream times, in seconds.
type Span struct {
	Start, End float64
	// Stage is as fine as the file has it: Light (N1, N2) and Deep (N3, N4), or Quiet
	// where NREM is not divided. What the scorer left open is StageUnknown.
	Stage sleep.Stage
}

// Hypnogram is a scorer's stages, in order and without overlaps.
type Hypnogram []Span

// At returns the stage at a stream time, or StageUnknown where none is given.
// For an epoch, ask for its middle.
func (h Hypnogram) At(seconds float64) sleep.Stage {
	if s, ok := h.find(seconds); ok {
		return s.Stage
	}
	return sleep.StageUnknown
}

func (h Hypnogram) find(seconds float64) (Span, bool) {
	i := sort.Search(len(h), func(i int) bool { return h[i].End > seconds })
	if i == len(h) || h[i].Start > seconds {
		return Span{}, false
	}
	return h[i], true
}

func (h Hypnogram) sort() {
	slices.SortStableFunc(h, func(a, b Span) int { return cmp.Compare(a.Start, b.Start) })
}

func (h Hypnogram) shift(seconds float64) {
	for i := range h {
		h[i].Start += seconds
		h[i].End += seconds
	}
}

// flatten sorts spans and removes their overlaps. The one that starts later prevails
// while it lasts, and then the one that it interrupted goes on.
func (h Hypnogram) flatten() (flat Hypnogram) {
	h.sort()
	var open Hypnogram
	now := math.Inf(-1)
	for _, next := range append(slices.Clip(h), Span{Start: math.Inf(1)}) {
		for len(open) > 0 && now < next.Start {
			top := open[len(open)-1]
			if end := min(top.End, next.Start); end > now {
				flat, now = append(flat, Span{now, end, top.Stage}), end
			}
			if top.End <= now {
				open = open[:len(open)-1]
			}
		}
		open, now = append(open, next), next.Start
	}
	return flat
}

// withoutMarks drops the unscored spans that lie within scored ones: an
// artefact or a movement that is marked in an epoch does not undo its stage.
func (h Hypnogram) withoutMarks() Hypnogram {
	unscored := func(s Span) bool { return s.Stage == sleep.StageUnknown }
	scored := slices.DeleteFunc(slices.Clone(h), unscored).flatten()
	return slices.DeleteFunc(h, func(s Span) bool {
		_, covered := scored.find((s.Start + s.End) / 2)
		return unscored(s) && covered
	})
}

// disputed returns the start of the first two spans that begin together in different stages.
func (h Hypnogram) disputed() (start float64, found bool) {
	h.sort()
	for i := 1; i < len(h); i++ {
		if h[i].Start == h[i-1].Start && h[i].Stage != h[i-1].Stage && h[i-1].End > h[i-1].Start {
			return h[i].Start, true
		}
	}
	return 0, false
}

// fillDurations ends the spans that have no length. In a list of changes each lasts
// until the next. In a list of epochs each lasts the usual step, so that an
// epoch which is left out stays unscored.
// It reports whether the last span was such a change, whose end is unknown.
func (h Hypnogram) fillDurations() (open bool) {
	h.sort()
	var steps []float64
	for i := 1; i < len(h); i++ {
		if step := h[i].Start - h[i-1].Start; step > 0 {
			steps = append(steps, step)
		}
	}
	epoch, ofEpochs := float64(sleep.EpochSeconds), false
	if len(steps) > 0 {
		usual := medianHigh(steps)
		irregular := slices.DeleteFunc(slices.Clone(steps), func(step float64) bool { return math.Abs(step-usual) < 0.01*usual })
		if ofEpochs = usual <= 2*sleep.EpochSeconds && 5*len(irregular) <= len(steps); ofEpochs {
			epoch = usual
		}
	}
	for i := range h {
		switch {
		case h[i].End > h[i].Start:
		case ofEpochs || i == len(h)-1:
			h[i].End, open = h[i].Start+epoch, !ofEpochs && h[i].Stage != sleep.StageUnknown
		default:
			h[i].End = h[i+1].Start
		}
	}
	return open
}
