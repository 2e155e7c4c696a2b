// Package sleep is the vocabulary that every part of cradled shares: signals,
// stages, epochs, events and alerts. The JSON form of these types is what MQTT,
// webhooks and the HTTP API carry: every key is always there, null when unknown.
package sleep

import (
	"encoding/json"
	"math"
	"time"
)

// Schema is the version of the JSON payloads. Keys may be added within a version.
const Schema = 1

// EpochSeconds is the length of an epoch, the unit in which sleep is scored.
const EpochSeconds = 30

// DefaultAge stands in for the age of an infant whose birth date is not given.
const DefaultAge = 6 * 7 * 24 * time.Hour

// Presence says whether somebody lies on the sensor.
type Presence string

// The presences.
const (
	Present         Presence = "present"
	Absent          Presence = "absent"
	PresenceUnknown Presence = "unknown"
)

// Stage is a sleep stage, or the reason for having none.
type Stage string

// The stages. The built-in stager tells Wake, Active and Quiet apart; trained
// models may use Wake, Active, Light and Deep, or Deep and Other.
const (
	Wake         Stage = "wake"
	Active       Stage = "active" // REM
	Quiet        Stage = "quiet"  // NREM
	Light        Stage = "light"  // N1 and N2
	Deep         Stage = "deep"   // N3
	Other        Stage = "other"  // anything but deep sleep, wake included
	StageAbsent  Stage = "absent"
	StageUnknown Stage = "unknown"
)

// Asleep reports whether s is certainly sleep.
func (s Stage) Asleep() bool { return s == Active || s.Restful() }

// Restful reports whether s is NREM sleep, in which an infant is best left alone.
func (s Stage) Restful() bool { return s == Quiet || s == Light || s == Deep }

// Known returns a pointer to x, or nil if x is NaN or infinite. Numeric code
// says "unknown" with NaN; the types here say it with nil.
func Known(x float64) *float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return &x
}

// orNull encodes a word, or null for the empty one.
func orNull(word string) ([]byte, error) {
	if word == "" {
		return []byte("null"), nil
	}
	return json.Marshal(word)
}
