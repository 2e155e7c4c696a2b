package config

import (
	"fmt"
	"os"
	"strings"
	"time"
	_ "time/tzdata" // a minimal system may have no zone files

	"github.com/pelletier/go-toml/v2"

	"cradled/internal/alarm"
	"cradled/sensor"
	"cradled/sleep"
)

// Bed returns the bed with this id.
func (c *Config) Bed(id string) (Bed, error) {
	var ids []string
	for _, bed := range c.Beds {
		if bed.ID == id {
			return bed, nil
		}
		ids = append(ids, bed.ID)
	}
	return Bed{}, fmt.Errorf("the config has no bed %q; it has: %s", id, strings.Join(ids, ", "))
}

// Age returns the infant's age at a moment. A Pi may boot with its clock in the
// past, so a birth that seems still to come is no error.
func (b Bed) Age(now time.Time) time.Duration {
	if b.Born == (toml.LocalDate{}) {
		return sleep.DefaultAge
	}
	return max(0, now.Sub(b.Born.AsTime(time.UTC)))
}

// Signals returns the signals that the bed's ports carry.
func (b Bed) Signals() []sleep.Signal {
	var signals []sleep.Signal
	for _, port := range b.Ports {
		for _, c := range port.Sensor().Channels() {
			signals = append(signals, c.Signal)
		}
	}
	return signals
}

// LimitsAt returns the limits that are in force at an age.
func (b Bed) LimitsAt(age time.Duration) alarm.Limits {
	return b.Limits.Alarm().Or(alarm.LimitsFor(age, b.GestationWeeks))
}

// Alarm returns the limits as the alarm engine takes them.
func (l Limits) Alarm() alarm.Limits {
	return alarm.Limits{
		PauseSeconds: l.PauseSeconds,
		VeryLow:      l.HeartRateVeryLow, Low: l.HeartRateLow,
		High: l.HeartRateHigh, VeryHigh: l.HeartRateVeryHigh,
	}
}

// Sensor returns the port as the sensor package takes it.
func (p Port) Sensor() sensor.Port {
	return sensor.Port{
		Path: p.Path, Protocol: p.Protocol, Baud: p.Baud, Rate: p.Rate,
		Mattress: string(p.Mattress), ECG: string(p.ECG), Weight: string(p.Weight), Counter: string(p.Counter),
		Buzzer: p.Buzzer,
	}
}

// UnmarshalText lets a channel be written as a number as well as a label.
func (c *Channel) UnmarshalText(text []byte) error {
	*c = Channel(text)
	return nil
}

// systemZone returns the IANA name of this machine's time zone. Browsers need the
// name, which time.Local does not have.
func systemZone() string {
	link, _ := os.Readlink("/etc/localtime")
	_, linked, _ := strings.Cut(link, "zoneinfo/")
	written, _ := os.ReadFile("/etc/timezone")
	for _, name := range []string{strings.TrimPrefix(os.Getenv("TZ"), ":"), linked, strings.TrimSpace(string(written))} {
		if _, err := time.LoadLocation(name); name != "" && err == nil {
			return name
		}
	}
	return "UTC"
}
