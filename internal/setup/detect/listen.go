package detect

import (
	"context"
	"time"

	"cradled/internal/setup/probe"
	"cradled/sensor"
)

const (
	// bootTime outlasts the start of an Arduino, which opening its port resets.
	bootTime = 4 * time.Second
	// answerTime outlasts the drivers' own time-outs, so that their diagnosis is heard.
	answerTime = 25 * time.Second

	enoughFrames = 10   // noise gives a stray one or two
	enoughBytes  = 1500 // that make no frames: more than any greeting
)

func works(c *probe.Capture) bool { return c.Frames >= enoughFrames }

// listen reads a port until frames have come for a time, or plainly will not.
func listen(ctx context.Context, port sensor.Port, length time.Duration) (*probe.Capture, error) {
	c := probe.Record(ctx, port, func(c *probe.Capture) bool {
		switch {
		case works(c):
			return c.Lasted(length)
		case commanded(port.Protocol):
			return c.Elapsed > answerTime
		}
		return c.NewBytes() > enoughBytes || c.Elapsed > bootTime
	})
	return c, ctx.Err()
}

// commanded reports whether a board has to be told to send.
func commanded(protocol string) bool { return protocol == "cyton" || protocol == "bitalino" }
