package ward

import (
	"context"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"cradled/internal/base/bedid"
	"cradled/sleep"
)

const memoryNote = "ward"

// memory is what a station must know after a restart, though the broker may tell it nothing. It is stored.
type memory struct {
	Watched []string            `json:"watched"` // the beds whose silence is a fault
	Faults  map[string][]string `json:"faults"`  // the beds of each, by its id
}

// restore takes back the watched beds and the open alerts of the last run, once the store has opened.
func (w *Ward) restore(now time.Time) {
	if w.restored || !w.opts.Recorder.Loaded() {
		return
	}
	w.restored = true
	var m memory
	_ = json.Unmarshal(w.opts.Recorder.Note(memoryNote), &m) // there may be none
	for _, id := range m.Watched {
		gateway, name, _ := strings.Cut(id, "/")
		if b, err := w.roster.bed(gateway, name, now); err == nil && b.state.Time.IsZero() {
			b.watched = true
		}
	}
	for _, a := range w.opts.Recorder.OpenAlerts() {
		if slices.ContainsFunc(w.faults.open, func(f *fault) bool { return f.ID == a.ID }) {
			continue // raised while the store was away
		}
		if beds := m.Faults[a.ID]; len(beds) > 0 {
			w.faults.open = append(w.faults.open, &fault{Alert: a, beds: beds, raised: now, sent: now})
		} else {
			w.roster.restoreAlert(a, now)
		}
	}
}

// remember costs no write unless something has changed.
func (w *Ward) remember(beds []*bed) {
	m := memory{Faults: map[string][]string{}}
	for _, b := range beds {
		if b.watched {
			m.Watched = append(m.Watched, b.id)
		}
	}
	for _, f := range w.faults.open {
		m.Faults[f.ID] = f.beds
	}
	note, _ := json.Marshal(m) // strings always encode
	w.opts.Recorder.SaveNote(memoryNote, note)
}

// recall finds the beds that the store has epochs of, so that a gateway that has since
// died keeps its tiles, and they their history.
func (w *Ward) recall(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	beds, _ := w.opts.Recorder.Beds(ctx) // a store that fails reports itself
	infants := map[string]sleep.InfantID{}
	for _, b := range beds {
		if bedid.Mirrored(b.ID) && time.Since(b.Last) < forgetAfter {
			if last, _ := w.opts.Recorder.Epochs(ctx, b.ID, b.Last, time.Time{}); len(last) > 0 {
				infants[b.ID] = last[0].Infant
			}
		}
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, b := range beds {
		gateway, bed, remote := strings.Cut(b.ID, "/")
		if !remote {
			continue
		}
		w.history.recall(b.ID, b.Seq, b.Last)
		if known := w.roster.find(b.ID); known != nil {
			known.state.Infant = infants[b.ID]
		} else if time.Since(b.Last) < forgetAfter {
			w.roster.recalled[gateway] = append(w.roster.recalled[gateway], recalledBed{bed, infants[b.ID]})
		}
	}
}
