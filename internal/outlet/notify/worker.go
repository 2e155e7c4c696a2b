package notify

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"cradled/internal/base/supervise"
	"cradled/sleep"
	"cradled/store"
)

const (
	// The wait after a failure doubles from firstRetry, which Pushover asks for, up
	// to lastRetry. An emergency is tried more often.
	firstRetry     = 5 * time.Second
	lastRetry      = time.Minute
	emergencyRetry = 15 * time.Second
	// noticeLife is how long a notice is worth sending to a person.
	noticeLife = time.Hour
	// idle is the wait with nothing to send; an arrival ends it.
	idle = time.Hour
	// stopGrace is how long a message that is on its way may hold up a stop.
	stopGrace = 1500 * time.Millisecond
)

// queue is the part of a recorder's queue that a worker uses.
type queue interface {
	Alerts() []store.Message
	Done(store.Message)
	Ready() <-chan struct{}
	Len() int
}

// worker drains one queue into one notifier. The messages of one alert keep their
// order; between alerts, the more urgent goes first.
type worker struct {
	health
	answers  health // of the subscription to ntfy's reply topic
	queue    queue
	notifier notifier
	forApp   bool // a program receives the messages, and wants every one
	zone     func(bed string) *time.Location

	waiting map[int64]*item   // by the queue's id
	told    map[subject]level // the latest that has come through the queue in this run
	repeats repeats           // nil unless the service has a daily quota
	failed  time.Time         // the latest passing failure
	backoff time.Duration     // from then to the next attempt
	held    time.Time         // the service has asked for no attempt before this
}

// item is a message in the queue.
type item struct {
	message
	queued store.Message
	claim  class // on the quota: its own, or that of a first message that it replaced
	tried  bool
}

// thread is the waiting messages of one alert, oldest first.
type thread []*item

func (t thread) newest() *item { return t[len(t)-1] }

// urgency orders threads: fresh alarms, then late ones, then notices.
func (t thread) urgency() int {
	m := t.newest()
	urgency := 2 * m.Priority.Rank()
	if m.emergency() && !m.drill() {
		urgency++
	}
	if !m.late() && m.Priority != sleep.Low {
		urgency += 8
	}
	return urgency
}

func (w *worker) run(ctx context.Context) {
	for ctx.Err() == nil {
		t, wait := w.choose()
		if t != nil {
			w.attempt(ctx, t)
			continue
		}
		select {
		case <-ctx.Done():
		case <-w.queue.Ready():
		case <-time.After(wait):
		}
	}
}

// choose returns the thread whose oldest message goes now, or else how long to wait.
func (w *worker) choose() (thread, time.Duration) {
	soonest := idle
	for _, t := range w.threads() {
		claim, tooSoon := w.repeats.weigh(t[0])
		if tooSoon {
			w.queue.Done(t[0].queued)
			return nil, 0
		}
		wait, ok := w.notifier.admit(claim)
		if !ok {
			w.log.Warn("message not sent, to keep the service's quota for alarms", "notifier", w.name, "kind", t[0].Kind, "state", t[0].State)
			w.queue.Done(t[0].queued)
			return nil, 0
		}
		if wait = max(wait, w.pause(t.newest())); wait <= 0 {
			return t, 0
		}
		soonest = min(soonest, wait)
	}
	return nil, soonest
}

// pause returns how long earlier failures keep a message back. A new alarm is tried
// once whatever the back-off, and a new emergency even against a Retry-After that
// was the answer to another message.
func (w *worker) pause(m *item) time.Duration {
	backoff := w.backoff
	switch fresh := !m.tried && !m.late(); {
	case fresh && m.emergency():
		return 0
	case fresh && m.loudness() >= loud:
		backoff = 0
	case m.emergency():
		backoff = min(backoff, emergencyRetry)
	}
	return max(time.Until(w.failed.Add(backoff)), time.Until(w.held))
}

// threads returns what waits, the most urgent first. It drops what a person has no use for any more.
func (w *worker) threads() []thread {
	var threads []thread
	index := map[string]int{}
	waiting := map[int64]*item{}
	for _, queued := range w.queue.Alerts() {
		m := w.decode(queued)
		if m == nil || !w.forApp && m.Priority == sleep.Low && time.Since(m.Time) > noticeLife {
			w.queue.Done(queued)
			continue
		}
		waiting[queued.ID] = m
		i, known := index[m.ID]
		if !known {
			i, index[m.ID], threads = len(threads), len(threads), append(threads, nil)
		}
		t := threads[i]
		for ; len(t) > 0 && !w.forApp && supersedes(m, t.newest()); t = t[:len(t)-1] {
			m.claim = max(m.claim, t.newest().claim)
			w.queue.Done(t.newest().queued)
		}
		threads[i] = append(t, m)
	}
	w.waiting = waiting
	slices.SortStableFunc(threads, func(a, b thread) int { return b.urgency() - a.urgency() })
	return threads
}

// supersedes reports whether an alert's newer message says all that a person needs of the older.
// News waits behind no message about how the alarm went on before it.
func supersedes(newer, older *item) bool {
	return older.late() ||
		newer.first && (older.State != sleep.Raised || !older.Ongoing || older.claim != mustReach) ||
		newer.emergency() && older.Priority != sleep.High ||
		older.State == sleep.Acknowledged && newer.State == sleep.Cleared
}

// decode returns a queued message as an item, or nil if it is no alert.
func (w *worker) decode(queued store.Message) *item {
	if m, ok := w.waiting[queued.ID]; ok {
		return m
	}
	m := &item{queued: queued, message: message{payload: queued.Payload}}
	if err := json.Unmarshal(queued.Payload, &m.Alert); err != nil {
		w.log.Error("dropping an unreadable message", "notifier", w.name, "error", err)
		return nil
	}
	if m.State == sleep.Raised {
		this := m.gist().level
		m.first, w.told[m.subject()] = w.told[m.subject()] != this, this
	}
	m.zone, m.claim = w.zone(m.Bed), m.class()
	return m
}

func (w *worker) attempt(ctx context.Context, t thread) {
	err := supervise.Catch(func() error { return deliver(ctx, w.notifier, t[0].message) })
	if bug, ok := errors.AsType[*supervise.Panic](err); ok { // it must not block the messages behind it
		w.log.Error("dropping a message that cannot be sent", "notifier", w.name, "stack", bug.Stack)
		err = &requestError{reason: bug.Error(), permanent: true}
	}
	if err != nil && ctx.Err() != nil {
		return
	}
	if w.record(err); err == nil {
		w.repeats.delivered(t[0])
	}
	if err == nil || isPermanent(err) {
		w.queue.Done(t[0].queued)
		w.backoff, w.held = 0, time.Time{}
		return
	}
	t.newest().tried = true
	w.failed, w.backoff = time.Now(), supervise.Backoff(w.backoff, firstRetry, lastRetry)
	if asked := retryAfter(err); asked > 0 {
		w.held = w.failed.Add(asked)
	}
}

// deliver sends a message, and gives it a moment more when ctx ends: a request that is
// cut off may have arrived all the same, and the next Hub would send it again.
func deliver(ctx context.Context, n notifier, m message) error {
	lasting, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() {
		supervise.Wait(lasting, stopGrace)
		cancel()
	})()
	return n.send(lasting, m)
}
