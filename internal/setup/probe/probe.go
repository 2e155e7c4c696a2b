// Package probe lists serial ports, and tries one as the daemon would, to say
// what is wrong with it and how to mend that.
package probe

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strings"
	"time"

	"cradled/sensor"
)

const (
	// Listen is long enough for a few breaths, and to tell a rate within about 1%.
	Listen = 8 * time.Second
	// listenTimeout outlasts the reader's own, which is longest for a BITalino, so that its diagnosis is heard.
	listenTimeout = 20 * time.Second

	wrongRate = 0.05 // beyond any oscillator's error
	manyLost  = 0.01 // of the samples
)

// Level is how much a finding matters.
type Level int

// The levels.
const (
	OK      Level = iota
	Warning       // the daemon would work, but less well
	Failure       // the daemon would get nothing, or be misled
)

// Finding is one thing found. The text of a fault ends with its mend.
type Finding struct {
	Level Level
	Text  string
}

func found(level Level, format string, args ...any) Finding {
	return Finding{level, fmt.Sprintf(format, args...)}
}

// Port reads a port for the given time and judges what came. If nothing does, it
// tries other protocols and baud rates, which can take half a minute and sends
// the board a few bytes. Different ports may be probed at once.
func Port(ctx context.Context, port sensor.Port, listen time.Duration) []Finding {
	port = port.WithDefaults()
	if err := port.Validate(); err != nil {
		return []Finding{found(Failure, "%v", err)}
	}
	if carriesConsole("/", port.Path) {
		return []Finding{found(Failure, "this port carries the system's login console, which takes the board's bytes and writes to it; %s", freeUART)}
	}
	c := Record(ctx, port, func(c *Capture) bool { return c.Lasted(listen) || c.Frames == 0 && c.Elapsed > listenTimeout })
	var findings []Finding
	switch {
	case ctx.Err() != nil:
	case c.Frames == 0:
		findings = append(findings, whyNothing(ctx, port, c))
	default:
		findings = append(judgeStream(port, c), judgeSignals(c.Signals, c.rate, c.leadsOff)...)
		findings = append(findings, judgeBuzzer(port, c)...)
	}
	if ctx.Err() != nil {
		return []Finding{found(Failure, "interrupted")}
	}
	return append(findings, judgePath(port.Path)...)
}

// judgeStream looks at how frames came, and not at what is in them.
func judgeStream(port sensor.Port, c *Capture) []Finding {
	if c.Err != nil {
		return []Finding{found(Failure, "the signal stopped after %d frames: %v", c.Frames, c.Err)}
	}
	rate := cmp.Or(c.Rate, c.FrameRate())
	findings := []Finding{found(OK, "%s at %d baud, %.0f frames a second", port.Protocol, port.Baud, rate)}

	const bitsAByte = 10
	lineFull := math.Abs(float64(c.Bytes)/float64(c.Frames)*rate*bitsAByte/float64(port.Baud)-1) < wrongRate
	switch {
	case c.Replay:
		findings = append(findings, found(Failure, "that is over twice the configured rate of %g, and would be taken for a replay; unless it is one, set rate to the board's", port.Rate))
	case !(math.Abs(rate/port.Rate-1) <= wrongRate):
		findings = append(findings, found(Failure, "the configured rate is %g, but the board sends about %.0f; set rate to the board's", port.Rate, rate))
	}
	if lineFull {
		findings = append(findings, found(Warning, "the line is full, so the baud rate sets an uneven sample rate; use a sketch with a timer and a higher baud rate, such as the one in firmware/"))
	}
	if lost := lostWithin(c); lost > manyLost {
		findings = append(findings, found(Warning, "%.0f%% of the samples were lost; try another cable, a powered hub, or a shorter radio path", 100*lost))
	}
	return findings
}

// judgeBuzzer compares the config with the board's sketch. It makes no sound.
func judgeBuzzer(port sensor.Port, c *Capture) []Finding {
	switch {
	case c.Err != nil:
	case c.Sketch && port.Buzzer:
		return []Finding{found(OK, "buzzer: the board runs cradled's sketch; the cot test shows whether it can be heard")}
	case c.Sketch:
		return []Finding{found(OK, "the board runs cradled's sketch; if it has a buzzer and a button, set buzzer = true")}
	case port.Buzzer:
		return []Finding{found(Failure, "buzzer: the board runs another sketch or an older one, and cannot sound; upload firmware/sampler to it, or remove buzzer")}
	}
	return nil
}

// lostWithin returns the share of samples lost after the first that came.
func lostWithin(c *Capture) float64 {
	before := c.Lost // lost to a slow start
	for _, samples := range c.Signals {
		n := 0
		for n < len(samples) && math.IsNaN(samples[n]) {
			n++
		}
		before = min(before, int64(n))
	}
	return float64(c.Lost-before) / float64(c.Lost-before+c.Frames)
}

// judgePath warns of a name that may go to another device.
func judgePath(path string) []Finding {
	if !strings.HasPrefix(path, "/dev/ttyUSB") && !strings.HasPrefix(path, "/dev/ttyACM") {
		return nil
	}
	devices, _ := Devices("/")
	for _, d := range devices {
		if d.Node == path && d.Path != path {
			return []Finding{found(Warning, "%s may go to another device at the next boot; set path = %q", path, d.Path)}
		}
	}
	return nil
}
