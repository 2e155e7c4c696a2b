package probe

import (
	"cmp"
	"context"
	"math"
	"sync"
	"time"

	"gonum.org/v1/gonum/stat"

	"cradled/sensor"
	"cradled/sleep"
)

const (
	poll       = 20 * time.Millisecond
	maxSamples = 1 << 16 // kept of a signal; only a replay sends more
)

// Capture is what a port gave.
type Capture struct {
	sensor.Status
	Elapsed time.Duration
	Signals map[sleep.Signal][]float64

	rate          float64 // of the signals
	leadsOff      bool
	backlog       int64     // the bytes that came first
	times, counts []float64 // the seconds at which frames came, and how many had by then
}

// Record reads a port until it fails, or enough says so. That may look at all but the Signals.
func Record(ctx context.Context, port sensor.Port, enough func(*Capture) bool) *Capture {
	c := &Capture{Signals: map[sleep.Signal][]float64{}}
	reader, err := sensor.NewReader([]sensor.Port{port}, nil)
	if err != nil {
		c.Err = err
		return c
	}
	ctx, stop := context.WithCancel(ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	running.Go(func() { reader.Run(ctx, c.keep) })
	ticker := time.NewTicker(poll)
	defer ticker.Stop()
	for began := time.Now(); ctx.Err() == nil && c.Err == nil && c.Frames <= maxSamples && !enough(c); {
		<-ticker.C
		before := c.Frames
		if c.Status, c.Elapsed = reader.Status()[0], time.Since(began); c.Frames > before {
			c.times, c.counts = append(c.times, (c.Elapsed-c.Age).Seconds()), append(c.counts, float64(c.Frames))
		}
		c.backlog = cmp.Or(c.backlog, c.Bytes)
	}
	return c
}

func (c *Capture) keep(block sleep.Block) {
	if kept := c.Signals[block.Signal]; len(kept) < maxSamples {
		c.Signals[block.Signal] = append(kept, block.Samples...)
	}
	c.rate, c.leadsOff = block.Rate, c.leadsOff || block.Loss == sleep.LeadsOff
}

// NewBytes leaves out the first read, which may hold what came at an earlier baud rate.
func (c *Capture) NewBytes() int64 { return c.Bytes - c.backlog }

// Lasted reports whether the first frame came at least that long ago.
func (c *Capture) Lasted(length time.Duration) bool {
	return c.Frames > 0 && c.Elapsed.Seconds()-c.times[0] >= length.Seconds()
}

// FrameRate returns the frames a second, by the clock alone.
func (c *Capture) FrameRate() float64 {
	if len(c.times) < 2 {
		return math.NaN()
	}
	_, slope := stat.LinearRegression(c.times, c.counts, nil, false)
	return slope
}
