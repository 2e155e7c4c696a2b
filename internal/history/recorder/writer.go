package recorder

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"slices"
	"time"

	"cradled/internal/base/supervise"
	"cradled/store"
)

const (
	firstRetry = 250 * time.Millisecond
	lastRetry  = 5 * time.Second
	checkEvery = time.Minute
	pruneEvery = 10 * time.Minute
	// pruneAfter is the number of epochs that bring pruning forward, when they come fast.
	pruneAfter = 120
)

// writer is the goroutine that does all the recorder's writing, and what it alone knows.
type writer struct {
	*Recorder
	path   string
	folder *os.File    // the data folder, locked; nil until it is taken
	opened fs.FileInfo // what path named when the store was opened

	reopen  bool             // the store must be opened afresh before it is written
	fileID  string           // of the file that the rest describes; its copies have the same
	file    int              // counts the files adopted, and so tells even those apart
	seq     map[string]int64 // the last one given, by bed
	settle  []string         // beds whose epochs an earlier run may have left unsettled
	cursor  int64            // the last epoch message loaded from the outbox
	sidecar sidecar
	checkAt time.Time
	pruneAt time.Time
	epochs  int  // committed since pruning
	pruned  bool // pruning has removed something, and is not yet through

	censusFile int   // the file whose infants were last read
	erasure    int64 // the last one acted on
	erasuresAt time.Time
	relabelAt  time.Time

	retry   time.Duration
	retryAt time.Time
}

func (w *writer) run(ctx context.Context) {
	defer close(w.stopped)
	defer w.release()
	timer := time.NewTimer(0)
	defer timer.Stop()
	for ctx.Err() == nil {
		wait := time.Until(w.nextTurn())
		if wait <= 0 {
			if err := w.guard(func() error { return w.turn(ctx) }); ctx.Err() == nil {
				w.report(err)
			}
			continue
		}
		timer.Reset(wait)
		select {
		case <-timer.C:
		case <-w.wake:
		case <-ctx.Done():
		}
	}
}

func (w *writer) nextTurn() time.Time {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.health.err != nil {
		if len(w.flushes) > 0 {
			return w.retryAt.Add(firstRetry - w.retry)
		}
		return w.retryAt
	}
	next := slices.MinFunc([]time.Time{w.checkAt, w.pruneAt, w.erasuresAt, w.relabelAt}, time.Time.Compare)
	if !w.due.IsZero() && w.due.Before(next) {
		next = w.due
	}
	return next
}

// turn does a bounded piece of each job that is due.
func (w *writer) turn(ctx context.Context) error {
	w.mu.Lock()
	if w.health.since.IsZero() {
		w.health.since = time.Now()
	}
	damage := w.health.damage
	w.mu.Unlock()

	err := damage
	if err == nil {
		err = w.work(ctx)
	}
	switch {
	case !errors.Is(err, store.ErrCorrupt):
		return err
	case w.swapped(): // a sound file looks damaged through the log of the one before
		return w.open(ctx)
	}
	return w.replace(ctx, err)
}

func (w *writer) work(ctx context.Context) error {
	if w.reopen {
		if err := w.open(ctx); err != nil {
			if w.store != nil {
				_ = w.refill(ctx) // what is stored can still be sent
			}
			return err
		}
	}
	if !time.Now().Before(w.checkAt) {
		if err := w.store.Check(ctx); err != nil {
			return err
		}
		w.checkAt = time.Now().Add(checkEvery)
	}
	if err := w.watchErasures(ctx); err != nil {
		return err
	}
	commitErr := w.commit(ctx)
	if err := w.refill(ctx); commitErr == nil && err != nil {
		return err
	}
	if commitErr != nil {
		return commitErr
	}
	w.updateSidecar(false)
	w.measure()
	w.finishFlushes()
	if err := w.prune(ctx); err != nil {
		return err
	}
	return w.relabel(ctx)
}

// relabel does one batch of what an upgrade or a join has left to do, and then rests for
// as long as that took, so that it never has more than half of the disk or of a core.
func (w *writer) relabel(ctx context.Context) error {
	began := time.Now()
	if began.Before(w.relabelAt) {
		return nil
	}
	more, err := w.store.Relabel(ctx)
	if err != nil {
		return err
	}
	if w.relabelAt = time.Now().Add(pruneEvery); more {
		w.relabelAt = time.Now().Add(time.Since(began))
	}
	return nil
}

// finishFlushes releases those who wait, if nothing is left to write.
func (w *writer) finishFlushes() {
	w.mu.Lock()
	defer w.mu.Unlock()
	switch {
	case len(w.flushes) == 0:
	case !w.due.IsZero():
		w.commitWithin(0)
	default:
		// Before report does it, so that whoever has flushed finds Health in order.
		w.health.err, w.health.since = nil, time.Now()
		for done := range w.flushes {
			close(done)
		}
		clear(w.flushes)
	}
}

// report makes a turn's outcome known and, after a failure, sets the time of the next.
func (w *writer) report(err error) {
	w.mu.Lock()
	w.health.err = err
	if err == nil {
		w.health.since = time.Time{}
	}
	w.mu.Unlock()

	if err == nil {
		if w.retry > 0 {
			w.opts.Log.Info("the store can be written again")
		}
		w.retry = 0
		return
	}
	if w.retry == 0 {
		w.opts.Log.Warn("the store cannot be written; holding data in memory and retrying", "error", err)
	}
	w.retry = supervise.Backoff(w.retry, firstRetry, lastRetry)
	if errors.Is(err, store.ErrBusy) {
		w.retry = firstRetry // SQLite has done the waiting
	} else {
		w.reopen = true
	}
	w.retryAt = time.Now().Add(w.retry)
}

// prune removes one batch of what is too old or too much, so that commits get their turn in between.
func (w *writer) prune(ctx context.Context) error {
	if w.epochs >= pruneAfter {
		w.pruneAt = time.Time{}
	}
	if time.Now().Before(w.pruneAt) {
		return nil
	}
	keep := w.retention()
	keep.Waveforms = max(keep.Waveforms, time.Nanosecond) // to the store, 0 is for ever
	removed, err := w.store.Prune(ctx, keep)
	if err != nil {
		return err
	}
	if removed > 0 {
		w.pruned = true
		return nil
	}
	if w.pruned {
		if err := w.recount(ctx); err != nil {
			return err
		}
	}
	w.pruneAt, w.epochs, w.pruned = time.Now().Add(pruneEvery), 0, false

	w.mu.Lock()
	defer w.mu.Unlock()
	if age := w.opts.Retention.Outbox; age > 0 {
		for _, q := range w.queues {
			q.remove(func(e *entry) bool { return time.Since(e.added) > age })
		}
	}
	return nil
}

func (w *writer) recount(ctx context.Context) error {
	n, err := w.store.OutboxLen(ctx, w.cursor)
	if err == nil {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.unread = n
	}
	return err
}

// refill loads the next epoch messages once the MQTT queue has room for them.
func (w *writer) refill(ctx context.Context) error {
	w.mu.Lock()
	q := w.queue(MQTT)
	room, unread := window-len(q.epochs), w.unread
	w.mu.Unlock()
	if room <= 0 || unread == 0 {
		return nil
	}
	messages, err := w.store.Outbox(ctx, false, w.cursor, room)
	if err != nil {
		return err
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, m := range messages {
		w.cursor = m.ID
		q.epochs = append(q.epochs, w.newEntry(m, row{w.file, m.ID}))
	}
	if w.unread = max(unread-len(messages), 0); len(messages) < room {
		w.unread = 0
	}
	signal(q.ready)
	return nil
}
