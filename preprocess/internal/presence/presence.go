// Package presence decides whether somebody lies on the sensor, and times the
// pauses in their breathing.
//
// An empty cot and an infant who has stopped breathing look alike. So Present is
// left only on evidence of a removal, which is weighed once, shortly before the
// pause would become an alarm. In doubt the infant is still there.
package presence

import (
	"math"
	"time"

	"cradled/preprocess/internal/movement"
	"cradled/sleep"
)

// All in seconds.
const (
	// A twitch ends a pause only if that has hardly begun. A longer movement ends any.
	youngPause, grossMovement = 4, 3
	twitchDecay               = 0.1 // forgotten each second, of twitches that may add up to a movement
	// A cot in which nothing has been found for so long since the start is empty. It gets
	// longer if the cardiac band is not quite silent, or if there is a heart on the
	// ECG, which would show by slowing that its owner is in trouble.
	emptyAfter, emptyAtLast = 25, 55
	// After a longer gap the infant may have been lifted out unseen.
	longGap = 120
	// A pause runs on through a gap as brief as the flat line between two slow heartbeats.
	briefGap   = 2
	probeEvery = 10
)

// Config describes the bed.
type Config struct {
	Age time.Duration
	// Belt says that the sensor is worn, so that it can show no removal.
	Belt bool
	// PauseLimit is the seconds of pause before which a removal must be told.
	PauseLimit float64
	Floor      Floor
	// Probe looks at the cardiac band from a stream time until now. It fails if too
	// little of that was still. A thorough look allows for a heart that is slowing.
	Probe func(from float64, thorough bool) (Cardiac, bool)
}

// Evidence is what one second showed.
type Evidence struct {
	Now    float64 // stream seconds
	Usable bool
	// Found says that breathing has just been recognised. Breath is when the last
	// breath ended, and Judged the time up to which there has been no other.
	Found          bool
	Breath, Judged float64
	Swing          float64 // the size of the recent breaths
	Bout           movement.Bout
	HeartRate      float64 // a minute, from another channel; NaN without one
}

// Tracker follows one bed.
type Tracker struct {
	config Config
	state  sleep.Presence
	since  float64 // when state began
	now    float64
	// before is the state that a heartbeat alone has ended, until that is confirmed.
	before sleep.Presence

	pause, from      float64       // its length so far, and its start
	stirred          float64       // when movement last ended a pause
	twitching        float64       // recent seconds of movement, in however many bouts
	bout             movement.Bout // as of the last second
	boutEnds         bool          // the present bout began early enough to end the pause
	carried, resumed float64       // the pause before the last gap, and the end of that gap
	gap              float64       // seconds

	suspect bool // the cardiac band of a cot that seems empty is not silent
	removal removal
	heart   heart
}

// New returns a Tracker that knows nothing yet.
func New(config Config) *Tracker {
	return &Tracker{
		config: config, state: sleep.PresenceUnknown,
		removal: removal{floor: config.Floor, handled: math.Inf(-1)}, heart: newHeart(config.Age),
	}
}

// Presence returns the state as of the last usable second.
func (t *Tracker) Presence() sleep.Presence {
	if t.state == sleep.Absent && t.heart.alarming() {
		return sleep.Present
	}
	return t.state
}

// Pause returns the seconds of usable signal since the last breath or movement.
// It means something only while the infant is Present.
func (t *Tracker) Pause() float64 { return t.pause }

// Vacated reports whether the cot is empty, or may be found so in a few seconds.
func (t *Tracker) Vacated() bool {
	return t.state == sleep.Absent || t.state == sleep.Present && t.removal.pending(t.now)
}

// Floor returns what has been learned of the empty cot.
func (t *Tracker) Floor() Floor { return t.removal.floor }

