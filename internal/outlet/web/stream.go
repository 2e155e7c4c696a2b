package web

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/klauspost/compress/gzip"

	"cradled/internal/alarm"
	"cradled/internal/base/wallclock"
	"cradled/sleep"
)

const (
	streamEvery = time.Second
	// plainBeds is the most beds whose events are too small to be worth compressing.
	plainBeds = 4
	// stuckAfter is how long a client may leave an event unread before it is dropped.
	stuckAfter = 10 * time.Second
)

// snapshot is one event of the stream: all that is live, so that none depends on another.
type snapshot struct {
	Time time.Time `json:"time"`
	// Elapsed counts from the stream's start on a clock that never steps. It lets a
	// client tell an event that was held up on the way from a fresh one.
	Elapsed  int64              `json:"elapsed_ms"`
	SignedIn bool               `json:"signed_in"` // the client has a session, which it can end
	Beds     []sleep.State      `json:"beds"`
	Problems []problem          `json:"problems"`
	Actions  []Action           `json:"actions"`
	Traces   []traceSecond      `json:"traces"`   // new since the last event; null if the bed has none
	Coverage []alarm.Capability `json:"coverage"` // of the same bed; null if it is another gateway's
}

// stream sends server-sent events, with the traces of the bed that the query names.
func (s *Server) stream(w http.ResponseWriter, r *http.Request) {
	select {
	case s.streams <- struct{}{}:
		defer func() { <-s.streams }()
	default:
		fail(w, fmt.Errorf("%d pages are open already", maxStreams))
		return
	}
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("X-Accel-Buffering", "no") // nginx would hold events back
	if r.Method == http.MethodHead {
		return
	}
	var out io.Writer = w
	if len(s.beds()) > plainBeds && strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
		zip := compressor(w)
		defer zip.Close()
		w.Header().Set("Content-Encoding", "gzip")
		out = zip
	}
	control := http.NewResponseController(w)
	tick := time.NewTicker(streamEvery)
	defer tick.Stop()
	bed, start := r.URL.Query().Get("bed"), time.Now()
	var traced int64
	// A stream ends with the session that it began under.
	for signedIn := s.signedIn(r); signedIn == s.signedIn(r); {
		now := s.snapshot(bed, &traced)
		now.SignedIn = signedIn
		now.Elapsed = time.Since(start).Milliseconds()
		if control.SetWriteDeadline(time.Now().Add(stuckAfter)) != nil || writeEvent(out, now) != nil || control.Flush() != nil {
			return
		}
		select {
		case <-tick.C:
		case <-r.Context().Done():
			return
		}
	}
}

func (s *Server) signedIn(r *http.Request) bool {
	if s.lock == nil {
		return false
	}
	_, ok := s.lock.session(r)
	return ok
}

// snapshot takes a bed's traces after the second numbered traced, and moves that on.
func (s *Server) snapshot(bed string, traced *int64) snapshot {
	beds := s.beds()
	now := snapshot{
		Time: wallclock.Stamp(time.Now()), Beds: beds,
		Problems: s.cfg.Live.Health().problems(beds), Actions: orEmpty(s.cfg.Actions),
	}
	if bed == "" {
		return now
	}
	if s.cfg.Coverage != nil {
		now.Coverage = s.cfg.Coverage(bed)
	}
	if traces := s.cfg.Live.Traces(bed); traces != nil {
		now.Traces = orEmpty(traces.after(*traced))
		if n := len(now.Traces); n > 0 {
			*traced = now.Traces[n-1].Seq
		}
	}
	return now
}

// compressor shrinks a ward's events, which are over 100 kB of much the same words.
// At this level it holds nothing back, and keeps no memory between writes.
func compressor(w io.Writer) io.WriteCloser {
	zip, _ := gzip.NewWriterLevel(w, gzip.StatelessCompression) // the level is valid
	return zip
}

func writeEvent(out io.Writer, now snapshot) error {
	text, err := json.Marshal(now)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(out, "data: %s\n\n", text)
	return err
}
