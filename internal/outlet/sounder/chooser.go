package sounder

import (
	"maps"
	"time"

	"cradled/internal/base/bedid"
	"cradled/sensor"
	"cradled/sleep"
)

const (
	// awayAtLeast is how long a bed must be empty or in standby for its next watching to be a new one.
	awayAtLeast = 10 * time.Second
	// notesApart makes one note of beds that begin together, as after a start.
	notesApart = time.Minute
)

// Chooser decides what is to be heard from the successive states of some beds. It reads
// no clock. The zero value is ready to use, by one goroutine at a time.
type Chooser struct {
	beds  map[string]*bed
	round int       // counts the calls of Next
	noted time.Time // the latest Note

	calls map[call]bool // the alerts that want a sound
	news  sensor.Sound  // the most urgent of those that came with the latest round
}

// call is one episode of an alert.
type call struct {
	alert   string
	episode int
}

// bed is what is remembered of one.
type bed struct {
	round   int       // the latest that listed it
	watched bool      // since the infant was last away
	there   time.Time // when it was last neither empty nor in standby
}

// Next takes all the beds as they are now, and returns the most urgent sound that any
// of them wants. A Note is returned once, and only if nothing else is to be heard.
func (c *Chooser) Next(now time.Time, beds ...sleep.State) sensor.Sound {
	sound, earlier := sensor.Silence, c.calls
	c.round++
	c.calls, c.news = map[call]bool{}, sensor.Silence
	for i := range beds {
		s := &beds[i]
		if b := c.bed(now, s); !bedid.Mirrored(s.Bed) && b.beginsWatching(now, s) { // the note is for whoever stands at the cot
			sound = max(sound, sensor.Note)
		}
		for _, a := range s.Alerts {
			if wanted, this := soundOf(a), (call{a.ID, a.Episode}); wanted != sensor.Silence {
				if sound, c.calls[this] = max(sound, wanted), true; !earlier[this] {
					c.news = max(c.news, wanted)
				}
			}
		}
	}
	maps.DeleteFunc(c.beds, func(_ string, b *bed) bool { return b.round != c.round })
	if sound == sensor.Note {
		if now.Sub(c.noted) < notesApart && len(beds) > 1 {
			return sensor.Silence
		}
		c.noted = now
	}
	return sound
}

func soundOf(a sleep.Alert) sensor.Sound {
	switch {
	case a.State != sleep.Raised:
		return sensor.Silence
	case a.Priority == sleep.High:
		return sensor.HighAlarm
	case a.Priority == sleep.Medium:
		return sensor.MediumAlarm
	case a.Kind == sleep.LeftCot && a.Cause == sleep.CauseSeems:
		return sensor.Chime
	}
	return sensor.Silence
}

// bed finds or adds a bed. One that is first seen watching, as after a reload, does not begin.
func (c *Chooser) bed(now time.Time, s *sleep.State) *bed {
	if c.beds == nil {
		c.beds = map[string]*bed{}
	}
	if c.beds[s.Bed] == nil {
		c.beds[s.Bed] = &bed{watched: s.Watch == sleep.Watching, there: now}
	}
	c.beds[s.Bed].round = c.round
	return c.beds[s.Bed]
}

// beginsWatching is true once each time that the infant is laid down. A signal that
// comes back is no beginning.
func (b *bed) beginsWatching(now time.Time, s *sleep.State) bool {
	if s.Watch != sleep.Empty && s.Watch != sleep.Standby {
		b.there = now
	} else if now.Sub(b.there) >= awayAtLeast {
		b.watched = false
	}
	begins := s.Watch == sleep.Watching && !b.watched
	b.watched = b.watched || begins
	return begins
}
