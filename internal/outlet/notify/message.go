package notify

import (
	"time"

	"cradled/sleep"
)

// lateAfter is the delay from which a message says when it happened.
const lateAfter = time.Minute

// class ranks messages for a service's quota: the lower ones give way first.
type class int

const (
	notice       class = iota
	followUp           // a medium alarm's repeat, acknowledgement or end
	highFollowUp       // a high alarm's
	mustReach          // the first message of each episode of an alarm, of its worsening and of its escalation
)

// message is one change of an alert, on its way.
type message struct {
	sleep.Alert
	payload []byte         // the alert's JSON, as queued
	zone    *time.Location // the bed's
	first   bool           // it is the first of its episode at this priority, or since the escalation
	heading string         // the title of a morning message
}

// subject has one open alert at a time.
type subject struct {
	bed   string
	kind  sleep.Kind
	drill bool
}

func (m message) subject() subject { return subject{m.Bed, m.Kind, m.drill()} }

// level is how urgent one episode of an alert has become.
type level struct {
	alert     string
	episode   int
	priority  sleep.Priority
	escalated bool
}

// gist is what a message says, but for its numbers.
type gist struct {
	level
	state   sleep.AlertState
	ongoing bool
}

func (m message) gist() gist {
	return gist{level{m.ID, m.Episode, m.Priority, m.Escalated}, m.State, m.Ongoing}
}

func (m message) class() class {
	switch {
	case m.Priority == sleep.Low:
		return notice
	case m.first:
		return mustReach
	case m.Priority == sleep.High:
		return highFollowUp
	}
	return followUp
}

// emergency reports whether the message tells of a high alarm whose cause holds.
func (m message) emergency() bool {
	return m.Priority == sleep.High && m.State == sleep.Raised && m.Ongoing
}

func (m message) drill() bool { return m.Cause == sleep.CauseDrill }

// wantsAnswer reports whether the message tells of an alert that waits to be acknowledged.
func (m message) wantsAnswer() bool {
	return m.State == sleep.Raised && (m.Priority != sleep.Low || m.Cause == sleep.CauseSeems)
}

func (m message) late() bool { return time.Since(m.Time) >= lateAfter }

// loudness is how much a message should disturb.
type loudness int

const (
	silent loudness = iota
	normal
	loud
	loudest
)

func (m message) loudness() loudness {
	switch {
	case m.emergency():
		return loudest
	case m.State == sleep.Raised && m.Priority != sleep.Low:
		return loud
	case m.Kind == kindMorning:
		return silent
	case m.State == sleep.Acknowledged && !m.late(): // a late one may be the first that is heard of the alarm
		return silent
	}
	return normal
}
