package recorder

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"time"

	"cradled/internal/base/bedid"
	"cradled/internal/base/fileutil"
	"cradled/store"
)

// setAsideMark stands between the store's name and the time in a damaged file's name.
const setAsideMark = ".corrupt-"

// start opens the store for the first time.
func (w *writer) start(ctx context.Context) error {
	err := w.open(ctx)
	if errors.Is(err, store.ErrCorrupt) {
		err = w.replace(ctx, err)
	}
	return err
}

// introduce settles the gateway's id and notes its beds, whether or not the store has opened.
func (rec *Recorder) introduce() {
	rec.Reconfigure(rec.opts)

	rec.mu.Lock() // throughout, since the store's own id may be arriving
	defer rec.mu.Unlock()
	key := noteKey{"", gatewayNote}
	if rec.notes[key] == nil {
		id := cmp.Or(rec.spareID, "gw-"+strings.ToLower(rand.Text()[:8]))
		rec.notes[key] = &note{Note: store.Note{Name: gatewayNote, Value: []byte(id)}}
		rec.commitWithin(batchDelay)
	}
	rec.gateway = string(rec.notes[key].Value)
}

// open opens the store afresh. If it cannot be written, the error says why, and
// the store is open for reading if that much is possible.
func (w *writer) open(ctx context.Context) (err error) {
	if w.swapped() {
		w.fileID = "gone"
	}
	w.reopen = true
	w.setStore(nil)
	if err := w.takeFolder(); err != nil {
		return err
	}
	s, openErr := store.Open(w.path)
	if openErr != nil {
		if s, err = store.OpenReadOnly(w.path); err != nil {
			return openErr
		}
	}
	if err = w.adopt(ctx, s); err == nil {
		err = w.adoptCensus(ctx, s)
	}
	if err != nil {
		_ = s.Close()
		return err
	}
	w.setStore(s)
	w.opened, _ = os.Stat(w.path) // nil is no file's equal
	w.reopen = openErr != nil
	return openErr
}

// swapped reports whether another file, such as a backup, has taken the place of the open one.
func (w *writer) swapped() bool {
	now, err := os.Stat(w.path)
	return w.store != nil && err == nil && !os.SameFile(w.opened, now)
}

// setStore closes the current store, once its queries are through, and puts s in its place.
func (w *writer) setStore(s *store.Store) {
	w.fileMu.Lock()
	defer w.fileMu.Unlock()
	if w.store != nil {
		_ = w.store.Close() // what was committed is in the log
	}
	w.store = s
	w.mu.Lock()
	defer w.mu.Unlock()
	w.health.damage = nil
}

// release gives up the store and the folder. A panic in one step does not skip the next.
func (w *writer) release() {
	if w.store != nil && !w.reopen {
		_ = w.guard(func() error { w.updateSidecar(true); return nil })
	}
	_ = w.guard(func() error { w.setStore(nil); return nil })
	unlockFolder(w.folder)
}

// adopt merges what a file holds with what is in memory, unless it is the file
// that was open before. What is in memory is newer, and will be written to it.
func (w *writer) adopt(ctx context.Context, s *store.Store) error {
	notes, err := s.Notes(ctx)
	if err != nil {
		return err
	}
	id := "unnamed"
	for _, n := range notes {
		if n.Bed == "" && n.Name == fileNote {
			id = string(n.Value)
		}
	}
	if id == w.fileID {
		return nil
	}
	beds, bedsErr := s.Beds(ctx)
	alerts, alertsErr := s.OpenAlerts(ctx)
	urgent, urgentErr := s.Outbox(ctx, true, 0, math.MaxInt32)
	unread, unreadErr := s.OutboxLen(ctx, 0)
	if err := cmp.Or(bedsErr, alertsErr, urgentErr, unreadErr); err != nil {
		return err
	}
	vanished := w.fileID != ""
	w.fileID, w.cursor = id, 0
	w.file++
	w.adoptBeds(beds)

	w.mu.Lock()
	defer w.mu.Unlock()
	if vanished {
		w.health.loss, w.health.lostAt = "the store was deleted or replaced while in use", time.Now()
	}
	w.unread, w.loaded = unread, true
	w.adoptNotes(notes)
	for _, a := range w.alerts {
		a.stored = false
	}
	for _, a := range alerts {
		if w.alerts[a.ID] == nil {
			w.alerts[a.ID] = &alert{a, true}
		}
	}
	w.adoptMessages(urgent)
	w.commitWithin(0)
	return nil
}

func (w *writer) adoptBeds(beds []store.Bed) {
	stored := map[string]int64{}
	w.settle = nil
	for _, b := range beds {
		if !bedid.Mirrored(b.ID) { // else another gateway numbers and settles its epochs
			stored[b.ID] = b.Seq
			w.settle = append(w.settle, b.ID)
		}
	}
	for bed, mark := range w.sidecar.Seq {
		if _, counting := w.seq[bed]; !counting && stored[bed] < mark {
			stored[bed] = mark + seqLeap
			w.opts.Log.Warn("the store lacks epochs that it once had; seq leaps ahead so that none is used twice", "bed", bed)
		}
	}
	for bed, seq := range stored {
		w.seq[bed] = max(w.seq[bed], seq)
	}
}

func (w *writer) adoptNotes(notes []store.Note) {
	for _, n := range w.notes {
		n.stored = false
	}
	// A gateway that had to start without its folder must not be renamed for good.
	if w.sidecar.Gateway != "" {
		w.notes[noteKey{"", gatewayNote}] = &note{Note: store.Note{Name: gatewayNote, Value: []byte(w.sidecar.Gateway)}}
	}
	for _, n := range notes {
		key := noteKey{n.Bed, n.Name}
		if key != (noteKey{"", fileNote}) && (w.notes[key] == nil || key == noteKey{"", gatewayNote}) {
			w.notes[key] = &note{n, true}
		}
	}
}

// adoptMessages puts stored alerts ahead of those in memory, which are newer.
func (w *writer) adoptMessages(urgent []store.Message) {
	older := map[*Queue][]*entry{}
	for _, m := range urgent {
		q := w.queue(m.Queue)
		older[q] = append(older[q], w.newEntry(m, row{w.file, m.ID}))
	}
	for q, entries := range older {
		q.alerts = append(entries, q.alerts...)
		q.trim()
		signal(q.ready)
	}
}

// replace sets a damaged store aside, with its log, and starts a new one.
func (w *writer) replace(ctx context.Context, damage error) error {
	w.reopen = true
	w.setStore(nil)
	aside := w.path + setAsideMark + time.Now().UTC().Format("20060102T150405Z")
	for n, stem := 2, aside; fileutil.Exists(aside); n++ {
		aside = fmt.Sprintf("%s.%d", stem, n)
	}
	for _, suffix := range []string{"-wal", "-shm", ""} { // a new file must never meet the old log
		if err := os.Rename(w.path+suffix, aside+suffix); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("%w; set it aside: %w", damage, err)
		}
	}
	w.mu.Lock()
	w.health.loss, w.health.lostAt = "the store was damaged; it is kept as "+filepath.Base(aside), time.Now()
	w.mu.Unlock()
	w.fileID = ""
	w.opts.Log.Error("the store is damaged; it has been set aside and a new one started", "kept", aside, "error", damage)
	return w.open(ctx)
}
