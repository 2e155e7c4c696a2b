// Package presence decides whether somebody lies on the sensor.
//
// To a mattress sensor, an empty bed looks like an infant who has stopped breathing. So an
// occupied bed becomes empty only after a step in weight or, without a weight sensor, after
// a gross movement that no sign of life follows. In doubt the infant counts as present, so
// that a pause raises an alarm.
package presence

import (
	"cmp"
	"math"

	"cradled/sleep"
)

// All in seconds.
const (
	// Effort up to settling after the handling is the mattress coming to rest. For up to
	// handlingLife, it may be the caregiver at the cot.
	settling, handlingLife = 5, 60
	// A signal in which nothing has been recognised for so long is of no use.
	unreadable = 45
	// No body moves for so long without a rest. After a fault as long, the infant may have been lifted out unseen.
	endless = 300
	// Movement with rests excuses a signal without breaths or beats for longer, but a loose contact gives that too.
	fitful = 2 * endless
)

// loud is the multiple of the sensor's noise above which the cardiac band is never an
// empty cot's. A real film has shown 1.2 when empty, and 18 to 100 when occupied.
const loud = 5

// Config describes the bed.
type Config struct {
	Worn       bool    // the sensor is a belt, which shows no removal
	Occupied   bool    // just before this stream
	PauseLimit float64 // seconds; a removal is told just before
}

// Evidence is what one second of a sound sensor showed.
type Evidence struct {
	// Breathing or a heartbeat has just been recognised: for Certain, or as Likely.
	Certain, Likely bool
	Pulse           bool    // a heartbeat was likely when last looked for
	Effort          bool    // to breathe, just now
	Pause           float64 // seconds
	SinceHandled    float64 // seconds since the last gross movement
	Moving, Surging bool
	AboveNoise      bool    // in the breathing band
	Cardiac         float64 // the level of the cardiac band in the last still seconds, over the sensor's noise
	Tone            bool    // it is steady, as from hum or a motor
	HeartRate       float64 // a minute, from the ECG; NaN without one
	// Followed says that the size of the breaths is known. Without it a heartbeat shows
	// who is there, but not that a pause could be seen.
	Followed bool
	// Weighed says that a sound weight sensor is watching, and Stepped that it has moved
	// by what may be the infant, SinceStep seconds ago.
	Weighed, Stepped bool
	SinceStep        float64
}

// Handled reports whether somebody may just have laid the infant down, or lifted them out.
func (e Evidence) Handled() bool { return e.SinceHandled < handlingLife }

// Tracker follows one bed.
type Tracker struct {
	config    Config
	state     sleep.Presence
	occupied  float64 // the usual Evidence.Cardiac with somebody there
	heartRate float64 // over the last minutes
	pausing   bool

	// Seconds in a row: without a sign of life; with nothing recognised; with nothing but movement; of movement; of a fault.
	lifeless, unread, restless, moving, fault float64

	surges   float64 // seconds of them in the last twenty or so
	hush     float64 // seconds in a row at the noise
	gasps    int     // lone swings since the handling
	stirring float64 // seconds of signal above the noise, less those without
}

// New returns a Tracker.
func New(config Config) *Tracker {
	t := &Tracker{config: config, state: sleep.PresenceUnknown}
	if config.Occupied {
		t.state = sleep.Present
	}
	return t
}

// SetPauseLimit changes Config.PauseLimit.
func (t *Tracker) SetPauseLimit(seconds float64) { t.config.PauseLimit = seconds }

// Presence returns the state as of the last sound second.
func (t *Tracker) Presence() sleep.Presence { return t.state }

// Set changes the state, as on the word of a weight sensor.
func (t *Tracker) Set(state sleep.Presence) {
	t.state, t.lifeless, t.unread, t.stirring = state, 0, 0, 0
}

// Unreadable reports whether the signal shows neither an infant, nor a pause, nor an empty cot.
func (t *Tracker) Unreadable() bool {
	return t.state != sleep.Absent && !t.pausing && (t.unread > unreadable || t.moving > endless || t.restless > fitful)
}

