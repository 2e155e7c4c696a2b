package notify

import (
	"fmt"
	"log/slog"
	"sync"
	"time"
)

// logEvery spaces the log lines of a failure that goes on.
const logEvery = 15 * time.Minute

// health keeps and logs the outcome of a notifier's attempts.
type health struct {
	name string
	log  *slog.Logger

	mu       sync.Mutex
	err      error
	failures int // in a row
	logged   time.Time
}

// record takes the outcome of an attempt.
func (h *health) record(err error) {
	h.mu.Lock()
	before := h.failures
	if h.err, h.failures = err, h.failures+1; err == nil {
		h.failures = 0
	}
	failures := h.failures
	tell := err != nil && (before == 0 || isPermanent(err) || time.Since(h.logged) >= logEvery)
	if tell {
		h.logged = time.Now()
	}
	h.mu.Unlock()

	if tell {
		h.log.Error("notifier failing", "notifier", h.name, "failures", failures, "will_retry", !isPermanent(err), "error", err)
	} else if err == nil && before > 0 {
		h.log.Info("notifier works again", "notifier", h.name, "failures", before)
	}
}

func (h *health) problem() string {
	h.mu.Lock()
	defer h.mu.Unlock()
	switch h.failures {
	case 0:
		return ""
	case 1:
		return h.err.Error()
	}
	return fmt.Sprintf("%v (%d failures in a row)", h.err, h.failures)
}
