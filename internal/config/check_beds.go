package config

import (
	"errors"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"cradled/sensor"
)

const maxNameLetters = 100

func (p *problems) checkBeds(c *Config) {
	if len(c.Beds) == 0 && !c.Ward.Enabled {
		p.add("bed", "there is nothing to watch; add a [[bed]] with a [[bed.port]], or enable [ward]")
	}
	ids, paths := map[string]bool{}, map[string]bool{}
	for i := range c.Beds {
		bed, key := &c.Beds[i], item("bed", i)
		p.word(key+".id", bed.ID)
		p.unique(key+".id", bed.ID, ids)
		if utf8.RuneCountInString(bed.Name) > maxNameLetters || strings.ContainsFunc(bed.Name, unicode.IsControl) {
			p.add(key+".name", "use one line of up to %d characters", maxNameLetters)
		}
		p.optionalWithin(key+".gestation_weeks", bed.GestationWeeks, 22, 44)
		if bed.GestationWeeks != 0 && bed.Born.Year == 0 {
			p.add(key+".gestation_weeks", "cannot choose the limits without the infant's age; set born as well")
		}
		if bed.Mains != 0 && bed.Mains != 50 && bed.Mains != 60 {
			p.add(key+".mains", "use 50, 60, or 0 to have it found")
		}
		var err error
		if bed.Location, err = time.LoadLocation(bed.TimeZone); err != nil || bed.TimeZone == "Local" {
			p.add(key+".time_zone", `%q is not known; use a name like "Europe/Helsinki"`, bed.TimeZone)
		}
		p.checkLimits(key+".limits", *bed)
		p.checkPorts(key, bed.Ports, paths)
	}
}

func (p *problems) checkLimits(key string, bed Bed) {
	p.optionalWithin(key+".pause_s", bed.Limits.PauseSeconds, 10, 60)
	p.optionalWithin(key+".heart_rate_very_low", bed.Limits.HeartRateVeryLow, 30, 300)
	p.optionalWithin(key+".heart_rate_low", bed.Limits.HeartRateLow, 30, 300)
	p.optionalWithin(key+".heart_rate_high", bed.Limits.HeartRateHigh, 30, 300)
	p.optionalWithin(key+".heart_rate_very_high", bed.Limits.HeartRateVeryHigh, 30, 300)
	// Limits that suited the infant once stay valid. Else the daemon would run for weeks,
	// and then refuse to start after a power cut because the infant has grown.
	const atTerm = 26 * 7 * 24 * time.Hour // an age that is past it for any gestation
	if l := bed.LimitsAt(bed.Age(time.Now())); !l.Ordered() && !bed.LimitsAt(0).Ordered() && !bed.LimitsAt(atTerm).Ordered() {
		p.add(key, "with those for this age, the heart limits are very low %d, low %d, high %d, very high %d; set them so that they rise in this order",
			l.VeryLow, l.Low, l.High, l.VeryHigh)
	}
}

func (p *problems) checkPorts(bedKey string, ports []Port, paths map[string]bool) {
	if len(ports) == 0 {
		p.add(bedKey+".port", "the bed has no port; add a [[bed.port]] under it")
	}
	carried := map[string]bool{}
	for i, port := range ports {
		key := item(bedKey+".port", i)
		if err := port.Sensor().Validate(); err != nil {
			if fault, ok := errors.AsType[*sensor.PortError](err); ok {
				p.add(join(key, fault.Key), "%s", fault.Problem)
			} else {
				p.add(key, "%v", err)
			}
		}
		p.unique(key+".path", port.Path, paths)
		for signal, channel := range map[string]Channel{"mattress": port.Mattress, "ecg": port.ECG} {
			if channel != "" && carried[signal] {
				p.add(join(key, signal), "another port of this bed carries it already; keep one")
			}
			carried[signal] = carried[signal] || channel != ""
		}
	}
}
