package sim

import "cradled/sleep"

const (
	hour = 3600.0 // seconds
	// clearance is the seconds that chance incidents keep from scripted and staged ones.
	clearance = 60
)

// improvise starts whatever happens unscripted in this second.
func (in *Infant) improvise() {
	if in.body.inCot(in.now) && in.now >= in.body.busyUntil {
		in.fidget()
		if !in.cfg.Calm && in.now >= in.clearUntil {
			in.behave()
		}
	}
	if in.cfg.Faults {
		in.misbehave()
	}
}

// fidget makes the movements that belong to the stage.
func (in *Infant) fidget() {
	r, h := in.luck, &in.habits
	switch {
	case r.perHour(h.movements):
		in.begin(Incident{Kind: Movement, Length: r.between(3, h.longestMovement), Value: r.between(0.4, 1.3)})
	case r.perHour(h.twitches):
		in.begin(Incident{Kind: Twitch, Length: r.between(0.3, 1.5), Value: r.between(0.5, 2)})
	}
}

// behave makes the harmless incidents of a healthy infant.
func (in *Infant) behave() {
	r, h := in.luck, &in.habits
	switch {
	case in.cycle.hungry(in.now):
		kind := Removal
		if in.cfg.Faults && r.Float64() < 0.5 {
			kind = RemovalUnwired
		}
		if in.venture(Incident{Kind: kind, Length: 60 * r.between(12, 30)}) {
			in.cycle.fed(in.body.back)
		}
	case r.perHour(h.sighs):
		in.venture(Incident{Kind: Sigh})
	case r.perHour(h.pauses):
		in.venture(Incident{Kind: Pause, Length: r.between(3, 9)})
	case r.perHour(h.periodic):
		in.venture(Incident{Kind: Periodic, Length: r.between(60, 180)})
	case r.perHour(h.postures):
		in.venture(Incident{Kind: Posture, Length: r.between(3, 8), Value: r.between(0.5, 1.5)})
	}
}

// misbehave makes the troubles of the hardware.
func (in *Infant) misbehave() {
	switch r := in.luck; {
	case r.perHour(1):
		in.venture(Incident{Kind: Dropout, Length: r.between(0.1, 3)})
	case r.perHour(0.2):
		in.venture(Incident{Kind: LeadsOff, Length: r.between(2, 60)})
	case r.perHour(0.1):
		in.venture(Incident{Kind: GainStep, Value: r.between(0.6, 1.6), Signal: sleep.Mattress})
	}
}

// venture begins a chance incident, unless it would run into another incident.
func (in *Infant) venture(inc Incident) bool {
	end := in.now + inc.Length + 2*HandlingSeconds
	if in.now < in.clearUntil || len(in.script) > 0 && in.script[0].Start < end+clearance {
		return false
	}
	in.begin(inc)
	in.clearUntil = end
	return true
}
