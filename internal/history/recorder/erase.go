package recorder

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"cradled/internal/base/bedid"
	"cradled/sleep"
	"cradled/store"
)

// erasuresEvery is how often the writer looks for what another process has erased. Each
// commit looks as well, so this bounds only how long the page goes on showing a name.
const erasuresEvery = 2 * time.Second

func (w *writer) watchErasures(ctx context.Context) error {
	if time.Now().Before(w.erasuresAt) {
		return nil
	}
	erasures, err := w.store.Erasures(ctx, w.erasure)
	if err != nil {
		return err
	}
	w.erasuresAt = time.Now().Add(erasuresEvery)
	w.letGo(erasures)
	return nil
}

// letGo drops from memory what has been erased from the store.
func (w *writer) letGo(erasures []store.Erasure) {
	if len(erasures) == 0 {
		return
	}
	w.mu.Lock()
	for _, e := range erasures {
		if w.erasure = e.ID; e.Bed != "" {
			w.dropBed(e.Bed)
		} else {
			w.dropInfant(e.Infant)
		}
	}
	w.seat()
	w.mu.Unlock()
	w.pruneAt, w.pruned = time.Time{}, true // which counts the outbox again
	w.takeCensus()
}

// dropBed keeps only what the watch over a bed that is being recorded rests on.
func (rec *Recorder) dropBed(bed string) {
	recording := slices.Contains(rec.opts.Beds, bed)
	for key, n := range rec.notes {
		switch {
		case key.bed != bed:
		case recording && key.name != memoryNote:
			n.stored = false
			rec.commitWithin(0)
		default:
			delete(rec.notes, key)
		}
	}
	rec.drop(func(b string, _ sleep.InfantID) bool { return b == bed })
}

func (rec *Recorder) dropInfant(id sleep.InfantID) {
	if i := rec.infants[id]; i != nil {
		for _, stay := range i.Stays {
			delete(rec.notes, noteKey{stay.Bed, memoryNote})
		}
	}
	rec.erased[id] = true
	delete(rec.infants, id)
	delete(rec.notes, baselinesKey(id))
	rec.joins = slices.DeleteFunc(rec.joins, func(j Join) bool { return j.Present == id })
	rec.drop(func(_ string, i sleep.InfantID) bool { return i == id })
}

// drop removes records and messages. The caller holds mu.
func (rec *Recorder) drop(match func(bed string, id sleep.InfantID) bool) {
	rec.backlog.remove(func(it item) bool {
		id, bed, _ := it.whose()
		return match(bed, *id)
	})
	maps.DeleteFunc(rec.alerts, func(_ string, a *alert) bool { return match(a.Bed, a.Infant) })
	for _, q := range rec.queues {
		q.remove(func(e *entry) bool {
			var payload struct{ Infant sleep.InfantID }
			_ = json.Unmarshal(e.Payload, &payload) // the recorder made it
			return match(e.Bed, payload.Infant)
		})
	}
}

// forgotten reports whether a record is of an infant who has been erased. Another gateway
// does not know of that, and what it sends later is new. The caller holds mu.
func (rec *Recorder) forgotten(bed string, id sleep.InfantID) bool {
	return rec.erased[id] && !bedid.Mirrored(bed)
}