// Step takes the next second.
func (t *Tracker) Step(e Evidence) {
	t.now = e.Now
	t.heart.step(e.HeartRate)
	t.removal.floor.age()
	if !e.Usable {
		if t.gap++; t.gap > briefGap {
			t.carried, t.resumed = t.pause, e.Now
		}
		if t.gap == longGap && t.state == sleep.Present && t.pause < t.config.PauseLimit/2 {
			t.become(sleep.PresenceUnknown)
		}
		return
	}
	t.gap = 0
	if e.Found {
		t.before = ""
		t.become(sleep.Present)
	}
	t.time(e)
	if t.config.Belt {
		return
	}
	t.removal.note(e)
	if t.state == sleep.Present {
		t.watchOccupied(e)
	} else {
		t.watchEmpty(e)
	}
}

func (t *Tracker) become(state sleep.Presence) {
	if state != t.state {
		t.state, t.since = state, t.now
	}
}

// time brings the pause up to date.
func (t *Tracker) time(e Evidence) {
	judged := e.Judged
	t.twitching = max(0, t.twitching-twitchDecay)
	if e.Bout.End > t.bout.End {
		fresh := e.Bout.Seconds - t.bout.Seconds
		if e.Bout.Start != t.bout.Start {
			fresh, t.boutEnds = e.Bout.Seconds, t.pause < youngPause
		}
		t.twitching = min(t.twitching+max(fresh, 0), 2*grossMovement)
		if t.boutEnds || e.Bout.Seconds >= grossMovement || t.twitching >= grossMovement {
			t.stirred, t.boutEnds = e.Bout.End, true
		} else {
			judged = min(judged, e.Bout.Start) // it may yet go on
		}
	}
	t.bout = e.Bout
	from := max(e.Breath, t.stirred)
	if from < t.resumed {
		from = t.resumed - t.carried
	}
	if from > t.from {
		t.pause = 0
	}
	t.pause, t.from = max(t.pause, judged-from), from
}

func (t *Tracker) watchOccupied(e Evidence) {
	if t.pause < youngPause && int64(e.Now)%probeEvery == 0 && e.Now-e.Bout.End > probeEvery {
		if c, ok := t.config.Probe(e.Now-probeEvery, false); ok {
			t.removal.learnOccupied(c)
		}
	}
	if !t.removal.due(t.pause, t.config.PauseLimit) {
		return
	}
	quiet := e.Now - t.pause
	c, ok := t.config.Probe(quiet, true)
	before := t.before
	t.before = ""
	switch {
	case !ok || t.heart.falling:
	case before != "" && !c.faint():
		t.become(before) // what was taken for a heartbeat has not lasted
	case t.removal.empty(c, quiet):
		t.become(sleep.Absent)
	}
}

func (t *Tracker) watchEmpty(e Evidence) {
	recent := t.state == sleep.Absent && e.Now-t.since < doubtful && t.removal.handled > t.since-doubtful
	if recent && t.heart.falling {
		t.become(sleep.Present) // it was no removal, and the pause goes on
		return
	}
	if int64(e.Now)%2 == 0 && t.listen(recent && e.Now-t.since <= weighAfter) {
		return
	}
	quiet := e.Now - max(t.since, t.resumed, e.Bout.End)
	if quiet >= emptyAtLast && !t.heart.slow || quiet >= emptyAfter && math.IsNaN(e.HeartRate) && !t.suspect {
		t.become(sleep.Absent)
	}
}

// listen looks for a heartbeat in a cot that seems empty, and reports whether it found one.
func (t *Tracker) listen(recent bool) bool {
	c, ok := t.config.Probe(t.removal.handled, false)
	t.suspect = ok && !c.Hum && (c.loud() || c.clear())
	switch {
	case !ok:
	case recent && !c.Hum && (c.certain() || c.Pulse > secondLookPulse):
		t.become(sleep.Present) // a longer look shows what the first one missed
		return true
	case !c.Hum && c.certain():
		t.before = t.state
		t.become(sleep.Present)
		t.stirred, t.pause = t.now, 0
		return true
	case t.state == sleep.Absent && t.now-t.since > doubtful:
		t.removal.floor.learn(c)
	}
	return false
}
