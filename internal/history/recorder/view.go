package recorder

import (
	"context"
	"iter"
	"time"

	"cradled/sleep"
	"cradled/store"
)

// catchUpLimit is how long a query waits for a line of the log, or a change of the census, to be committed.
const catchUpLimit = 250 * time.Millisecond

// View is store.View on the current file.
type View struct {
	rec    *Recorder
	infant sleep.InfantID
}

// Of is store.Store.Of on the current file.
func (rec *Recorder) Of(infant sleep.InfantID) View { return View{rec, infant} }

// Epochs is store.View.Epochs.
func (v View) Epochs(ctx context.Context, bed string, from, to time.Time) ([]sleep.Epoch, error) {
	return query(ctx, v.rec, func(s *store.Store) ([]sleep.Epoch, error) { return s.Of(v.infant).Epochs(ctx, bed, from, to) })
}

// Stages is store.View.Stages.
func (v View) Stages(ctx context.Context, bed string, from, to time.Time) ([]sleep.Epoch, error) {
	return query(ctx, v.rec, func(s *store.Store) ([]sleep.Epoch, error) { return s.Of(v.infant).Stages(ctx, bed, from, to) })
}

// Events is store.View.Events.
func (v View) Events(ctx context.Context, bed string, from, to time.Time) ([]sleep.Event, error) {
	return query(ctx, v.rec, func(s *store.Store) ([]sleep.Event, error) { return s.Of(v.infant).Events(ctx, bed, from, to) })
}

// Alerts is store.View.Alerts.
func (v View) Alerts(ctx context.Context, bed string, from, to time.Time) ([]sleep.Alert, error) {
	return query(ctx, v.rec, func(s *store.Store) ([]sleep.Alert, error) { return s.Of(v.infant).Alerts(ctx, bed, from, to) })
}

// Entries is store.View.Entries.
func (v View) Entries(ctx context.Context, bed string, from, to time.Time) ([]sleep.Entry, error) {
	v.rec.catchUp(ctx)
	return query(ctx, v.rec, func(s *store.Store) ([]sleep.Entry, error) { return s.Of(v.infant).Entries(ctx, bed, from, to) })
}

// Records is store.View.Records for a short span: it reads the whole of it into memory.
func (v View) Records(ctx context.Context, bed string, from, to time.Time) iter.Seq2[store.Record, error] {
	return v.rec.records(ctx, func(s *store.Store) iter.Seq2[store.Record, error] { return s.Of(v.infant).Records(ctx, bed, from, to) })
}

// Entries is store.Store.Entries on the current file.
func (rec *Recorder) Entries(ctx context.Context, bed string, from, to time.Time) ([]sleep.Entry, error) {
	rec.catchUp(ctx)
	return query(ctx, rec, func(s *store.Store) ([]sleep.Entry, error) { return s.Entries(ctx, bed, from, to) })
}

// Records is store.Store.Records for a short span: it reads the whole of it into memory.
func (rec *Recorder) Records(ctx context.Context, bed string, from, to time.Time) iter.Seq2[store.Record, error] {
	return rec.records(ctx, func(s *store.Store) iter.Seq2[store.Record, error] { return s.Records(ctx, bed, from, to) })
}

func (rec *Recorder) records(ctx context.Context, read func(*store.Store) iter.Seq2[store.Record, error]) iter.Seq2[store.Record, error] {
	return func(yield func(store.Record, error) bool) {
		all, err := query(ctx, rec, func(s *store.Store) (all []store.Record, err error) {
			for r, err := range read(s) {
				if err != nil {
					return nil, err
				}
				all = append(all, r)
			}
			return all, nil
		})
		if err != nil {
			yield(store.Record{}, err)
		}
		for _, r := range all {
			if !yield(r, nil) {
				return
			}
		}
	}
}

// commitSoon is for what a person has just done, and will look for. The caller holds mu.
func (rec *Recorder) commitSoon() {
	rec.awaited = time.Now().Add(catchUpLimit)
	rec.commitWithin(0)
}

// catchUp gives the writer a moment for what commitSoon asked of it.
func (rec *Recorder) catchUp(ctx context.Context) {
	rec.mu.Lock()
	deadline := rec.awaited
	rec.mu.Unlock()
	if time.Now().Before(deadline) {
		ctx, cancel := context.WithDeadline(ctx, deadline)
		defer cancel()
		_ = rec.Flush(ctx) // else the query gives what there is
	}
}
