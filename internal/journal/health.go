package journal

import (
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"cradled/store"
)

const (
	// patience is how long the store may be locked or slow before that is a problem.
	patience = 15 * time.Second
	// setAsideNotice is how long a damaged file remains a problem after it was
	// replaced: long enough for the alert to be seen.
	setAsideNotice = 10 * time.Minute
)

// Health is the state of the store.
type Health struct {
	Problem string // what is wrong, in words for an alert; empty while all is well
	Backlog int    // epochs and events that wait in memory
	Dropped int64  // epochs and events for which the backlog had no room, since the start
}

// trouble is what Health is made from.
type trouble struct {
	err        error     // of the last attempt
	since      time.Time // when the writer began what it has yet to finish; zero while idle
	damage     error     // met by a query, for the writer to act on
	setAside   string    // the damaged file's new path
	setAsideAt time.Time
}

// Health returns at once, whatever the disk does.
func (j *Journal) Health() Health {
	j.mu.Lock()
	defer j.mu.Unlock()
	h := Health{Backlog: len(j.backlog.items), Dropped: j.backlog.dropped}
	switch t := j.trouble; {
	case t.err != nil && !errors.Is(t.err, store.ErrBusy), !t.since.IsZero() && time.Since(t.since) >= patience:
		h.Problem = "nothing can be stored: " + t.cause()
	case t.setAside != "" && time.Since(t.setAsideAt) < setAsideNotice:
		h.Problem = fmt.Sprintf("the store was damaged; it is kept as %s, and recording goes on in a new one", filepath.Base(t.setAside))
	}
	return h
}

func (t trouble) cause() string {
	if t.err != nil {
		return t.err.Error()
	}
	return "the disk does not answer"
}
