package wallclock

import "time"

// Stamp returns t as events and the store carry it: in UTC, to the millisecond.
func Stamp(t time.Time) time.Time { return t.UTC().Truncate(time.Millisecond) }
