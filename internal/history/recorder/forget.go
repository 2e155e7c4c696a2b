package recorder

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"cradled/sleep"
	"cradled/store"
)

// Erased says what Forget or ForgetInfant did.
type Erased struct {
	Epochs  int64
	Names   map[string]bool // of the infants
	Watched string          // the bed in which a running daemon still had one of them, if any
}

// Forget erases a bed from the store in a data folder, with the infants who lay in no
// other. A daemon may be running: it lets go of what it has in memory. Forget refuses
// a bed that the store has never known, and one whose infant has an alarm going.
func Forget(ctx context.Context, dir, bed string) (Erased, error) {
	return erase(ctx, dir, func(s *store.Store, c contents) (erased Erased, err error) {
		if !slices.Contains(c.beds, bed) {
			return erased, fmt.Errorf("the store knows no bed %q, and nothing was erased; it has %q", bed, c.beds)
		}
		if err := c.quiet(bed); err != nil {
			return erased, err
		}
		erased = c.erasing(func(i store.Infant) bool {
			return !slices.ContainsFunc(i.Stays, func(stay store.Stay) bool { return stay.Bed != bed })
		})
		erased.Epochs, err = s.Forget(ctx, bed)
		return erased, err
	})
}

// ForgetInfant is Forget for an infant, in whichever beds.
func ForgetInfant(ctx context.Context, dir string, id sleep.InfantID) (Erased, error) {
	return erase(ctx, dir, func(s *store.Store, c contents) (erased Erased, err error) {
		if !c.ids[id] {
			return erased, fmt.Errorf("the store knows no infant %q, and nothing was erased; \"cradled infants\" lists them", id)
		}
		erased = c.erasing(func(i store.Infant) bool { return i.ID == id })
		if err := c.quiet(erased.Watched); err != nil {
			return Erased{}, err
		}
		erased.Epochs, err = s.ForgetInfant(ctx, id)
		return erased, err
	})
}

func erase(ctx context.Context, dir string, do func(*store.Store, contents) (Erased, error)) (_ Erased, err error) {
	path := filepath.Join(dir, store.FileName)
	if _, err := os.Stat(path); err != nil {
		return Erased{}, fmt.Errorf("there is no store to erase from: %w; check data_dir", err)
	}
	// The folder is not held, since that would keep a daemon from starting meanwhile.
	folder, err := lockFolder(dir)
	unlockFolder(folder)
	running := errors.Is(err, ErrInUse)
	if err != nil && !running {
		return Erased{}, err
	}
	if running {
		if err := checkDaemon(path); err != nil {
			return Erased{}, err
		}
	}
	s, err := store.Open(path)
	if err != nil {
		return Erased{}, err
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	c, err := readContents(ctx, s)
	if err != nil {
		return Erased{}, err
	}
	if !running {
		c.watched = nil
	}
	return do(s, c)
}

// checkDaemon refuses a store that a running daemon has not migrated. That is one of an
// older version, which would write back what it has in memory.
func checkDaemon(path string) error {
	s, err := store.OpenReadOnly(path)
	if err != nil {
		return err
	}
	defer s.Close()
	if !s.Migrated() {
		return errors.New("an older cradled is running, and nothing was erased; restart it as this version, and try again")
	}
	return nil
}

// contents is what must be known of a store before erasing from it.
type contents struct {
	beds    []string // all that it has anything of
	watched []string // those of the running daemon
	infants []store.Infant
	ids     map[sleep.InfantID]bool // also those of other gateways, and of an erasure that may have broken off
	alerts  []sleep.Alert
}

func readContents(ctx context.Context, s *store.Store) (c contents, err error) {
	beds, bedsErr := s.Beds(ctx)
	notes, notesErr := s.Notes(ctx)
	alerts, alertsErr := s.Alerts(ctx, "", time.Time{}, time.Time{})
	infants, infantsErr := s.Infants(ctx)
	occupants, occupantsErr := s.Occupants(ctx)
	erasures, erasuresErr := s.Erasures(ctx, 0)
	if err := errors.Join(bedsErr, notesErr, alertsErr, infantsErr, occupantsErr, erasuresErr); err != nil {
		return c, err
	}
	c = contents{infants: infants, alerts: alerts, ids: map[sleep.InfantID]bool{}}
	for _, b := range beds {
		c.beds = append(c.beds, b.ID)
	}
	for _, a := range alerts { // a bed whose sensor never worked has only these
		c.beds = append(c.beds, a.Bed)
	}
	for bed, ids := range occupants {
		c.beds = append(c.beds, bed)
		for _, id := range ids {
			c.ids[id] = true
		}
	}
	for _, e := range erasures {
		c.beds, c.ids[e.Infant] = append(c.beds, e.Bed), true
	}
	for _, n := range notes {
		if c.beds = append(c.beds, n.Bed); n.Bed == "" && n.Name == bedsNote {
			if err := json.Unmarshal(n.Value, &c.watched); err != nil {
				return c, fmt.Errorf("read the beds being recorded: %w", err)
			}
		}
	}
	c.beds = slices.DeleteFunc(append(c.beds, c.watched...), func(bed string) bool { return bed == "" })
	slices.Sort(c.beds)
	c.beds = slices.Compact(c.beds)
	return c, nil
}

// erasing describes the erasure of the infants who match.
func (c contents) erasing(match func(store.Infant) bool) Erased {
	erased := Erased{Names: map[string]bool{}}
	for _, i := range c.infants {
		if match(i) {
			if erased.Names[i.Name] = true; slices.Contains(c.watched, i.Bed()) {
				erased.Watched = i.Bed()
			}
		}
	}
	return erased
}

// quiet fails if a watched bed has an alarm about its infant, which a new stay would end.
func (c contents) quiet(bed string) error {
	if slices.Contains(c.watched, bed) && slices.ContainsFunc(c.alerts, func(a sleep.Alert) bool {
		return a.Bed == bed && (a.Kind.Physiological() || a.Priority == sleep.High) && a.State != sleep.Cleared
	}) {
		return fmt.Errorf("bed %q has an alarm open, and nothing was erased; see to it or discharge the bed, and try again", bed)
	}
	return nil
}
