package preprocess

import (
	"math"

	"cradled/preprocess/internal/presence"
	"cradled/preprocess/internal/quality"
	"cradled/preprocess/internal/rhythm"
	"cradled/preprocess/internal/weight"
	"cradled/sleep"
)

// A weight channel has noise once that has shown for noisySeconds more than its lack has,
// over the last noiseMemory seconds or so. A shiver of the cot must not pass for it.
const noisySeconds, noiseMemory = 10, 600

// weighing reads a weight channel.
type weighing struct {
	input   *waveform
	scale   *weight.Scale
	quality sleep.Quality
	// state is what the steps say; unknown until there has been one, or the film has shown life.
	state sleep.Presence
	// assumed says that state is from before the stream, and the infant may have been lifted out since.
	assumed    bool
	vacant     int     // seconds for which a step is still awaited, since the film last seemed empty
	level      float64 // the mean of the last whole second
	resolution float64
	noisy      int // steady seconds whose noise spanned several steps of the converter, less the pinned ones
	missing    int // seconds in a row
}

func newWeighing(input *waveform, infant float64, occupied bool) *weighing {
	w := &weighing{input: input, scale: weight.New(infant), quality: sleep.OK, state: sleep.PresenceUnknown}
	if occupied {
		w.state, w.assumed = sleep.Present, true
	}
	return w
}

// step takes the next second.
func (w *weighing) step() weight.Step {
	_, ticks := w.input.take()
	second, pinned := weight.Second{Low: math.Inf(1), High: math.Inf(-1)}, true
	for i := range ticks {
		t := &ticks[i]
		if t.Missing() {
			if w.missing++; w.missing > 1 {
				w.quality = sleep.Lost
			}
			return weight.None
		}
		low, high := t.Extremes()
		second.Mean, second.Low, second.High = second.Mean+t.Mean()/quality.PerSecond, min(second.Low, low), max(second.High, high)
		w.resolution, pinned = t.Finer(w.resolution), pinned && t.Pinned()
	}
	second.Resolution, w.level = w.resolution, second.Mean
	bed := w.state
	if bed == sleep.PresenceUnknown && w.vacant > 0 {
		bed = sleep.Absent
	}
	step := w.scale.Step(second, bed)
	w.missing, w.quality = 0, sleep.OK
	switch {
	case !pinned && w.scale.Steady() && ticks[0].Lively(w.resolution):
		w.noisy = min(w.noisy+1, noiseMemory)
	case !pinned || w.state != sleep.Present:
	case w.noisy < noisySeconds:
		w.noisy = max(w.noisy-1, -noiseMemory)
	case step != weight.Removal && step != weight.Undone:
		// A loose wire falls to the end of the range. So may an empty cot, but by the infant's weight.
		w.quality = sleep.Clipped
		return weight.None
	}
	return step
}

// stepPresence runs the channels that show presence through the second that ends at p.now.
func (p *Pipeline) stepPresence() {
	step := weight.None
	w := p.weight
	if w != nil {
		step = w.step()
	}
	for _, b := range [...]*body{p.mattress, p.belt} {
		if b == nil {
			continue
		}
		e, sound := b.step(p.now)
		before := b.presence.Presence()
		switch {
		case !sound:
			b.presence.Skip()
		case w == nil || b.worn:
			b.presence.Step(e)
		default:
			w.consult(b, e, step)
		}
		arrived := before == sleep.Absent || before == sleep.PresenceUnknown && e.Handled()
		if b.presence.Presence() != before && (arrived || b.worn) && b.meter.Pausing() {
			b.meter.Restart() // nobody was there to pause
		}
	}
	switch step {
	case weight.Arrival:
		p.setWeighed(sleep.Present)
	case weight.Removal:
		p.setWeighed(sleep.Absent)
	case weight.Undone:
		p.setWeighed(sleep.PresenceUnknown)
	default:
	}
	if w != nil && p.mattress == nil {
		w.scale.Vouch() // nothing else can
	}
}

func (p *Pipeline) setWeighed(state sleep.Presence) {
	p.weight.state, p.weight.assumed = state, false
	if p.mattress != nil {
		p.mattress.presence.Set(state)
		p.mattress.meter.Restart()
	}
}

// consult weighs a second of the mattress together with the weight. Breathing or a
// heartbeat outranks the weight: an infant can lie beside a small sensor.
func (w *weighing) consult(b *body, e presence.Evidence, step weight.Step) {
	// A look for a rhythm may reach back to before the step.
	e.Certain = e.Certain && (w.state == sleep.PresenceUnknown || w.assumed || w.scale.SinceStep() > rhythm.Longest/rhythm.Rate)
	w.assumed = w.assumed && !e.Certain && step == weight.None
	e.Weighed = w.quality == sleep.OK && w.state != sleep.PresenceUnknown && !w.assumed && step != weight.Unclear
	e.Stepped, e.SinceStep = step == weight.Unsized, float64(w.scale.SinceStep())
	if w.state == sleep.Present && (e.Certain || e.Effort && e.SinceStep > 2*revised) {
		w.scale.Vouch()
	}
	b.presence.Step(e)
	now := b.presence.Presence()
	if w.vacant = max(0, w.vacant-1); now == sleep.Absent {
		w.vacant = 60
	}
	switch {
	case now == sleep.Present && (e.Certain || w.state == sleep.PresenceUnknown && w.vacant == 0):
		w.scale.Occupied(w.state == sleep.Absent)
		w.state = sleep.Present
	case now == sleep.Absent && w.state == sleep.Present:
		w.scale.Emptied(step)
		if w.state = sleep.Absent; !e.Stepped {
			w.state = sleep.PresenceUnknown // it is the film's word alone
		}
	}
}

// weighed returns the presence that the weight settles, or unknown.
func (p *Pipeline) weighed() sleep.Presence {
	if p.weight == nil || p.weight.quality != sleep.OK {
		return sleep.PresenceUnknown
	}
	return p.weight.state
}
