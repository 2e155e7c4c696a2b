// Package wallclock converts between instants and what clocks on the wall show.
package wallclock

import "time"

// First returns, in UTC, the first moment at which the clocks of zone show wall or later.
// wall is a date and a time of day, given as if in UTC. A change of the clocks, which some
// zones make at midnight, skips or repeats such a time, and time.Date may give either side of it.
func First(wall time.Time, zone *time.Location) time.Time {
	const reach = 16 * time.Hour // no zone is as far from UTC
	for t := wall.Add(-reach); ; {
		_, offset := t.In(zone).Zone()
		_, change := t.In(zone).ZoneBounds()
		first := wall.Add(-time.Duration(offset) * time.Second)
		if first.Before(t) {
			return t.UTC()
		}
		if !change.After(t) || first.Before(change) {
			return first.UTC()
		}
		t = change
	}
}

// Midnight returns the first moment of a date, in UTC. The day may lie outside the month, as for time.Date.
func Midnight(year int, month time.Month, day int, zone *time.Location) time.Time {
	return First(time.Date(year, month, day, 0, 0, 0, 0, time.UTC), zone)
}
