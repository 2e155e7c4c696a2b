package store

import (
	"context"
	"database/sql"
	"time"
)

// Message waits in the outbox until its queue has delivered it.
type Message struct {
	ID      int64  // rises, and is never used twice
	Queue   string // names the way out
	Bed     string
	Topic   string // what Payload is: "epoch", "epoch/final", "event" or "alert"
	Payload []byte // JSON
	Urgent  bool   // goes ahead of those that are not
	Created time.Time
}

// Enqueue adds a message to the outbox, and returns the ID that it gives it.
func (t *Tx) Enqueue(m Message) int64 {
	_, id := t.exec(`INSERT INTO outbox (queue, bed, topic, urgent, created_ms, run_s, payload) VALUES (?, ?, ?, ?, ?, ?, ?)`,
		m.Queue, m.Bed, m.Topic, m.Urgent, m.Created.UnixMilli(), t.run, string(m.Payload))
	return id
}

// Dequeue removes a message from the outbox, if it is there.
func (t *Tx) Dequeue(id int64) { t.exec(`DELETE FROM outbox WHERE id = ?`, id) }

// Outbox returns the first messages of all queues that are urgent, or that are not,
// and have an ID above after; at most limit, in order.
func (s *Store) Outbox(ctx context.Context, urgent bool, after int64, limit int) ([]Message, error) {
	rows := `outbox WHERE NOT urgent`
	if urgent {
		rows = `outbox INDEXED BY outbox_urgent WHERE urgent`
	}
	messages, err := collect(ctx, s.read, func(rows *sql.Rows) (m Message, err error) {
		err = rows.Scan(&m.ID, &m.Queue, &m.Bed, &m.Topic, &m.Urgent, instant{&m.Created}, &m.Payload)
		return m, err
	}, `SELECT id, queue, bed, topic, urgent, created_ms, payload FROM `+rows+` AND id > ? ORDER BY id LIMIT ?`, after, limit)
	return messages, fail("read outbox", err)
}

// countedMessages is as many as OutboxLen reads: under a day's of one bed, and 3 MB.
// A month without a broker leaves 100 MB for each bed, and alarms wait while a store is opened.
const countedMessages = 5000

// OutboxLen counts the messages that are not urgent and have an ID above after. Beyond
// some thousands it goes by their IDs, and so takes in the urgent ones sent in between.
func (s *Store) OutboxLen(ctx context.Context, after int64) (n int, err error) {
	err = s.read.QueryRowContext(ctx, `SELECT count(*) + iif(count(*) < ?2, 0, (SELECT max(id) FROM outbox) - max(id))
		FROM (SELECT id FROM outbox WHERE id > ?1 AND NOT urgent ORDER BY id LIMIT ?2)`, after, countedMessages).Scan(&n)
	return n, fail("count outbox", err)
}