// Skip passes over a second in which the sensor was at fault.
func (t *Tracker) Skip() {
	if t.fault++; t.fault == endless && t.state == sleep.Present && !t.pausing {
		t.Set(sleep.PresenceUnknown)
	}
}

// Step takes the next second.
func (t *Tracker) Step(e Evidence) {
	t.count(e)
	stirred := t.stirring > 3*settling && (!e.Weighed || t.state != sleep.Absent)
	switch {
	case e.Certain, stirred && (e.Handled() || t.surges > settling):
		t.state = sleep.Present
	case t.config.Worn:
	case t.state == sleep.Absent && t.gasps >= 3 && !e.Weighed:
		t.Set(sleep.Present)
	case t.state == sleep.Absent:
		if stirred {
			t.state = sleep.PresenceUnknown
		}
	case e.Pause >= min(t.config.PauseLimit, 20)-2 && t.silent(e) && t.vacated(e):
		t.Set(sleep.Absent)
	}
}

// vacated reports whether what went before explains a silent film as an empty cot.
func (t *Tracker) vacated(e Evidence) bool {
	handled := e.Handled()
	switch {
	case t.state == sleep.PresenceUnknown:
		return handled || math.IsNaN(e.HeartRate)
	case e.Weighed: // breathing ended with the step, or there was handling: else something else has shifted
		return e.Stepped && t.lifeless > e.SinceStep-settling && (handled || e.Pause < e.SinceStep+3*settling)
	}
	return handled && t.lifeless > e.SinceHandled
}

func (t *Tracker) count(e Evidence) {
	present := t.state == sleep.Present
	t.fault, t.pausing = 0, present && e.Pause > t.config.PauseLimit/2
	recognised, explained := e.Certain || e.Likely && present, t.pausing || t.state == sleep.Absent
	read := e.Followed && recognised || e.Surging || explained
	t.unread, t.restless = run(t.unread, !read), run(t.restless, !recognised && !explained)
	if t.surges *= 0.95; e.Surging {
		t.surges++
	}
	t.moving = run(t.moving, e.Moving && !e.Certain)
	if e.Certain && !e.Moving {
		t.occupied = cmp.Or(t.occupied, e.Cardiac)
		t.occupied += (e.Cardiac - t.occupied) / 16
	}
	if e.HeartRate > 0 {
		t.heartRate = cmp.Or(t.heartRate, e.HeartRate)
		t.heartRate += (e.HeartRate - t.heartRate) / endless
	}
	// Effort is a sign of life, unless the strong heartbeat that came with it has vanished. So is
	// an ECG rate that has fallen by 30%: that suggests a pause, not an infant in somebody's arms.
	vanished := t.occupied > 2*loud && e.Cardiac < t.occupied/3
	life := e.Certain || e.Effort && e.SinceHandled > settling && !vanished || e.HeartRate < 0.7*t.heartRate
	t.lifeless = run(t.lifeless, !life)
	switch {
	case e.SinceHandled < settling || e.SinceHandled > 2*handlingLife:
		t.gasps = 0
	case e.AboveNoise && t.hush > settling:
		t.gasps++
	}
	t.hush = run(t.hush, !e.AboveNoise)
	if e.AboveNoise || e.Cardiac > loud {
		t.stirring = min(t.stirring+1, 4*settling)
	} else {
		t.stirring = max(t.stirring-1, 0)
	}
}

// silent reports whether nothing swings or beats, and the cardiac band lies nearer to
// the noise than to its occupied level.
func (t *Tracker) silent(e Evidence) bool {
	limit := min(max(math.Sqrt(cmp.Or(t.occupied, math.Inf(1))), 1.3), loud)
	if e.Tone {
		limit = loud
	}
	return !e.Pulse && !e.AboveNoise && e.SinceHandled > settling && e.Cardiac < limit
}

func run(seconds float64, goesOn bool) float64 {
	if goesOn {
		return seconds + 1
	}
	return 0
}
