package recorder

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"cradled/internal/base/wallclock"
	"cradled/preprocess"
	"cradled/sleep"
	"cradled/store"
)

// maxUnstoredAlerts bounds the cleared alerts that wait in memory for the store.
const maxUnstoredAlerts = 2000

// Waveforms are an epoch's signals as preprocess.Window has them; either may be nil.
type Waveforms struct{ Mattress, ECG []float64 }

// Epoch records an epoch as it ends, and queues its message. Its Seq is assigned as
// it is committed. The slices are not kept.
func (rec *Recorder) Epoch(e sleep.Epoch, features []float64, w Waveforms) {
	e.Final = false
	r := store.Record{Epoch: detached(e), Features: slices.Clone(features), FeatureNames: rec.opts.FeatureNames}
	if rec.retention().Waveforms > 0 {
		r.Mattress = store.PackWaveform(preprocess.MattressRate, w.Mattress)
		r.ECG = store.PackWaveform(preprocess.ECGRate, w.ECG)
	}
	rec.add(item{kind: liveEpoch, record: r}, batchDelay)
}

// Final settles the epoch that was recorded with the same Bed and Start, and
// queues its message. Finals come in order: any passed over are settled as they stand.
func (rec *Recorder) Final(e sleep.Epoch) {
	rec.add(item{kind: finalEpoch, record: store.Record{Epoch: detached(e)}}, batchDelay)
}

// Mirror records another gateway's epoch, live or final, under its own Seq and with
// no message. Its Bed must have the form "gateway/bed". A repeat is ignored.
func (rec *Recorder) Mirror(e sleep.Epoch) {
	rec.add(item{kind: mirroredEpoch, record: store.Record{Epoch: detached(e)}}, time.Second)
}

// Event records an event and, unless it is another gateway's, queues its message.
// Movements, being many, wait for the next epoch's commit.
func (rec *Recorder) Event(e sleep.Event) {
	within := batchDelay
	if e.Kind == sleep.Movement {
		within = linger
	}
	rec.add(item{kind: event, event: e}, within)
}

// Log adds a line to a bed's log. The next call of Entries waits a moment for it.
func (rec *Recorder) Log(e sleep.Entry) {
	rec.add(item{kind: logEntry, entry: &e}, batchDelay)
	rec.mu.Lock()
	defer rec.mu.Unlock()
	rec.commitSoon()
}

func (rec *Recorder) add(it item, within time.Duration) {
	rec.mu.Lock()
	defer rec.mu.Unlock()
	id, bed, began := it.whose()
	if rec.claim(id, bed, began); !rec.forgotten(bed, *id) {
		rec.backlog.push(it)
		rec.commitWithin(within)
	}
}

// detached returns e as it will read back from the store, sharing nothing with the caller.
func detached(e sleep.Epoch) sleep.Epoch {
	e.Schema, e.Start = sleep.Schema, wallclock.Stamp(e.Start)
	for _, value := range []**float64{&e.Confidence, &e.HeartRate, &e.BreathingRate, &e.MovementSeconds} {
		if *value != nil {
			*value = sleep.Known(**value)
		}
	}
	e.Probabilities = maps.Clone(e.Probabilities)
	for _, p := range e.Probabilities {
		if sleep.Known(p) == nil {
			e.Probabilities = nil
		}
	}
	return e
}

// alert is the latest state of an alert. A change replaces the whole value.
type alert struct {
	sleep.Alert
	stored bool
}

