package preprocess

import (
	"fmt"
	"math"

	"cradled/sleep"
)

const (
	// longestSilence, in seconds, refuses times that are not counted from the start of the stream.
	longestSilence = 31 * 24 * 3600
	longestStep    = 90 // seconds between the values of a trend
)

// entry is a beat, or a value of a heart-rate trend.
type entry struct{ time, value float64 }

// list holds the beats or the trend that have not been used yet.
type list struct {
	signal  sleep.Signal
	entries queue[entry]
	through float64 // the time of the latest entry
	step    float64 // from the entry before to that
}

func (l *list) push(block sleep.Block) error {
	if l.signal == sleep.HeartRate && len(block.Samples) != len(block.Times) {
		return fmt.Errorf("%d values for %d times", len(block.Samples), len(block.Times))
	}
	last := l.through
	for _, t := range block.Times {
		switch {
		case !(t >= last):
			return fmt.Errorf("time %g s follows %g s: times must ascend from 0", t, last)
		case t-last > longestSilence:
			return fmt.Errorf("time %g s is over a month after %g s: count seconds from the start", t, last)
		}
		last = t
	}
	for i, t := range block.Times {
		e := entry{t, math.NaN()}
		if l.signal == sleep.HeartRate {
			e.value = block.Samples[i]
		}
		l.entries.add(e)
		l.through, l.step = t, t-l.through
	}
	return nil
}

// take returns the entries before a time. They are valid until the next push.
func (l *list) take(before float64) []entry {
	n := 0
	for _, e := range l.entries.items[l.entries.head:] {
		if e.time >= before {
			break
		}
		n++
	}
	return l.entries.take(n)
}

// end returns when the next entry would have come.
func (l *list) end() float64 {
	if l.signal == sleep.Beats {
		return l.through + min(l.step, longestBeat)
	}
	return l.through + min(l.step, sleep.EpochSeconds)
}
