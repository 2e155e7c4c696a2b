package sensor

import (
	"math"

	"cradled/sensor/internal/clock"
	"cradled/sensor/internal/wire"
	"cradled/sleep"
)

// maxMissing is the most missing samples in one block.
const maxMissing = 1024

// track turns the batches of one port into blocks.
type track struct {
	*link
	clock   *clock.Clock
	emit    func(sleep.Block)
	samples []float64
}

func newTrack(l *link, emit func(sleep.Block)) *track {
	t := &track{link: l, emit: emit}
	t.clock = clock.New(l.port.Rate, t.issue)
	return t
}

// push takes a batch that arrived at a time in seconds since the origin.
func (t *track) push(now float64, b batch) {
	if b.first {
		t.clock.Break()
	}
	t.clock.Push(now, b.frames, b.wrap)
	t.health.timed(t.clock.Measured(), t.clock.Rate(), t.clock.Replay())
}

func (t *track) issue(p clock.Piece) {
	if p.Missing > 0 {
		t.health.update(func(s *Status) { s.Lost += p.Missing })
	}
	for left := p.Missing; left > 0; left -= maxMissing {
		t.samples = t.samples[:0]
		for range min(left, maxMissing) {
			t.samples = append(t.samples, math.NaN())
		}
		t.send(wire.Mattress, p.Rate, sleep.Lost)
		t.send(wire.ECG, p.Rate, sleep.Lost)
	}
	// A block has one reason for its missing samples.
	for frames := p.Frames; len(frames) > 0; {
		n, ecgLoss := 1, sleep.Lost
		for n < len(frames) && frames[n].LeadsOff == frames[0].LeadsOff {
			n++
		}
		if frames[0].LeadsOff {
			ecgLoss = sleep.LeadsOff
		}
		for place, loss := range [...]sleep.Quality{wire.Mattress: sleep.Lost, wire.ECG: ecgLoss} {
			t.samples = t.samples[:0]
			for _, f := range frames[:n] {
				t.samples = append(t.samples, f.Values[place])
			}
			t.send(place, p.Rate, loss)
		}
		frames = frames[n:]
	}
}

// send emits t.samples as the signal at a place of the frame, if the port carries it.
func (t *track) send(place int, rate float64, loss sleep.Quality) {
	if t.setup.Signals[place].Used() {
		t.emit(sleep.Block{Signal: signalAt(place), Rate: rate, Samples: t.samples, Loss: loss})
	}
}

func signalAt(place int) sleep.Signal {
	if place == wire.Mattress {
		return sleep.Mattress
	}
	return sleep.ECG
}
