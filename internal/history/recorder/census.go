package recorder

import (
	"cmp"
	"context"
	"slices"
	"time"

	"cradled/internal/base/bedid"
	"cradled/sleep"
	"cradled/store"
)

// censusNote names a bed's note of the census.
const censusNote = "census"

// infant is the latest state of one of this gateway's infants. A change replaces the whole value.
type infant struct {
	store.Infant
	stored bool
}

// Amendment is a change of the census, which is committed whole.
type Amendment struct {
	Infants []store.Infant    // each in place of any with its ID; the stays are kept, not copied
	Joins   []Join            // made after that
	Notes   map[string][]byte // by bed
}

// Join gives the rows of the Earlier infant to the Present one, and removes the Earlier.
type Join struct{ Earlier, Present sleep.InfantID }

// Amend records a change of the census.
func (rec *Recorder) Amend(a Amendment) {
	rec.mu.Lock()
	defer rec.mu.Unlock()
	for _, i := range a.Infants {
		if !rec.erased[i.ID] {
			rec.infants[i.ID] = &infant{Infant: i}
		}
	}
	for _, j := range a.Joins {
		from, to := baselinesKey(j.Earlier), baselinesKey(j.Present)
		if rec.notes[to] == nil && rec.notes[from] != nil {
			rec.putNote(to, rec.notes[from].Value, 0)
		}
		rec.putNote(from, nil, 0)
		delete(rec.infants, j.Earlier)
		rec.joins = append(rec.joins, j)
	}
	for bed, value := range a.Notes {
		rec.putNote(noteKey{bed, censusNote}, value, 0)
	}
	rec.seat()
	rec.commitSoon()
}

// Census returns this gateway's infants, the first admitted first, and the beds' notes,
// as they stand in memory. It is not ok until a store has been read.
func (rec *Recorder) Census() (infants []store.Infant, notes map[string][]byte, ok bool) {
	rec.mu.Lock()
	defer rec.mu.Unlock()
	infants, notes = []store.Infant{}, map[string][]byte{}
	for _, i := range rec.infants {
		infants = append(infants, store.Infant{Infant: i.Infant.Infant, Stays: slices.Clone(i.Stays)})
	}
	slices.SortFunc(infants, func(a, b store.Infant) int {
		return cmp.Or(a.Stays[0].Start.Compare(b.Stays[0].Start), cmp.Compare(a.ID, b.ID))
	})
	for key, n := range rec.notes {
		if key.name == censusNote && key.bed != "" {
			notes[key.bed] = slices.Clone(n.Value)
		}
	}
	return infants, notes, rec.hasCensus
}

// Infants is store.Store.Infants for this gateway's own beds, with the changes that wait in memory.
func (rec *Recorder) Infants(context.Context) ([]store.Infant, error) {
	infants, _, ok := rec.Census()
	if !ok {
		return nil, errNotOpen
	}
	return infants, nil
}

// OnCensus sets the function that is called when Census has changed other than by Amend:
// a store has been read, or an infant erased. Nothing is committed until it returns.
func (rec *Recorder) OnCensus(changed func()) {
	rec.mu.Lock()
	defer rec.mu.Unlock()
	rec.onCensus = changed
}

// SaveBaselines keeps what the stager has learned of an infant, with the next commit.
// It does nothing for an infant who is not in the census.
func (rec *Recorder) SaveBaselines(id sleep.InfantID, baselines []byte) {
	rec.mu.Lock()
	defer rec.mu.Unlock()
	if rec.infants[id] != nil {
		rec.putNote(baselinesKey(id), baselines, linger)
	}
}

// Baselines returns what SaveBaselines was last given, in this run or an earlier one.
func (rec *Recorder) Baselines(id sleep.InfantID) []byte { return rec.note(baselinesKey(id)) }

func baselinesKey(id sleep.InfantID) noteKey { return noteKey{"", store.BaselinesNote(id)} }

// seat works out who lies in each bed. The caller holds mu.
func (rec *Recorder) seat() {
	clear(rec.occupants)
	for _, i := range rec.infants {
		if bed := i.Bed(); bed != "" {
			rec.occupants[bed] = i.Infant
		}
	}
}

// claim gives a record that has no infant to the one who has lain in its bed since
// before it began. The caller holds mu.
func (rec *Recorder) claim(id *sleep.InfantID, bed string, began time.Time) {
	if i, ok := rec.occupants[bed]; ok && rec.counted && *id == "" && !began.Before(i.Stays[len(i.Stays)-1].Start) {
		*id = i.ID
	}
}

// takeCensus lets the census act on what has changed. The first time, all that has
// waited for the store then goes to whoever lies in its bed, whatever the clock said.
func (w *writer) takeCensus() {
	w.mu.Lock()
	changed := w.onCensus
	w.mu.Unlock()
	if changed != nil {
		changed()
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.counted {
		return
	}
	w.counted = true
	for i := range w.backlog.items {
		id, bed, _ := w.backlog.items[i].whose()
		*id = cmp.Or(*id, w.occupants[bed].ID)
	}
	for _, a := range w.alerts {
		if !a.stored {
			a.Infant = cmp.Or(a.Infant, w.occupants[a.Bed].ID)
		}
	}
}

// adoptCensus reads a file's infants, once. A file that could not be migrated has none
// yet, and must not pass for one that never had any.
func (w *writer) adoptCensus(ctx context.Context, s *store.Store) error {
	if w.censusFile == w.file || !s.Migrated() {
		return nil
	}
	erasures, erasuresErr := s.Erasures(ctx, 0) // first, so that none falls between the two
	infants, infantsErr := s.Infants(ctx)
	if err := cmp.Or(erasuresErr, infantsErr); err != nil {
		return err
	}
	w.censusFile, w.erasure = w.file, 0
	for _, e := range erasures {
		w.erasure = e.ID
	}
	w.adoptInfants(infants)
	w.takeCensus()
	return nil
}

// adoptInfants adds a file's infants to those in memory, which are newer: if there
// are any, they say who is in which bed.
func (w *writer) adoptInfants(infants []store.Infant) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.hasCensus = true
	known := len(w.infants) > 0
	for _, i := range w.infants {
		i.stored = false
	}
	for _, i := range infants {
		if w.infants[i.ID] != nil || bedid.Mirrored(i.Stays[0].Bed) {
			continue
		}
		delete(w.erased, i.ID) // a backup has brought them back
		displaced := known && i.Bed() != ""
		if displaced {
			i.Stays[len(i.Stays)-1].End = new(time.Now().UTC())
		}
		w.infants[i.ID] = &infant{i, !displaced}
	}
	w.seat()
}
