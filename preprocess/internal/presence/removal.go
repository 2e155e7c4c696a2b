package presence

import "math"

// Lifting an infant out takes some seconds, and shakes the mattress far more than
// breathing does: by handlingSize times the usual still peak.
const handlingSize = 4

// All in seconds.
const (
	weighAfter = 16 // of pause: as late as the usual limit allows, to have the most signal
	// Breaths up to so long after the handling are the mattress settling.
	settling = 4
	// For so long after the handling, what passed for breaths may have been the
	// caregiver at the cot, and a removal may yet be undone by a falling heart rate.
	doubtful  = 60
	floorLife = 24 * 3600
)

// Limits on Cardiac. Noise passes the faint ones a few times in a hundred, the
// clear ones once in a thousand, and the certain ones not in days.
const (
	faintPulse, clearPulse            = 6, 9
	faintLock, clearLock, certainLock = 3.2, 4.2, 6.5
	faintEcho, clearEcho, certainEcho = 3, 5, 12
	secondLookPulse                   = 14 // once in some thousand removals
	// CertainPulse is the Cardiac.Pulse that shows somebody to be there.
	CertainPulse = 20
)

// Shares of a level of the cardiac band.
const (
	aboveFloor    = 1.25 // of the floor: five times the error of a level
	farAboveFloor = 2
	undimmed      = 0.7 // of the occupied level
	halved        = 0.5
	collapsed     = 0.25
)

// Breaths are weakened under this share of their size over the last usualLooks at the cardiac band.
const weakened, usualLooks = 0.35, 30

// Cardiac describes the cardiac band over some still seconds.
type Cardiac struct {
	Level float64 // RMS
	Pulse float64 // how clearly it beats: see rhythm.Analyser.Pulse
	Lock  float64 // how closely it follows the ECG, in standard errors
	Echo  float64 // how clearly it answers each beat of the ECG: see rhythm.Echo
	Noise float64 // the Level that the channel's broadband noise alone would give
	// Hum says that it could be what is left of hum or of rounding, which shows nobody to be there.
	Hum bool
	// Beating says that beats are being found in it one by one, or that they sway the signal below it.
	Beating bool
}

// loud reports whether the band is far above the noise, be it from a heart or not.
func (c Cardiac) loud() bool { return c.Level > 6*c.Noise }

func (c Cardiac) faint() bool {
	return c.Beating || c.Pulse > faintPulse || c.Lock > faintLock || c.Echo > faintEcho
}
func (c Cardiac) clear() bool {
	return c.Beating || c.Pulse > clearPulse || c.Lock > clearLock || c.Echo > clearEcho
}
func (c Cardiac) certain() bool {
	return c.Beating || c.Pulse > CertainPulse || c.Lock > certainLock || c.Echo > certainEcho
}

// Floor is the cardiac band of the empty cot. The zero Floor has not been seen.
type Floor struct {
	Level float64 `json:"level"`
	Noise float64 `json:"noise"` // Cardiac.Noise at the time
	Age   float64 `json:"age_s"`
}

func (f *Floor) age() {
	if f.Age++; f.Age > floorLife {
		*f = Floor{}
	}
}

func (f *Floor) learn(c Cardiac) {
	if c.faint() {
		return
	}
	if f.Level == 0 || f.Age > doubtful {
		f.Level = c.Level
	}
	f.Level += (c.Level - f.Level) / 16
	f.Noise, f.Age = c.Noise, 0
}

// holds reports whether the floor applies to c. One that was seen at a lower gain, or
// under less noise, says nothing.
func (f *Floor) holds(c Cardiac) bool { return f.Level > 0 && c.Noise < 1.15*f.Noise }

// removal gathers the evidence that the infant has been lifted out.
type removal struct {
	handled float64 // when the last handling ended
	breath  float64 // when the last breath did
	weighed bool    // the present pause has had its verdict

	occupied float64 // the cardiac band's usual level with the infant there
	beats    bool    // and it is mostly heartbeat
	floor    Floor

	swing, usualSwing float64 // of the breaths: now, and over some minutes
	recoil            float64 // the heartbeat's usual RMS in the cardiac band, over that time too
}

func (r *removal) note(e Evidence) {
	r.breath, r.swing = e.Breath, e.Swing
	if !e.Bout.Brief() && e.Bout.Size >= handlingSize {
		r.handled = e.Bout.End
	}
}

func (r *removal) pending(now float64) bool {
	return !r.weighed && r.breath < r.handled+settling && now-r.handled < doubtful
}

func (r *removal) learnOccupied(c Cardiac) {
	if r.occupied == 0 {
		r.occupied = c.Level
	}
	r.occupied *= math.Pow(c.Level/r.occupied, 0.15)
	r.beats = c.Pulse > CertainPulse

	recoil := math.Sqrt(max(0, c.Level*c.Level-c.Noise*c.Noise))
	if r.usualSwing == 0 {
		r.usualSwing, r.recoil = r.swing, recoil
	}
	r.usualSwing += (r.swing - r.usualSwing) / usualLooks
	r.recoil += (recoil - r.recoil) / usualLooks
}

// blind reports whether a new posture has lately weakened the signal so far that
// the heartbeat would be lost in the noise or in rounding. To find none then shows nothing.
func (r *removal) blind(c Cardiac) bool {
	return r.swing > 0 && r.swing < weakened*r.usualSwing && (c.Hum || r.recoil*r.swing/r.usualSwing < 1.5*c.Noise)
}

// due reports whether it is time for the present pause's one verdict.
func (r *removal) due(pause, limit float64) bool {
	if pause < youngPause {
		r.weighed = false
	}
	// A second's step, and the delay in finding no breath, must fit before the limit.
	if r.weighed || pause < min(weighAfter, limit-2) {
		return false
	}
	r.weighed = true
	return true
}

// empty reports whether c is the cardiac band of an empty cot, in a pause that began at quiet.
func (r *removal) empty(c Cardiac, quiet float64) bool {
	switch {
	case quiet-r.handled > doubtful || c.clear() || r.blind(c):
		return false
	case c.Level < collapsed*r.occupied:
		return true
	case r.breath > r.handled+settling, r.beats && c.Level > max(undimmed*r.occupied, 2*c.Noise):
		return false
	case r.floor.Level > 0 && c.Level <= aboveFloor*r.floor.Level:
		return true
	case r.floor.holds(c):
		// A heartbeat that lifts the band so far leaves some trace of its rhythm. Without
		// one, a little more than the floor is a change in the noise.
		changed := c.Level < farAboveFloor*r.floor.Level || c.Level < halved*r.occupied
		return changed && !c.faint() && !c.loud()
	}
	return !c.loud()
}
