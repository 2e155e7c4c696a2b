package bed

import (
	"time"

	"cradled/internal/base/wallclock"
)

// clockStep is the least jump of the wall clock that is followed. Slewing by NTP
// moves the monotonic clock as well, and never shows as one.
const clockStep = time.Second

// clock places stream time in wall time. Epochs stay exactly 30 s apart unless the
// wall clock is set; from then on they follow the new time.
type clock struct {
	zero time.Time // the wall time of stream time 0
}

// follow takes the wall time and the monotonic time since stream time 0, and
// returns by how much the wall clock has been set, if it has.
func (c *clock) follow(wall time.Time, elapsed time.Duration) (step time.Duration) {
	zero := wallclock.Stamp(wall.Add(-elapsed))
	if step = zero.Sub(c.zero); step.Abs() < clockStep {
		return 0
	}
	c.zero = zero
	return step
}

func (c *clock) at(seconds float64) time.Time {
	return c.zero.Add(time.Duration(seconds * float64(time.Second))).Round(time.Millisecond)
}
