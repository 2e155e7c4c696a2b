package model

import (
	"slices"

	"cradled/internal/pipeline/features"
	"cradled/preprocess"
	"cradled/sleep"
)

// Need is something a model reads, which more than one signal may give.
type Need string

// The needs.
const (
	needMattress  Need = "mattress"
	needBreathing Need = "breathing"
	needBeats     Need = "beats"
	needHeartRate Need = "heart_rate"
)

// sources returns the signals that meet the need. Beats found in the mattress
// signal do not count: they come and go.
func (n Need) sources() []sleep.Signal {
	switch n {
	case needMattress:
		return []sleep.Signal{sleep.Mattress}
	case needBreathing:
		return []sleep.Signal{sleep.Mattress, sleep.Breathing}
	case needBeats:
		return []sleep.Signal{sleep.ECG, sleep.Beats}
	case needHeartRate:
		return []sleep.Signal{sleep.ECG, sleep.Beats, sleep.HeartRate}
	}
	return nil
}

func (n Need) words() string {
	return map[Need]string{
		needMattress:  "a mattress",
		needBreathing: "a mattress or a breathing belt",
		needBeats:     "an ECG or beat times",
		needHeartRate: "an ECG, beat times or a heart-rate trend",
	}[n]
}

func (n Need) metBy(signals []sleep.Signal) bool {
	return slices.ContainsFunc(n.sources(), func(s sleep.Signal) bool { return slices.Contains(signals, s) })
}

// Needs is all that a model reads.
type Needs []Need

// Shared returns the most that a model can ask of each of these sets of signals.
func Shared(sets [][]sleep.Signal) Needs {
	var needs Needs
	for _, choice := range []Needs{{needMattress, needBreathing}, {needBeats, needHeartRate}} {
		for _, need := range choice {
			if !slices.ContainsFunc(sets, func(signals []sleep.Signal) bool { return !need.metBy(signals) }) {
				needs = append(needs, need)
				break
			}
		}
	}
	return needs
}

// Concerns reports whether a signal is of a kind that the needs ask for: of the heart, or of the
// breathing body. The weight goes with the body, whose presence it helps to settle.
func (ns Needs) Concerns(signal sleep.Signal) bool {
	if signal == sleep.Weight || needBreathing.metBy([]sleep.Signal{signal}) {
		return slices.Contains(ns, needMattress) || slices.Contains(ns, needBreathing)
	}
	return slices.Contains(ns, needBeats) || slices.Contains(ns, needHeartRate)
}

// gives reports whether signals that meet the needs can give an input of the features.
func (ns Needs) gives(input features.Input) bool {
	mattress := slices.Contains(ns, needMattress)
	breaths := mattress || slices.Contains(ns, needBreathing)
	heart := slices.Contains(ns, needBeats) || slices.Contains(ns, needHeartRate)
	beats := slices.Contains(ns, needBeats) || mattress && !heart
	switch input {
	case features.Mattress:
		return mattress
	case features.Breaths:
		return breaths
	case features.Beats:
		return beats
	case features.Both:
		return breaths && beats
	case features.HeartRate:
		return heart || beats
	default:
		return true
	}
}

// MetIn reports whether a model with these needs can stage w. What a movement
// spoils is not a missing signal: the model was trained on such epochs.
// While presence is unknown, it takes a heartbeat to show that there is somebody to stage.
func (ns Needs) MetIn(w *preprocess.Window) bool {
	moved := w.Movement > 0
	usable := func(q sleep.Quality) bool {
		return q == sleep.OK || moved && (q == sleep.Clipped || q == sleep.Noisy)
	}
	for _, need := range ns {
		met := usable(w.Quality.ECG) && (w.HeartRate != nil || moved)
		if need == needMattress || need == needBreathing {
			met = usable(w.Quality.Mattress) && (w.Presence == sleep.Present || w.HeartRate != nil)
		}
		if !met {
			return false
		}
	}
	return w.Presence != sleep.Absent
}
