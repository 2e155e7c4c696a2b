package breath

import (
	"math"

	"cradled/preprocess/internal/rhythm"
)

// A soft mattress can pass the heartbeat as a smooth sway, with nothing in the cardiac
// band. It is then known by its size, which is learned while there is breathing
// beside it, and which stays when the breathing stops and the heart slows.
const (
	slowestSway, fastestSway = 1.5, 3.2 // Hz, of an infant who breathes
	swayAbove                = 1.5      // times the rate of breathing, at least
	sameSize                 = 1.4      // a factor
	sameRate                 = 1.2      // likewise
	smear                    = 0.5      // Hz that a slowing heart's line spreads over
	swayContrast             = 12
)

// sway is the heartbeat below the cardiac band. The zero sway has not been seen.
type sway struct {
	rhythm.Line
	share float64 // of the breaths' swing
	// At twice the rate of breathing it is more likely a harmonic, and takes back no breath.
	double bool
}

// learnSway looks for the heart's line beside w, which is breathing of the usual size.
func (f *Finder) learnSway(s rhythm.Stretch, w rhythm.Wave) {
	line := f.analyser.Line(s.Signal, max(slowestSway, swayAbove*w.Hz), fastestSway)
	f.sway = sway{}
	if line.Contrast > plainContrast && line.Swing < suspectShare*w.Swing {
		f.sway = sway{line, line.Swing / w.Swing, math.Abs(line.Hz-2*w.Hz) < rate/float64(len(s.Signal))}
	}
}

// isSway reports whether a wave of x is the heart's. It has the heart's size, and
// either its rate, or the heart is no longer where it was. Shallow breathing would
// leave the line there, in proportion at least if it was a harmonic of the breaths.
func (f *Finder) isSway(x []float64, hz, swing float64) bool {
	h := f.sway
	if hz < slowestHeart || swing >= sameSize*h.Swing || swing <= h.Swing/2 {
		return false
	}
	if hz > h.Hz/sameRate {
		return true
	}
	left := f.analyser.Line(x[len(x)-rhythm.Shortest:], max(h.Hz/sameRate, hz+smear), fastestSway)
	return !h.double && (left.Swing < h.share*swing/2 || left.Swing < h.Swing/2 && left.Contrast < dimContrast)
}

// onlySways reports whether the heart accounts for the turns of x, up to the largest.
func (f *Finder) onlySways(x []float64, largest float64) bool {
	if f.sway.double || largest >= sameSize*f.sway.Swing {
		return false
	}
	line := f.analyser.Line(x, rhythm.SlowestBreathing, fastestSway)
	return f.isSway(x, line.Hz, line.Swing)
}

// Sways reports whether the heartbeat that was seen beside the breathing goes on in
// a stretch without any. A slowing heart gives a narrow line only in the later half.
func (f *Finder) Sways(s rhythm.Stretch) bool {
	if f.sway.Swing == 0 {
		return false
	}
	for _, n := range [...]int{len(s.Signal), max(len(s.Signal)/2, rhythm.Shortest)} {
		line := f.analyser.Line(s.Signal[len(s.Signal)-n:], slowestHeart, fastestSway)
		if line.Contrast > swayContrast && line.Swing > weakest*f.sway.Swing {
			return true
		}
	}
	return false
}
