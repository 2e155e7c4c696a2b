package presence

import (
	"math"
	"time"
)

const (
	// The rate is falling below fallShare of its baseline, if it is slow for the age
	// too: calming down after a cry takes off as much.
	fallShare       = 0.8
	baselineSeconds = 300
	recoverySeconds = 30
)

// heart watches the rate from the ECG for the slowing that comes with apnoea.
type heart struct {
	limit    float64 // beats a minute, under which it is slow
	baseline float64

	slow, falling bool
	hold          int // seconds until a fall is over
}

// newHeart sets the limit somewhat under the rate of quiet sleep at the age.
func newHeart(age time.Duration) heart {
	const month = 30 * 24 * time.Hour
	switch {
	case age < 4*month:
		return heart{limit: 100}
	case age < 12*month:
		return heart{limit: 85}
	case age < 72*month:
		return heart{limit: 65}
	}
	return heart{limit: 45}
}

func (h *heart) step(rate float64) {
	if math.IsNaN(rate) {
		h.slow, h.falling = false, false
		h.hold = max(0, h.hold-1)
		return
	}
	if h.baseline == 0 {
		h.baseline = rate
	}
	h.slow = rate < h.limit
	h.falling = h.slow && rate < fallShare*max(h.baseline, h.limit)
	if h.falling {
		h.hold = recoverySeconds
		return
	}
	h.hold = max(0, h.hold-1)
	h.baseline += (rate - h.baseline) / baselineSeconds
}

// alarming reports whether the rate is falling or has only just stopped doing so.
func (h *heart) alarming() bool { return h.hold > 0 }
