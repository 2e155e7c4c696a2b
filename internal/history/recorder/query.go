package recorder

import (
	"context"
	"errors"
	"fmt"
	"time"

	"cradled/internal/base/supervise"
	"cradled/sleep"
	"cradled/store"
)

var errNotOpen = errors.New("read store: it is not open at present")

// Epochs is store.Store.Epochs on the current file. Like the other queries, it
// does not see the backlog, and returns when ctx ends even if the disk hangs.
func (rec *Recorder) Epochs(ctx context.Context, bed string, from, to time.Time) ([]sleep.Epoch, error) {
	return query(ctx, rec, func(s *store.Store) ([]sleep.Epoch, error) { return s.Epochs(ctx, bed, from, to) })
}

// Stages is store.Store.Stages on the current file.
func (rec *Recorder) Stages(ctx context.Context, bed string, from, to time.Time) ([]sleep.Epoch, error) {
	return query(ctx, rec, func(s *store.Store) ([]sleep.Epoch, error) { return s.Stages(ctx, bed, from, to) })
}

// Events is store.Store.Events on the current file.
func (rec *Recorder) Events(ctx context.Context, bed string, from, to time.Time) ([]sleep.Event, error) {
	return query(ctx, rec, func(s *store.Store) ([]sleep.Event, error) { return s.Events(ctx, bed, from, to) })
}

// Alerts is store.Store.Alerts on the current file.
func (rec *Recorder) Alerts(ctx context.Context, bed string, from, to time.Time) ([]sleep.Alert, error) {
	return query(ctx, rec, func(s *store.Store) ([]sleep.Alert, error) { return s.Alerts(ctx, bed, from, to) })
}

// Beds is store.Store.Beds on the current file.
func (rec *Recorder) Beds(ctx context.Context) ([]store.Bed, error) {
	return query(ctx, rec, func(s *store.Store) ([]store.Bed, error) { return s.Beds(ctx) })
}

// query reads from the current file, and tells the writer of any damage it meets.
// Nothing interrupts a read from a disk that hangs, so that is left to a goroutine;
// no more of them can be stuck than the store has connections.
func query[T any](ctx context.Context, rec *Recorder, read func(*store.Store) ([]T, error)) ([]T, error) {
	if !rec.fileMu.TryRLock() {
		return nil, errNotOpen
	}
	if rec.store == nil {
		rec.fileMu.RUnlock()
		return nil, errNotOpen
	}
	var rows []T
	done := make(chan error, 1)
	go func() {
		defer rec.fileMu.RUnlock()
		err := rec.guard(func() (err error) {
			rows, err = read(rec.store)
			return err
		})
		if errors.Is(err, store.ErrCorrupt) {
			rec.mu.Lock()
			rec.health.damage = err
			rec.commitWithin(0)
			rec.mu.Unlock()
		}
		done <- err
	}()
	select {
	case err := <-done:
		return rows, err
	case <-ctx.Done():
		return nil, fmt.Errorf("read store: %w", ctx.Err())
	}
}

// guard turns a panic on one of the recorder's goroutines, which would stop the
// alarms, into an error. Only the first is logged.
func (rec *Recorder) guard(step func() error) error {
	err := supervise.Catch(step)
	if bug, ok := errors.AsType[*supervise.Panic](err); ok {
		rec.panicked.Do(func() { rec.opts.Log.Error("the store met a bug", "error", err, "stack", bug.Stack) })
	}
	return err
}
