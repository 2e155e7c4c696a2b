package breath

import "cradled/preprocess/internal/rhythm"

// A heartbeat moves the mattress at its own rate too, and a heart that slows in a
// pause comes down to the rate of breathing. It gives itself away by keeping step
// with the ECG, or with the bursts in the cardiac band.
const (
	slowestHeart = 0.65 // Hz
	inStep       = 0.65 // correlation
	// A swing of more than recoilRatio times the cardiac band's RMS is not the heart's,
	// or of more than suspectRatio if it is smaller than the breaths were.
	recoilRatio, suspectRatio = 12, 50
	// Turns are suspect while they stay under suspectShare of the usual swing.
	suspectShare   = 0.75
	suspectSeconds = 6
	// Turns are taken back for this many seconds more. It is short enough that Search
	// can undo a mistake before that becomes an alarm.
	takenBack   = 5
	heartMargin = 1.5
)

func (f *Finder) isHeart(s rhythm.Stretch, w rhythm.Wave) bool {
	if f.analyser.Leads(s.Beats, w.Hz) && rhythm.Lock(s.Signal, s.Beats) > inStep/2 {
		return true
	}
	if f.isSway(s.Signal, w.Hz, w.Swing) {
		return true
	}
	ratio := float64(recoilRatio)
	if w.Swing < suspectShare*f.usual {
		ratio = suspectRatio
	}
	return w.Swing < ratio*rhythm.RMS(s.Envelope) &&
		(f.analyser.Leads(s.Envelope, w.Hz) || rhythm.Lock(s.Signal, s.Envelope) > inStep*0.7)
}

// dropHeartbeats takes back the latest turns if they are small and keep step with
// the heart, and raises the threshold above them.
func (f *Finder) dropHeartbeats() {
	const samples = suspectSeconds * rate
	s := &f.scanner
	if s.at-s.from < samples {
		return
	}
	since := float64(s.at)/rate - f.delay - suspectSeconds
	var count, largest float64
	for i := len(f.turns) - 1; i >= 0 && f.turns[i].at > since; i-- {
		count, largest = count+1, max(largest, f.turns[i].swing)
	}
	if count == 0 || largest > suspectShare*f.usual {
		return
	}
	var smooth [samples]float64
	for k := range smooth {
		smooth[k] = s.smooth[(s.at-samples+int64(k))%ring]
	}
	envelope := f.trace.Envelope.Span(s.at-samples, s.at)
	if rhythm.Lock(smooth[:], f.trace.Beats.Span(s.at-samples, s.at)) < inStep &&
		!f.onlySways(f.trace.Signal.Span(s.at-samples, s.at), largest) &&
		(largest > suspectRatio*rhythm.RMS(envelope) || !f.keepsStep(smooth[:], envelope)) {
		return
	}
	f.heart = max(f.heart, min(heartMargin*largest, max(suspectShare*f.usual, 1.1*largest)))
	for len(f.turns) > 0 && f.turns[len(f.turns)-1].swing < f.heart && f.turns[len(f.turns)-1].at > since-takenBack {
		f.turns = f.turns[:len(f.turns)-1]
	}
	// The last breath's stroke can wait long for a heartbeat to make a turn of it.
	if n := len(f.turns); n > 1 && !f.turns[n-1].first && f.turns[n-1].at-f.turns[n-2].at > f.period {
		f.turns = f.turns[:n-1]
	}
	f.swing = max(f.swing, f.usual)
}

// keepsStep compares x with the envelope of the cardiac band. Breathing also
// swells that band, so x must be as fast as a heart.
func (f *Finder) keepsStep(x, envelope []float64) bool {
	if rhythm.Lock(x, envelope) < inStep*0.6 {
		return false
	}
	w := f.analyser.Breathing(x, rhythm.SlowestBreathing, rhythm.Cutoff)
	return f.analyser.Leads(envelope, w.Hz)
}
