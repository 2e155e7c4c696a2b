package notify

import (
	"cmp"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"

	"cradled/internal/alarm"
	"cradled/internal/base/bedid"
	"cradled/sleep"
)

// title leads with the state, as a locked phone shows little more than the first words.
func (m message) title() string {
	name := cmp.Or(m.BedName, m.Bed)
	// Names repeat on a ward. The station's own alerts may be about many beds, and name them in the text.
	if bedid.Mirrored(m.Bed) && name != m.Bed && m.Cause != sleep.CauseGatewaySilent {
		name += " (" + m.Bed + ")"
	}
	title := name + ": " + alarm.Title(m.Kind, m.Cause)
	switch {
	case m.heading != "":
		return m.heading
	case m.State == sleep.Acknowledged:
		return "Acknowledged. " + title
	case m.State == sleep.Raised && (m.Ongoing || m.Priority == sleep.Low):
		return title
	case m.drill():
		return "Closed. " + title
	case m.Ending == sleep.EndedByStandby:
		return "Closed by standby. " + title
	case m.Ending == sleep.EndedByStay:
		return "Closed by a discharge or move. " + title
	case m.Ending == sleep.Recovered:
		return "Over. " + title
	case m.State == sleep.Raised && m.Kind.Physiological():
		return "No longer measured. " + title
	}
	return "Closed. " + title
}

func (m message) body() string {
	var parts []string
	if m.drill() {
		parts = append(parts, "DRILL.")
	}
	if m.late() {
		minutes := int(time.Since(m.Time).Minutes())
		parts = append(parts, fmt.Sprintf("Delayed by %d min: this is from %s.", minutes, m.clock(m.Time)))
	}
	parts = append(parts, m.Message)
	if m.Episode > 1 {
		parts = append(parts, fmt.Sprintf("This is episode %d; the first was at %s.", m.Episode, m.clock(m.Since)))
	} else if m.Time.After(m.Since) {
		parts = append(parts, "First raised at "+m.clock(m.Since)+".")
	}
	if place, known := alarm.AckPlaces[m.AcknowledgedBy]; known {
		parts = append(parts, "Acknowledged "+place+".")
	}
	if m.State == sleep.Raised && m.Escalated {
		parts = append(parts, "It was not acknowledged in time.")
	}
	if m.Kind.Physiological() && !m.drill() && (m.Ending == sleep.EndedByStandby || m.Ending == sleep.EndedByStay) {
		parts = append(parts, "This does not show that the infant is well.")
	}
	if m.State == sleep.Raised && m.Priority == sleep.High && !m.Ongoing && !m.drill() {
		parts = append(parts, "Check the infant, then acknowledge the alarm.")
	}
	if m.State == sleep.Raised && m.Ongoing && m.Cause == sleep.CauseSeems {
		parts = append(parts, "Acknowledging confirms that the infant is out.")
	}
	return strings.Join(parts, " ")
}

// clock writes a time for the bed's caregivers, with its date unless that is today.
func (m message) clock(t time.Time) string {
	t = t.In(m.zone)
	if t.Format(time.DateOnly) == time.Now().In(m.zone).Format(time.DateOnly) {
		return t.Format("15:04:05 MST")
	}
	return t.Format("15:04:05 MST on 2 Jan")
}

// clip shortens text to at most limit characters.
func clip(text string, limit int) string {
	if utf8.RuneCountInString(text) <= limit {
		return text
	}
	return string([]rune(text)[:limit-1]) + "…"
}
