package sensor

import (
	"context"
	"sync/atomic"
	"time"
)

const (
	// startGrace is how long stream time 0 waits for a first sample.
	startGrace = 3 * time.Second
	// maxBackdate bounds how long before its arrival the first sample can have been taken.
	maxBackdate = time.Second
	// tickEvery is how often silent ports are looked after.
	tickEvery = 250 * time.Millisecond
	// maxApart is how many seconds a replay may run ahead of the bed's other port.
	maxApart = 20
)

// stream merges the one or two ports of a bed on one time axis.
type stream struct {
	tracks []*track
	began  time.Time
	origin *atomic.Pointer[time.Time]

	ticked    time.Time
	trustFrom time.Time // silence is not acted on before this
}

func (s *stream) run(ctx context.Context) {
	// While batches flow they stand in for the timer, which then wakes nobody.
	timer := time.NewTimer(tickEvery)
	defer timer.Stop()
	s.ticked, s.trustFrom = s.began, s.began.Add(startGrace)
	for {
		select {
		case <-ctx.Done():
			return
		case b := <-s.source(0):
			s.push(s.tracks[0], b)
		case b := <-s.source(1):
			s.push(s.tracks[1], b)
		case <-timer.C:
		}
		s.tick(time.Now())
		timer.Reset(tickEvery)
	}
}

// source returns the batches of the i-th port, or nil if it has to wait for the other.
func (s *stream) source(i int) <-chan batch {
	if i >= len(s.tracks) {
		return nil
	}
	if t := s.tracks[i]; t.clock.Time()-s.other(i).clock.Time() <= maxApart {
		return t.batches
	}
	return nil
}

// other returns the bed's other port, or the same if it has but one.
func (s *stream) other(i int) *track { return s.tracks[len(s.tracks)-1-i] }

func (s *stream) push(t *track, b batch) {
	if s.origin.Load() == nil {
		span := time.Duration(float64(len(b.frames)) / t.port.Rate * float64(time.Second))
		s.origin.Store(new(b.at.Add(-min(span, maxBackdate))))
	}
	t.push(b.at.Sub(*s.origin.Load()).Seconds(), b)
}

func (s *stream) tick(now time.Time) {
	// If this goroutine was held up, the ports' may have been too. Let them
	// read what is waiting before any silence is believed.
	stalled := now.Sub(s.ticked) > 4*tickEvery
	if s.ticked = now; stalled && now.After(s.trustFrom) {
		s.trustFrom = now.Add(tickEvery)
	}
	if now.Before(s.trustFrom) {
		return
	}
	s.origin.CompareAndSwap(nil, &s.began)
	seconds := now.Sub(*s.origin.Load()).Seconds()
	for i, t := range s.tracks {
		if len(t.batches) == 0 {
			t.clock.Follow(seconds, s.other(i).clock)
			t.clock.Tick(seconds)
		}
	}
}

// finish emits what was read and is still queued, once the ports are closed.
func (s *stream) finish() {
	for more := true; more; {
		more = false
		for i, t := range s.tracks {
			select {
			case b := <-s.source(i):
				s.push(t, b)
				more = true
			default:
			}
		}
	}
	for _, t := range s.tracks {
		t.clock.Flush()
	}
}
