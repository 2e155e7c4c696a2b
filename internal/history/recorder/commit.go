package recorder

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"cradled/internal/base/bedid"
	"cradled/internal/base/wallclock"
	"cradled/sleep"
	"cradled/store"
)

// batchItems bounds a transaction, and with it the log and the time that Close may wait.
const batchItems = 256

// batch is one transaction. Nothing that it changes counts until it is committed.
type batch struct {
	items     []item
	infants   []*infant
	joins     []Join
	notes     []*note
	alerts    []*alert
	entries   []*entry
	delivered []row

	tx       *store.Tx
	publish  bool
	seq      map[string]int64
	rows     []int64 // of entries
	enqueued int     // epoch messages
}

// commit writes the next batch. Writing it twice, as after a failed sync that
// reached the disk after all, repeats messages and nothing else.
func (w *writer) commit(ctx context.Context) error {
	b := w.takeBatch()
	if b == nil {
		return nil
	}
	var erasures []store.Erasure
	err := w.store.Update(ctx, func(tx *store.Tx) {
		if erasures = tx.Erasures(w.erasure); len(erasures) > 0 {
			return // the batch may hold some of that
		}
		b.tx = tx
		for _, bed := range w.settle {
			b.settle(tx.Unsettled(bed))
		}
		b.write(w.file)
	})
	if err != nil || len(erasures) > 0 {
		w.putBack(b)
		w.letGo(erasures)
		return err
	}
	w.reportDropped()

	w.mu.Lock()
	defer w.mu.Unlock()
	w.accept(b)
	if len(w.backlog.items) > 0 && len(b.items) == batchItems {
		w.commitWithin(0)
	}
	return nil
}

func (w *writer) putBack(b *batch) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.backlog.putBack(b.items)
	w.delivered = append(w.delivered, b.delivered...)
	w.commitWithin(0)
}

func (w *writer) reportDropped() {
	w.mu.Lock()
	lost := w.backlog.dropped
	w.backlog.dropped = 0
	w.mu.Unlock()
	if lost > 0 {
		w.opts.Log.Error("memory could not hold all the epochs and events that waited for the store", "lost", lost)
	}
}

// takeBatch returns what is to be written, or nil if nothing is due.
func (w *writer) takeBatch() *batch {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.due.IsZero() || time.Now().Before(w.due) {
		return nil
	}
	b := &batch{items: w.backlog.take(batchItems), delivered: w.delivered, publish: w.opts.Publish, seq: maps.Clone(w.seq)}
	w.due, w.delivered, b.joins = time.Time{}, nil, w.joins
	for _, i := range w.infants {
		if !i.stored {
			b.infants = append(b.infants, i)
		}
	}
	for _, n := range w.notes {
		if !n.stored {
			b.notes = append(b.notes, n)
		}
	}
	for _, a := range w.alerts {
		if !a.stored {
			b.alerts = append(b.alerts, a)
		}
	}
	for _, q := range w.queues {
		for _, e := range q.alerts {
			if e.row.file != w.file {
				b.entries = append(b.entries, e)
			}
		}
	}
	return b
}

// accept takes note of a batch that is committed. The caller holds mu.
func (w *writer) accept(b *batch) {
	for bed, seq := range b.seq {
		w.epochs += int(min(seq-w.seq[bed], pruneAfter))
	}
	w.seq, w.settle = b.seq, nil
	w.backlog.done()
	w.unread += b.enqueued
	w.joins = w.joins[len(b.joins):]
	if len(b.joins) > 0 {
		w.relabelAt = time.Time{}
	}
	for _, i := range b.infants {
		i.stored = true
	}
	for _, n := range b.notes {
		n.stored = true
	}
	for _, a := range b.alerts {
		if a.stored = true; a.State == sleep.Cleared && w.alerts[a.ID] == a {
			delete(w.alerts, a.ID)
		}
	}
	for i, e := range b.entries {
		if e.row = (row{w.file, b.rows[i]}); e.gone { // delivered meanwhile
			w.delivered = append(w.delivered, e.row)
			w.commitWithin(0)
		}
	}
}

func (b *batch) write(file int) {
	for _, r := range b.delivered {
		if r.file == file {
			b.tx.Dequeue(r.id)
		}
	}
	slices.SortFunc(b.infants, func(a, b *infant) int { return a.Stays[0].Start.Compare(b.Stays[0].Start) })
	for _, i := range b.infants {
		b.tx.PutInfant(i.Infant)
	}
	for _, j := range b.joins {
		b.tx.Join(j.Earlier, j.Present)
	}
	for _, n := range b.notes {
		b.tx.PutNote(n.Note)
	}
	for _, a := range b.alerts {
		b.tx.PutAlert(a.Alert)
	}
	for _, e := range b.entries {
		b.rows = append(b.rows, b.tx.Enqueue(e.Message))
	}
	for _, it := range b.items {
		switch r := it.record; it.kind {
		case liveEpoch:
			b.seq[r.Epoch.Bed]++
			r.Epoch.Seq = b.seq[r.Epoch.Bed]
			b.put(r, TopicEpoch)
		case finalEpoch:
			b.final(r.Epoch)
		case mirroredEpoch:
			b.tx.PutEpoch(r)
		case event:
			b.tx.PutEvent(it.event)
			if !bedid.Mirrored(it.event.Bed) {
				b.enqueue(it.event.Bed, TopicEvent, publishedEvent(it.event))
			}
		case logEntry:
			b.tx.PutEntry(*it.entry)
		}
	}
}

// final settles the epoch that starts when e does. There is none if the backlog
// dropped it, or it went with a damaged file.
func (b *batch) final(e sleep.Epoch) {
	open := b.tx.Unsettled(e.Bed)
	if i := slices.IndexFunc(open, func(o sleep.Epoch) bool { return o.Start.Equal(e.Start) }); i >= 0 {
		e.Seq, e.Infant = open[i].Seq, open[i].Infant
		b.settle(append(open[:i], e))
	}
}

// settle makes epochs final as they stand.
func (b *batch) settle(epochs []sleep.Epoch) {
	for _, e := range epochs {
		e.Final = true
		b.put(store.Record{Epoch: e}, TopicFinal)
	}
}

func (b *batch) put(r store.Record, topic string) {
	b.tx.PutEpoch(r)
	b.enqueue(r.Epoch.Bed, topic, r.Epoch)
}

// publishedEvent returns an event's payload, with its times as they read back from the store.
func publishedEvent(e sleep.Event) any {
	e.Start, e.End = wallclock.Stamp(e.Start), wallclock.Stamp(e.End)
	return struct {
		Schema int `json:"schema"`
		sleep.Event
	}{sleep.Schema, e}
}

func (b *batch) enqueue(bed, topic string, message any) {
	if !b.publish {
		return
	}
	// Only a year beyond 9999 has no JSON, and must not hold up the epochs behind it.
	if payload, err := json.Marshal(message); err == nil {
		b.tx.Enqueue(store.Message{Queue: MQTT, Bed: bed, Topic: topic, Payload: payload, Created: time.Now()})
		b.enqueued++
	}
}