// Alert records an alert's new state and hands it to the named queues at once,
// whatever state the store is in.
func (rec *Recorder) Alert(a sleep.Alert, queues ...string) {
	rec.mu.Lock()
	defer rec.mu.Unlock()
	a.Schema = sleep.Schema
	if before := rec.alerts[a.ID]; before != nil {
		a.Infant = cmp.Or(a.Infant, before.Infant)
	}
	if rec.claim(&a.Infant, a.Bed, a.Since); rec.forgotten(a.Bed, a.Infant) {
		a.Infant, a.BedName = "", a.Bed // it must still go out, if only to stop a phone ringing
	}
	payload, err := json.Marshal(a)
	if err != nil { // a year beyond 9999: better an alert without its times than none
		a.Time, a.Since = time.Time{}, time.Time{}
		payload, _ = json.Marshal(a)
	}
	if a.State == sleep.Cleared && len(rec.alerts) > maxUnstoredAlerts {
		delete(rec.alerts, a.ID)
	} else {
		rec.alerts[a.ID] = &alert{Alert: a}
	}
	for _, name := range queues {
		m := store.Message{Queue: name, Bed: a.Bed, Topic: TopicAlert, Payload: payload, Urgent: true, Created: time.Now().UTC()}
		q := rec.queue(name)
		q.alerts = append(q.alerts, rec.newEntry(m, row{}))
		q.trim()
		signal(q.ready)
	}
	rec.commitWithin(0)
}

// OpenAlerts returns the alerts that are not cleared, the first raised first. Straight
// after Open they are those of the last run, of any bed, mirrored ones included.
func (rec *Recorder) OpenAlerts() []sleep.Alert {
	rec.mu.Lock()
	defer rec.mu.Unlock()
	var open []sleep.Alert
	for _, a := range rec.alerts {
		if a.State != sleep.Cleared {
			open = append(open, a.Alert)
		}
	}
	slices.SortFunc(open, func(a, b sleep.Alert) int { return cmp.Or(a.Since.Compare(b.Since), cmp.Compare(a.ID, b.ID)) })
	return open
}

type noteKey struct{ bed, name string }

// note is the latest value of a note. A change replaces the whole value.
type note struct {
	store.Note
	stored bool
}

// The names of the recorder's own notes.
const (
	memoryNote   = "memory"
	snapshotNote = "alarms"
	gatewayNote  = "gateway"
	fileNote     = "file" // set by the schema
	bedsNote     = "recording"
)

// SaveMemory keeps what a bed has learned, with the next commit. Forget erases it.
func (rec *Recorder) SaveMemory(bed string, memory []byte) {
	rec.saveNote(noteKey{bed, memoryNote}, memory, linger)
}

// Memory returns what SaveMemory was last given, in this run or an earlier one.
func (rec *Recorder) Memory(bed string) []byte { return rec.note(noteKey{bed, memoryNote}) }

// SaveSnapshot keeps the state of a bed's alarm engine. Forget erases it.
func (rec *Recorder) SaveSnapshot(bed string, snapshot []byte) {
	rec.saveNote(noteKey{bed, snapshotNote}, snapshot, batchDelay)
}

// Snapshot returns what SaveSnapshot was last given, in this run or an earlier one.
func (rec *Recorder) Snapshot(bed string) []byte { return rec.note(noteKey{bed, snapshotNote}) }

// SaveNote keeps a small value of the gateway's. An empty one removes it.
func (rec *Recorder) SaveNote(name string, value []byte) {
	rec.saveNote(noteKey{"", name}, value, batchDelay)
}

// Note returns what SaveNote was last given, in this run or an earlier one.
func (rec *Recorder) Note(name string) []byte { return rec.note(noteKey{"", name}) }

func (rec *Recorder) saveNote(key noteKey, value []byte, within time.Duration) {
	rec.mu.Lock()
	defer rec.mu.Unlock()
	rec.putNote(key, value, within)
}

// putNote is saveNote for a caller who holds mu.
func (rec *Recorder) putNote(key noteKey, value []byte, within time.Duration) {
	if old := rec.notes[key]; old == nil || !bytes.Equal(old.Value, value) {
		rec.notes[key] = &note{Note: store.Note{Bed: key.bed, Name: key.name, Value: bytes.Clone(value)}}
		rec.commitWithin(within)
	}
}

func (rec *Recorder) note(key noteKey) []byte {
	rec.mu.Lock()
	defer rec.mu.Unlock()
	if n := rec.notes[key]; n != nil {
		return bytes.Clone(n.Value)
	}
	return nil
}
