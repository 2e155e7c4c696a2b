package breath

import "cradled/preprocess/internal/rhythm"

// Limits on a rhythm.Wave, which an hour of white, pink or brown noise does not reach.
const (
	firstClarity = 60 // with nobody known to be there
	laterClarity = 25 // at about the rate and size that the breathing had before
	// dimContrast is enough where a strong heartbeat fills the spectrum around it.
	dimContrast = 4
	dimPulse    = 8
	evenness    = 0.3
)

// How far breathing may change and still be found again, as multiples of the usual.
const (
	weakest, weakestMoved = 0.12, 0.03
	slower                = 0.4
	faster, fasterMoved   = 1.4, 2.2
)

// Hint says what is known of the bed when breathing is searched for.
type Hint struct {
	Occupied bool    // somebody is known to be there
	Moved    bool    // and has moved since the last breath
	Least    float64 // a smaller swing could be left over from hum
}

// Search looks for breathing of any size in a stretch of the trace. If it finds
// some, it follows that from the start of the stretch.
func (f *Finder) Search(s rhythm.Stretch, hint Hint) bool {
	w := f.strongest(s, rhythm.SlowestBreathing, rhythm.FastestBreathing)
	clarity, least := float64(firstClarity), hint.Least
	if f.Known() {
		high, shrink := faster/f.period, weakest
		if hint.Moved {
			high, shrink = fasterMoved/f.period, weakestMoved
		}
		if w.Hz > high && w.Swing < f.usual/2 && w.Contrast > laterClarity {
			f.faint = max(f.faint, w.Swing)
		}
		if w.Hz < slower/f.period || w.Hz > high && w.Swing < f.usual/2 {
			w = f.strongest(s, slower/f.period, high)
		}
		clarity, least = laterClarity, max(least, shrink*f.usual)
		if w.Hz*f.period > 1.15 {
			least = max(least, 2*f.faint) // that rhythm may be a heart, and have slowed
		}
	}
	if w.Swing <= least || w.Evenness < evenness || w.Clarity < clarity && !f.dim(s, w, hint) {
		return false
	}
	if !f.Known() || w.Swing > f.usual || hint.Moved {
		f.usual = w.Swing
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

// dim reports whether w is breathing beside a heartbeat that is as large as itself.
// Drift that is so much larger than a heartbeat is rare.
func (f *Finder) dim(s rhythm.Stretch, w rhythm.Wave, hint Hint) bool {
	fast := rhythm.RMS(s.Envelope)
	return hint.Occupied && w.Contrast > dimContrast && w.Swing > fast/2 && w.Swing < recoilRatio*fast &&
		w.Swing > weakest*f.usual && f.analyser.Pulse(s.Envelope) > dimPulse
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

// Shows reports whether a stretch holds breathing beyond doubt.
func (f *Finder) Shows(s rhythm.Stretch) bool {
	w := f.strongest(s, rhythm.SlowestBreathing, rhythm.FastestBreathing)
	return w.Clarity > firstClarity && w.Evenness > evenness
}
