package cot

import (
	"time"

	"cradled/internal/alarm"
	"cradled/internal/features"
	"cradled/internal/journal"
	"cradled/internal/monitor"
	"cradled/internal/staging"
	"cradled/preprocess"
	"cradled/sleep"
)

// In epochs.
const (
	rememberEvery = 10   // 5 min
	checkAgeEvery = 2880 // a day
)

// recorder is one stream of a cot: a monitor whose results go to the journal.
type recorder struct {
	*Cot
	monitor *monitor.Monitor
	stager  staging.Stager
	memory  memory
	clock   clock
	epochs  int64
}

// record begins a stream whose time 0 is origin. second may be nil.
func (c *Cot) record(origin time.Time, stored []byte, second func(*preprocess.Second, []alarm.Condition)) (*recorder, error) {
	bed := c.opts.Bed
	r := &recorder{Cot: c, memory: recall(bed, stored)}
	r.clock.follow(origin, 0)
	if r.stager = staging.NewBuiltin(r.memory.Stager); c.opts.Model != nil {
		r.stager = c.opts.Model.Stager(r.memory.Stager)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.epoch = sleep.Epoch{}
	var err error
	r.monitor, err = monitor.New(monitor.Config{
		Signals: bed.Signals(), Age: bed.Age(origin), GestationWeeks: bed.GestationWeeks, Mains: bed.Mains,
		Stager: r.stager, Limits: bed.Limits.Alarm(), Open: c.conditions, Occupied: c.occupied, Memory: r.memory.Signal,
	}, monitor.Output{Second: second, Epoch: r.live, Final: r.final, Event: r.event})
	return r, err
}

func (r *recorder) live(e *monitor.Epoch, w *preprocess.Window, vector features.Vector) {
	if r.opts.Model != nil && r.epochs%checkAgeEvery == 0 {
		if warning := r.opts.Model.AgeWarning(w.Age); warning != "" {
			r.log.Warn(warning)
		}
	}
	e.Bed, e.Start = r.opts.Bed.ID, r.clock.at(e.Offset)
	r.opts.Journal.Epoch(e.Epoch, vector, journal.Waveforms{Mattress: w.Mattress, ECG: w.ECG})
	if r.epochs++; r.epochs%rememberEvery == 0 {
		r.remember()
	}

	r.mu.Lock()
	defer r.mu.Unlock()
	e.Seq = r.lastSeq + 1 // the tracker's own order; the journal numbers what it stores
	r.epoch, r.lastSeq = e.Epoch, e.Seq
	r.tracker.Live(e.Epoch)
}

func (r *recorder) final(e monitor.Epoch) {
	r.opts.Journal.Final(e.Epoch)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.tracker.Final(e.Epoch)
}

func (r *recorder) event(e alarm.Event) {
	r.opts.Journal.Event(sleep.Event{Bed: r.opts.Bed.ID, Kind: e.Kind, Start: r.clock.at(e.Start), End: r.clock.at(e.End)})
}

func (r *recorder) remember() {
	r.memory.Signal, r.memory.Stager = r.monitor.Memory(), r.stager.Memory()
	r.opts.Journal.SaveMemory(r.opts.Bed.ID, r.memory.encode())
}

// close settles what is unsettled, and keeps what was learned.
func (r *recorder) close() {
	r.monitor.Close()
	r.remember()
}
