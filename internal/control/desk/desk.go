// Package desk carries out what people ask of a bed, whichever way they ask, and writes
// it in the bed's log.
package desk

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"time"

	"cradled/internal/bed"
	"cradled/internal/census"
	"cradled/internal/control"
	"cradled/internal/history/recorder"
	"cradled/sleep"
)

// Desk takes the requests for one gateway's beds. It is safe for concurrent use.
type Desk struct {
	Census   *census.Census
	Recorder *recorder.Recorder
	Beds     func() map[string]*bed.Bed // by id

	// mu takes one change of the census at a time, so that none works on an infant who has just
	// left. The other requests pass it by: a standby must not wait behind a slow disk.
	mu sync.Mutex
}

// request is one action on its way through the Desk.
type request struct {
	*Desk
	id   string
	bed  *bed.Bed
	body []byte
	by   sleep.Person
	now  time.Time
}

// Do carries out an action, and returns once the beds' states show it.
func (d *Desk) Do(ctx context.Context, id string, action control.Action, body []byte, by sleep.Person) error {
	if action == control.Admit || action == control.Discharge || action == control.Correct || action == control.Limits {
		d.mu.Lock()
		defer d.mu.Unlock()
	}
	r := request{Desk: d, id: id, bed: d.Beds()[id], body: body, by: by, now: time.Now()}
	if r.bed == nil {
		return refuse("no bed has the id %q", id)
	}
	switch action {
	case control.Standby:
		return r.standby()
	case control.Resume:
		return r.resume()
	case control.Admit:
		return r.admit()
	case control.Discharge:
		return r.discharge()
	case control.Correct:
		return r.correct(ctx)
	case control.Limits:
		return r.limits()
	case control.Note:
		return r.note()
	case control.Mark:
		return r.mark(ctx)
	case control.Test:
		return r.test()
	}
	return refuse("no action is called %q", action)
}

// infant returns who is admitted.
func (r *request) infant() (sleep.Infant, error) {
	infant, admitted := r.Census.Occupant(r.id)
	if !admitted {
		return infant, census.ErrNobody
	}
	return infant, nil
}

// changed takes the outcome of a change to the census, and has the beds take it up.
func (r *request) changed(err error) error {
	if err != nil {
		return err
	}
	for _, b := range r.Beds() {
		b.Refresh()
	}
	return nil
}

// log writes a line of this bed's log, about the infant who is admitted now unless it names another.
func (r *request) log(e sleep.Entry) {
	infant, _ := r.Census.Occupant(r.id)
	e.Bed, e.Infant, e.Time, e.By = cmp.Or(e.Bed, r.id), cmp.Or(e.Infant, infant.ID), cmp.Or(e.Time, r.now), r.by
	r.Recorder.Log(e)
}

func refuse(format string, args ...any) error {
	return &control.Refusal{Reason: fmt.Sprintf(format, args...)}
}
