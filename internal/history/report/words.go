package report

import (
	"fmt"
	"math"
	"time"

	"cradled/internal/alarm"
	"cradled/sleep"
)

// unknown stands for a figure that cannot be known.
const unknown = "–"

// stageWords names a stage in a table, and in a chart's margin.
type stageWords struct {
	stage       sleep.Stage
	long, short string
}

// stages lists the stages as a hypnogram has them from top to bottom.
func stages() []stageWords {
	return []stageWords{
		{sleep.StageUnknown, "Not known", "Unsure"},
		{sleep.StageAbsent, "Cot is or seems empty", "Empty?"}, // an epoch does not say which
		{sleep.Wake, "Awake", "Awake"},
		{sleep.Other, "Not deep sleep", "Other"},
		{sleep.Active, "Active sleep", "Active"},
		{sleep.Quiet, "Quiet sleep", "Quiet"},
		{sleep.Light, "Light sleep", "Light"},
		{sleep.Deep, "Deep sleep", "Deep"},
	}
}

// minutes writes a length of time to the minute.
func minutes(m float64) string {
	switch whole := int(math.Round(m)); {
	case m > 0 && whole == 0:
		return "< 1 min"
	case whole < 60:
		return fmt.Sprintf("%d min", whole)
	default:
		return fmt.Sprintf("%d h %02d min", whole/60, whole%60)
	}
}

// lasting writes a short time to the second, and a long one to the minute.
func lasting(d time.Duration) string {
	if d < 2*time.Minute {
		return fmt.Sprintf("%.0f s", d.Seconds())
	}
	return minutes(d.Minutes())
}

func knownMinutes(m *float64) string {
	if m == nil {
		return unknown
	}
	return minutes(*m)
}

func knownCount(n *int) string {
	if n == nil {
		return unknown
	}
	return fmt.Sprint(*n)
}

// plural writes a number of things, as "No alarms" or "1 alarm".
func plural(n int, thing string) string {
	switch n {
	case 0:
		return "No " + thing + "s"
	case 1:
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}

// place says where a person acknowledged, as " on the page (Kitchen)"; empty if that is not known.
func place(p sleep.Person) (text string) {
	if where, known := alarm.AckPlaces[p.Via]; known {
		text = " " + where
	}
	if p.Device != "" {
		text += " (" + p.Device + ")"
	}
	return text
}

// clock is how a window's times are shown.
type clock struct {
	zone    *time.Location
	elapsed bool // its midnight is merely the start of a recording
}

// at writes a time of the window, with its weekday if it lies outside.
func (w *window) at(t time.Time, layout string) string {
	if !w.clock.elapsed && (t.Before(w.from) || t.After(w.to)) {
		layout = "Mon " + layout
	}
	return t.In(w.clock.zone).Format(layout)
}
