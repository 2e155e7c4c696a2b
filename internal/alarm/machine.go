// Package alarm decides when a caregiver is needed. A Machine turns a bed's
// vitals into conditions, in stream time; a Board turns conditions into alerts
// that latch, repeat and escalate until somebody answers. Neither reads a clock
// or does I/O.
package alarm

import (
	"math"
	"time"

	"cradled/preprocess"
	"cradled/sleep"
)

// Condition is a cause for an alert that holds right now.
type Condition struct {
	Kind     sleep.Kind
	Priority sleep.Priority // the highest that it has reached
	Message  string         // a sentence for the caregiver, on how it was last seen
}

// Event is a condition or an observation that is over. Times are stream seconds.
type Event struct {
	Kind       sleep.Kind
	Priority   sleep.Priority // the highest reached; empty if it is only recorded
	Start, End float64
	Raised     float64 // when it became a condition; NaN if it is only recorded
}

// Config describes the infant that a Machine watches.
type Config struct {
	Age            time.Duration // at stream time 0
	GestationWeeks int
	Limits         Limits // zero fields follow the age
	// Open lists the conditions that held when an earlier stream ended. Like any
	// other, they last until the signal shows that they are over.
	Open []Condition
	// Occupied says that the infant was in the cot just before this stream began, so
	// that finding it empty is news.
	Occupied bool
}

// Machine follows one bed second by second.
type Machine struct {
	config Config
	emit   func(Event)
	now    float64

	watches    []*watch
	pauses     pauses
	movement   span
	gap        span
	wasPresent bool
	waking     waking
}

// NewMachine returns a Machine that passes each Event to emit as it ends.
func NewMachine(config Config, emit func(Event)) *Machine {
	m := &Machine{
		config:   config,
		emit:     emit,
		watches:  newWatches(),
		movement: span{kind: sleep.Movement},
		gap:      span{kind: sleep.Gap},
	}
	for _, c := range config.Open {
		for _, w := range m.watches {
			if w.kind == c.Kind {
				w.resume(c)
			}
		}
	}
	return m
}

// Step takes the next second.
func (m *Machine) Step(s *preprocess.Second) {
	m.now = s.End
	if s.Presence == sleep.Present {
		m.wasPresent = true
	}
	age := m.config.Age + time.Duration(s.End)*time.Second
	v := view{
		Second:     s,
		limits:     m.config.Limits.Or(LimitsFor(age, m.config.GestationWeeks)),
		wasPresent: m.wasPresent,
		expected:   m.config.Occupied,
		awake:      m.waking.awake,
	}
	for _, w := range m.watches {
		w.step(s.End, w.judge(v), m.emit)
	}
	m.pauses.step(s, m.emit)
	m.movement.step(s.End, s.Moving, m.emit)
	m.gap.step(s.End, s.Quality.Mattress == sleep.Lost || s.Quality.ECG == sleep.Lost, m.emit)
}

// Stage takes the live stage of each epoch.
func (m *Machine) Stage(stage sleep.Stage) { m.waking.step(stage) }

// Conditions returns what holds after the last Step.
func (m *Machine) Conditions() []Condition {
	var held []Condition
	for _, w := range m.watches {
		if w.held() {
			held = append(held, w.condition)
		}
	}
	return held
}

// Close ends the stream, and with it every event that is still going on.
func (m *Machine) Close() {
	for _, w := range m.watches {
		w.end(m.now-w.calm, m.emit)
	}
	m.pauses.close(m.now, m.emit)
	m.movement.step(m.now+1, false, m.emit)
	m.gap.step(m.now+1, false, m.emit)
}

func recorded(kind sleep.Kind, start, end float64) Event {
	return Event{Kind: kind, Start: start, End: end, Raised: math.NaN()}
}

// span records each run of seconds in which something is so.
type span struct {
	kind  sleep.Kind
	open  bool
	start float64
}

// step takes the second that ends at now.
func (s *span) step(now float64, on bool, emit func(Event)) {
	switch {
	case on && !s.open:
		s.start = now - 1
	case !on && s.open:
		emit(recorded(s.kind, s.start, now-1))
	}
	s.open = on
}
