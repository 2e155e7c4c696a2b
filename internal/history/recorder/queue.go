package recorder

import (
	"slices"
	"time"

	"cradled/store"
)

const (
	// maxQueuedAlerts bounds a queue's alerts; beyond it the oldest go.
	maxQueuedAlerts = 1000
	// window is how many epoch messages are loaded from the outbox at a time.
	window = 256
	// maxRepeats is about how many delivered epoch messages a crash can cause to be sent again.
	maxRepeats = 16
)

// Queue is the messages that wait for one way out, which has one consumer. They
// survive a restart, so each is delivered at least once. No method touches the disk.
type Queue struct {
	rec   *Recorder
	name  string
	ready chan struct{}
	// Guarded by rec.mu. Every alert is here, but only the first of the epochs and events.
	alerts, epochs []*entry
}

// entry is a message in a queue. Its ID holds for this run only.
type entry struct {
	store.Message
	row   row // zero until it is stored
	added time.Time
	gone  bool
}

// row is the place of a message in the outbox of one file.
type row struct {
	file int
	id   int64
}

// Queue returns the queue of that name.
func (rec *Recorder) Queue(name string) *Queue {
	rec.mu.Lock()
	defer rec.mu.Unlock()
	return rec.queue(name)
}

func (rec *Recorder) queue(name string) *Queue {
	if rec.queues[name] == nil {
		rec.queues[name] = &Queue{rec: rec, name: name, ready: make(chan struct{}, 1)}
	}
	return rec.queues[name]
}

func (rec *Recorder) newEntry(m store.Message, at row) *entry {
	rec.lastID++
	m.ID = rec.lastID
	return &entry{Message: m, row: at, added: time.Now()}
}

// First returns the oldest alert, else the oldest epoch. It stays in the queue until Done.
func (q *Queue) First() (m store.Message, ok bool) {
	q.rec.mu.Lock()
	defer q.rec.mu.Unlock()
	for _, entries := range [][]*entry{q.alerts, q.epochs} {
		if len(entries) > 0 {
			return entries[0].Message, true
		}
	}
	return store.Message{}, false
}

// Ready has a value once messages have arrived.
func (q *Queue) Ready() <-chan struct{} { return q.ready }

// Alerts returns all the alerts that wait, oldest first, for a consumer with an order of its own.
func (q *Queue) Alerts() []store.Message {
	q.rec.mu.Lock()
	defer q.rec.mu.Unlock()
	messages := make([]store.Message, len(q.alerts))
	for i, e := range q.alerts {
		messages[i] = e.Message
	}
	return messages
}

// Done removes a message that has been delivered or given up on.
func (q *Queue) Done(m store.Message) {
	rec := q.rec
	rec.mu.Lock()
	defer rec.mu.Unlock()
	q.remove(func(e *entry) bool { return e.ID == m.ID })
	switch {
	case m.Urgent, len(q.epochs) == 0 && rec.unread > 0:
		rec.commitWithin(0)
	case len(rec.delivered) >= maxRepeats:
		rec.commitWithin(10 * batchDelay)
	default:
		rec.commitWithin(linger)
	}
}

// Len returns the number of messages that wait, in memory or in the store.
func (q *Queue) Len() int {
	q.rec.mu.Lock()
	defer q.rec.mu.Unlock()
	n := len(q.alerts) + len(q.epochs)
	if q.name == MQTT {
		n += q.rec.unread
	}
	return n
}

// remove takes entries out of the queue now, and out of the outbox with the next commit.
func (q *Queue) remove(match func(*entry) bool) {
	retire := func(e *entry) bool {
		if e.gone = match(e); e.gone && e.row != (row{}) {
			q.rec.delivered = append(q.rec.delivered, e.row)
		}
		return e.gone
	}
	q.alerts = slices.DeleteFunc(q.alerts, retire)
	q.epochs = slices.DeleteFunc(q.epochs, retire)
}

func (q *Queue) trim() {
	if excess := len(q.alerts) - maxQueuedAlerts; excess > 0 {
		oldest := slices.Clone(q.alerts[:excess])
		q.remove(func(e *entry) bool { return slices.Contains(oldest, e) })
	}
}
