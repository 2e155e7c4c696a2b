package recorder

import (
	"errors"
	"os"
	"time"

	"cradled/store"
)

const (
	// stallTimeout is how long the store may be locked or slow before that is a problem.
	stallTimeout = 15 * time.Second
	// grace is the same for any other failure. Opening the store afresh mends many at once.
	grace = time.Second
	// lossNotice is how long a lost file remains a problem after a new one has taken
	// its place: long enough for the alert to be seen.
	lossNotice = 10 * time.Minute
)

// Health is the state of the store.
type Health struct {
	Problem string // what is wrong, in words for an alert; empty while all is well
	Backlog int    // epochs and events that wait in memory
}

// healthState is what Health is made from.
type healthState struct {
	err    error     // of the last attempt
	since  time.Time // when the writer began what it has yet to finish; zero while idle
	damage error     // met by a query, for the writer to act on
	loss   string    // what became of the file before this one
	lostAt time.Time
	bytes  int64
}

// Health returns at once, whatever the disk does.
func (rec *Recorder) Health() Health {
	rec.mu.Lock()
	defer rec.mu.Unlock()
	h := Health{Backlog: rec.backlog.len()}
	t, allowed := rec.health, stallTimeout
	if t.err != nil && !errors.Is(t.err, store.ErrBusy) {
		allowed = grace
	}
	switch {
	case !t.since.IsZero() && time.Since(t.since) >= allowed:
		h.Problem = "nothing can be stored: " + t.cause()
		if rec.backlog.dropped > 0 {
			h.Problem += "; memory is full, and the oldest epochs are being lost"
		}
	case t.loss != "" && time.Since(t.lostAt) < lossNotice:
		h.Problem = t.loss + ", and recording goes on in a new one"
	}
	return h
}

// Bytes returns the size of the store's file as of the last write, and so never waits for the disk.
func (rec *Recorder) Bytes() int64 {
	rec.mu.Lock()
	defer rec.mu.Unlock()
	return rec.health.bytes
}

func (w *writer) measure() {
	if file, err := os.Stat(w.path); err == nil {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.health.bytes = file.Size()
	}
}

func (t healthState) cause() string {
	if t.err != nil {
		return t.err.Error()
	}
	return "the disk does not answer"
}
