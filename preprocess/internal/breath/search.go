package breath

import (
	"math"

	"cradled/preprocess/internal/rhythm"
)

// certain returns the rhythm.Wave.Clarity that a stretch of white, pink or brown
// noise does not reach in days. Half of it is reached about once in hours.
func certain(s rhythm.Stretch) float64 { return 12 + 300*rate/float64(len(s.Signal)) }

// Further limits on a rhythm.Wave.
const (
	plainContrast = 25
	// dimContrast is enough where a strong heartbeat fills the spectrum around it.
	dimContrast = 3
	dimShare    = 0.35
	dimPulse    = 5
	dimExcess   = 6 // of the cardiac band over the noise
	evenness    = 0.3
)

// Hum leaves up to humLeft of its range behind, and a harmonic may have up to humFolded.
const humLeft, humFolded = 0.003, 0.2

// A harmonic that folds to under humSlowHz wanders with the grid, and up to humSlow
// of the hum's range can stay behind there.
const humSlowHz, humSlow = 0.35, 0.07

// A converter makes stairs of a slow drift, which swing by under this share of its step.
const stairs = 0.75

// How far breathing may change and still be found again, as multiples of the usual.
const (
	weakest, weakestTwitched, weakestMoved = 0.12, 0.07, 0.03
	slower                                 = 0.4
	calmShrink                             = 5 // of the cardiac band
	faster, fasterMoved                    = 1.4, 2.2
)

// Patting or rocking can pass for breathing that has grown by a factor of swollen.
// For swollenFor samples, the size from before counts as usual too.
const swollen, swollenFor = 4, 600 * rate

// Hint says what is known of the bed when breathing is searched for.
type Hint struct {
	Occupied bool    // somebody is known to be there
	Moved    bool    // there has been a movement since the last breath, or lately in an empty cot
	Twitched bool    // and it was too brief for much of a change of posture
	Heart    float64 // Hz of the beats that are being found in the signal, or NaN
	Recent   bool    // the pause is still short, so that breathing is likelier than not
	Noise    float64 // the RMS of the sensor's own noise in the cardiac band
	Step     float64 // of the converter
	Hum      float64 // the range of the hum that has been taken out
	Folded   float64 // Hz at which some of it may lately have been left in
}

// Search looks for breathing of any size in a stretch of the trace. If it finds
// some, it follows that from the start of the stretch.
func (f *Finder) Search(s rhythm.Stretch, hint Hint) bool {
	w := f.strongest(s, rhythm.SlowestBreathing, rhythm.FastestBreathing)
	if f.Known() {
		w = f.asBefore(s, w, hint)
	}
	if !f.believable(s, w, hint) {
		return false
	}
	if f.Known() && w.Swing > swollen*f.usual {
		f.smaller, f.grew = f.usual, s.From
	}
	if !f.Known() || w.Swing > f.usual || hint.Moved || f.calmed(s) {
		f.usual, f.proven = w.Swing, false
	}
	f.swing, f.period, f.heart = w.Swing, 1/w.Hz, min(f.heart, w.Swing/2)
	f.tune(s, w)
	f.scanner.restart(s.From)
	for len(f.turns) > 0 && f.turns[len(f.turns)-1].at >= float64(s.From)/rate-f.delay {
		f.turns = f.turns[:len(f.turns)-1]
	}
	f.scan()
	return true
}

// asBefore returns w or another wave of the stretch, if one could be the same
// infant's breathing.
func (f *Finder) asBefore(s rhythm.Stretch, w rhythm.Wave, hint Hint) rhythm.Wave {
	low, high, least := slower/f.period, faster/f.period, weakest*f.usual
	switch {
	case hint.Moved && hint.Twitched:
		high, least = fasterMoved/f.period, weakestTwitched*f.usual
	case hint.Moved:
		high, least = fasterMoved/f.period, weakestMoved*f.usual
	}
	if f.smaller > 0 && s.From-f.grew < swollenFor {
		least = min(least, suspectShare*f.smaller)
	}
	calmed := f.calmed(s) && w.Hz > humSlowHz
	if calmed {
		low, least = humSlowHz, weakestMoved*f.usual
	}
	tooFast := w.Hz > high && (w.Swing < f.usual/2 || w.Contrast < plainContrast)
	if tooFast && w.Contrast > plainContrast {
		f.faint = max(f.faint, w.Swing)
	}
	if tooFast || w.Hz < low {
		w = f.strongest(s, low, high)
	}
	switch {
	case w.Hz*f.period > 1.15:
		least = max(least, 2*f.faint) // that rhythm may be a heart, and have slowed
	case w.Hz*f.period < 0.6 && !hint.Moved && !calmed:
		least = dimShare * f.usual // breathing that slows gets deeper, so this is drift
	}
	if w.Swing < least {
		return rhythm.Wave{}
	}
	return w
}

