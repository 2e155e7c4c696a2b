// Package census knows which infant is in which bed. It works in memory and hands each
// change to the recorder, so no method waits for the disk.
package census

import (
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"cradled/internal/config"
	"cradled/internal/control"
	"cradled/internal/history/recorder"
	"cradled/sleep"
	"cradled/store"
)

// The refusals that are always worded the same. Every error of a Census is a *control.Refusal.
var (
	ErrNotLoaded     = &control.Refusal{Reason: "The records cannot be read at present, so nothing was changed. The cot is still being watched.", Conflict: true}
	ErrNoBed         = &control.Refusal{Reason: "There is no such cot."}
	ErrNobody        = &control.Refusal{Reason: "Nobody is admitted to this cot.", Conflict: true}
	ErrUnknownInfant = &control.Refusal{Reason: "This gateway has no record of that infant."}
	ErrAlreadyHere   = &control.Refusal{Reason: "That infant is already in this cot.", Conflict: true}
)

// Census is safe for concurrent use.
type Census struct {
	rec *recorder.Recorder
	log *slog.Logger

	mu         sync.Mutex
	config     []config.Bed
	configured time.Time // zero before Configure
	roll       *roll     // nil until the store has loaded
}

// New returns the census that a recorder keeps. It has no beds until Configure.
func New(rec *recorder.Recorder, log *slog.Logger) *Census {
	c := &Census{rec: rec, log: log}
	rec.OnCensus(func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		switch {
		case c.roll != nil:
			c.load(time.Now())
		case !c.configured.IsZero():
			c.load(c.configured)
		}
	})
	return c
}

// Configure acts on what has changed in the config's beds since it was last called, in
// this run or an earlier one. If the store has yet to load, that happens when it does.
func (c *Census) Configure(now time.Time, beds []config.Bed) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.config = slices.Clone(beds)
	if c.configured.IsZero() {
		c.configured = now
	}
	c.load(now)
}

// load takes the recorder's census, and brings it into line with the config.
func (c *Census) load(now time.Time) {
	infants, notes, ok := c.rec.Census()
	if !ok {
		return
	}
	before := c.roll
	c.roll = newRoll(infants, notes)
	notices := c.roll.configure(now, c.config, before)
	c.rec.Amend(c.roll.amendment())
	for _, n := range notices {
		c.log.Warn(n.Text, "bed", n.Bed, "infant", n.Infant)
		c.rec.Log(n)
	}
}

// Occupant returns the infant who is admitted to a bed, if any. Until the store has
// loaded it is the one that the config describes, with no ID: in doubt, a bed is watched.
func (c *Census) Occupant(bed string) (infant sleep.Infant, admitted bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	b, ok := c.bed(bed)
	switch {
	case !ok:
		return sleep.Infant{}, false
	case c.roll == nil:
		return described(b), true
	}
	i, admitted := c.roll.occupant(bed)
	return i.Infant, admitted
}

// Admit begins a new infant's stay, and ends the one before. It returns them with their ID.
// Without a name, they go by the bed's id.
func (c *Census) Admit(now time.Time, bed string, infant sleep.Infant) (admitted sleep.Infant, err error) {
	err = c.change(bed, func(r *roll) error {
		admitted = r.admit(now, bed, infant)
		return nil
	})
	return admitted, err
}

// Move admits a known infant, and ends the stay before. A bed that they leave is discharged.
func (c *Census) Move(now time.Time, bed string, id sleep.InfantID) error {
	return c.change(bed, func(r *roll) error {
		switch i, known := r.infants[id]; {
		case !known:
			return ErrUnknownInfant
		case i.Bed() == bed:
			return ErrAlreadyHere
		}
		r.move(now, bed, id)
		return nil
	})
}

// Discharge ends the stay in a bed.
func (c *Census) Discharge(now time.Time, bed string) error {
	return c.changeOccupant(bed, func(r *roll, _ store.Infant) error {
		r.discharge(now, bed)
		return nil
	})
}

// Update replaces the details and limits of a bed's infant. If infant has an ID, it must be theirs.
func (c *Census) Update(bed string, infant sleep.Infant) error {
	return c.changeOccupant(bed, func(r *roll, present store.Infant) error {
		if infant.ID != "" && infant.ID != present.ID {
			return &control.Refusal{Reason: "Another infant has been admitted to this cot meanwhile, so nothing was changed.", Conflict: true}
		}
		present.Infant = identified(infant, present.ID, bed)
		r.put(present)
		return nil
	})
}

// Join says that a bed's infant is an earlier one. They keep their ID and details, and take
// over the other's rows and stays, and the other's limits if they have none of their own.
func (c *Census) Join(bed string, earlier sleep.InfantID) error {
	return c.changeOccupant(bed, func(r *roll, present store.Infant) error {
		other, known := r.infants[earlier]
		switch {
		case !known:
			return ErrUnknownInfant
		case earlier == present.ID:
			return &control.Refusal{Reason: "That is this infant's own record. Choose the earlier one."}
		case other.Bed() != "":
			return &control.Refusal{Reason: fmt.Sprintf("That infant is in %s. If it is the same child, discharge them there first.", other.Bed()), Conflict: true}
		}
		r.join(other, present)
		return nil
	})
}

func (c *Census) change(bed string, do func(*roll) error) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if _, ok := c.bed(bed); !ok {
		return ErrNoBed
	}
	if c.roll == nil {
		return ErrNotLoaded
	}
	if err := do(c.roll); err != nil {
		return err
	}
	c.rec.Amend(c.roll.amendment())
	return nil
}

func (c *Census) changeOccupant(bed string, do func(*roll, store.Infant) error) error {
	return c.change(bed, func(r *roll) error {
		present, ok := r.occupant(bed)
		if !ok {
			return ErrNobody
		}
		return do(r, present)
	})
}

func (c *Census) bed(id string) (config.Bed, bool) {
	if i := slices.IndexFunc(c.config, func(b config.Bed) bool { return b.ID == id }); i >= 0 {
		return c.config[i], true
	}
	return config.Bed{}, false
}
