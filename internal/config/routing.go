package config

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"cradled/sleep"
)

// Takes reports whether an alert passes the notifier's beds, min_priority and escalation.
func (n Notify) Takes(a sleep.Alert) bool {
	return (len(n.Beds) == 0 || slices.Contains(n.Beds, a.Bed)) &&
		a.Priority.Rank() >= sleep.Priority(n.MinPriority).Rank() &&
		(a.Escalated || !n.Escalation)
}

// Quiet reports whether a moment, in its own time zone, lies in the quiet hours.
func (a Alerts) Quiet(t time.Time) bool {
	from, to, _ := a.quietHours()
	now := minuteOfDay(t)
	if from <= to {
		return from <= now && now < to
	}
	return now >= from || now < to
}

// quietHours returns the span in minutes since midnight.
func (a Alerts) quietHours() (from, to int, err error) {
	if a.QuietHours == "" {
		return 0, 0, nil
	}
	first, last, _ := strings.Cut(a.QuietHours, "-")
	start, startErr := time.Parse("15:04", strings.TrimSpace(first))
	end, endErr := time.Parse("15:04", strings.TrimSpace(last))
	return minuteOfDay(start), minuteOfDay(end), cmp.Or(startErr, endErr)
}

func minuteOfDay(t time.Time) int { return t.Hour()*60 + t.Minute() }