// calmed reports whether the cardiac band has shrunk since a rhythm that was never clear.
// What passed for breathing may then have been a long movement, and says little.
func (f *Finder) calmed(s rhythm.Stretch) bool {
	const busy = 0.03 // of the swing: the least that a movement puts into the band
	return !f.proven && f.fast > busy*f.usual && rhythm.RMS(s.Envelope) < f.fast/calmShrink
}

// believable reports whether w is more than noise, drift, a knock or hum.
func (f *Finder) believable(s rhythm.Stretch, w rhythm.Wave, hint Hint) bool {
	clarity := certain(s)
	switch {
	case !(w.Swing > humLeft*hint.Hum && w.Evenness > evenness):
		return false
	case w.Swing < humFolded*hint.Hum && math.Abs(w.Hz-hint.Folded) < 0.1:
		return false
	case !hint.Occupied && !f.couldArrive(w, hint):
		return false
	case f.Known() && hint.Recent:
		clarity *= 0.4
	case f.Known():
		clarity *= 0.7
	case w.Clarity > clarity/2 && f.analyser.Pulse(s.Envelope) > 2*dimPulse:
		return true // noise does not feign both at once
	}
	return w.Clarity > clarity || f.smooth(s, w) || f.dim(s, w, hint)
}

// couldArrive reports whether w is large enough to be the first sign of somebody in
// the cot. Nobody is put back without a movement.
func (f *Finder) couldArrive(w rhythm.Wave, hint Hint) bool {
	if w.Hz < humSlowHz && w.Swing < humSlow*hint.Hum || w.Swing < stairs*hint.Step {
		return false
	}
	if hint.Moved && w.Hz*f.period > slower {
		return w.Swing > weakestMoved*f.former
	}
	return w.Swing > share*f.former
}

// smooth reports whether w is breathing that is too irregular for a clear spectral
// line. It still swings evenly, and falls off towards the cardiac band far more
// steeply than drift can. The last matters less if it has nearly the usual size.
func (f *Finder) smooth(s rhythm.Stretch, w rhythm.Wave) bool {
	const kurtosis, clarity = 2.15, 4
	steeper := 20.0
	if f.Known() && w.Swing > weakest*f.usual {
		steeper = 1
	}
	fast := rhythm.RMS(s.Envelope)
	drift := fast * fast / (1/cardiacLow - 1/cardiacHigh) / (w.Hz * w.Hz)
	return len(s.Signal) >= 10*rate && w.Density > steeper*drift && w.Density > plainContrast*w.Far &&
		w.Kurtosis < kurtosis && w.Clarity > clarity
}

// dim reports whether w is breathing beside a heartbeat that is as large as itself.
// Drift that is so much larger than a heartbeat is rare.
func (f *Finder) dim(s rhythm.Stretch, w rhythm.Wave, hint Hint) bool {
	fast := rhythm.RMS(s.Envelope)
	if !hint.Occupied || fast < dimExcess*hint.Noise || w.Swing < fast/2 || w.Swing > recoilRatio*fast {
		return false
	}
	// A new posture weakens breathing and heartbeat alike, and a pause only the former.
	if f.Known() && (!hint.Recent || w.Swing < dimShare*f.usual*min(1, fast/f.fast)) {
		return false
	}
	return w.Contrast > dimContrast && !(w.Hz > 0.65*hint.Heart) && (hint.Heart > 0 || f.analyser.Pulse(s.Envelope) > dimPulse)
}

// strongest returns the strongest wave that is not the heartbeat.
func (f *Finder) strongest(s rhythm.Stretch, low, high float64) rhythm.Wave {
	low, high = max(low, rhythm.SlowestBreathing), min(high, rhythm.FastestBreathing)
	w := f.analyser.Breathing(s.Signal, low, high)
	for w.Hz > slowestHeart && f.isHeart(s, w) {
		high = 0.75 * min(w.Hz, high)
		w = f.analyser.Breathing(s.Signal, low, high)
	}
	return w
}

// Legible reports whether breathing, or its absence, can be seen in a stretch.
func (f *Finder) Legible(s rhythm.Stretch) bool {
	return !f.Known() || f.strongest(s, rhythm.SlowestBreathing, rhythm.FastestBreathing).Swing < share*f.swing || f.Shows(s)
}

// Shows reports whether a stretch holds breathing beyond doubt.
func (f *Finder) Shows(s rhythm.Stretch) bool {
	w := f.strongest(s, rhythm.SlowestBreathing, rhythm.FastestBreathing)
	return w.Evenness > evenness && (w.Clarity > certain(s) || f.smooth(s, w))
}
