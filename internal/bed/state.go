package bed

import (
	"math"
	"time"

	"cradled/internal/base/wallclock"
	"cradled/internal/pipeline"
	"cradled/sleep"
)

// hung is when a stream that neither gives nor fails needs the daemon restarted.
const hung = 20 * time.Second

// State returns the bed at this moment.
func (b *Bed) State() sleep.State {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.state(time.Now())
}

// Watching reports whether the bed's signal really flows, and shows the infant or an empty bed,
// or a person has said that it need not.
func (b *Bed) Watching() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.engine.Status().Watch != sleep.NotWatching
}

// Alive reports whether the stream makes progress. A missing sensor is progress,
// since lost time is passed on too; so is a stream that fails and is begun again.
func (b *Bed) Alive() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return min(time.Since(b.heard), time.Since(b.tried)) < hung
}

func (b *Bed) publish(now time.Time) {
	if b.opts.State != nil {
		b.opts.State(b.state(now))
	}
}

func (b *Bed) state(now time.Time) sleep.State {
	status, infant := b.engine.Status(), b.plan.infant
	s := sleep.State{
		Schema: sleep.Schema, Bed: b.id, Name: b.name(b.plan), Simulated: b.opts.Simulated, Control: b.settings.Control,
		Time: wallclock.Stamp(now), TimeZone: b.settings.Bed.TimeZone,
		Infant: infant.ID, Born: infant.Born, GestationWeeks: infant.GestationWeeks,
		Watch: status.Watch, Standby: status.Standby, Weight: status.Weight,
		Stage: sleep.StageUnknown, Reading: pipeline.Rounded(status.Reading), PastLimit: status.PastLimit, Alerts: status.Alerts,
	}
	if b.plan.admitted {
		s.Limits = new(status.Limits.Settable())
	}
	if q := s.Quality.Mattress; q == sleep.OK || q == sleep.Clipped {
		s.Moving = &status.Moving
	}
	// The last epoch's stage stands only while nothing since has contradicted it.
	switch {
	case s.Presence == sleep.Absent:
		s.Stage = sleep.StageAbsent
	case b.epoch.Confidence != nil && !blind(s.Quality) && !status.Danger:
		s.Stage, s.Confidence, s.SleepProbability = b.epoch.Stage, b.epoch.Confidence, sleepProbability(b.epoch)
	}
	s.Reasons.Stage = pipeline.StageReason(s.Stage, s.Reading)
	b.tracker.Fill(&s)
	s.DoNotDisturb = s.DoNotDisturb && status.Calm
	return s
}

// sleepProbability is nil if the stager gives none, or has a class that holds both sleep and wake.
func sleepProbability(e sleep.Epoch) *float64 {
	if _, mixed := e.Probabilities[sleep.Other]; mixed || len(e.Probabilities) == 0 {
		return nil
	}
	var thousandths float64
	for stage, p := range e.Probabilities {
		if stage.Asleep() {
			thousandths += math.Round(1000 * p)
		}
	}
	return new(min(thousandths/1000, 1))
}

// blind reports whether no channel shows the infant. Movement clips a sound
// channel and drowns it in noise, so those two are left to the epoch to judge.
func blind(q sleep.Qualities) bool {
	shows := func(q sleep.Quality) bool { return q == sleep.OK || q == sleep.Clipped || q == sleep.Noisy }
	return !shows(q.Mattress) && !shows(q.ECG)
}
