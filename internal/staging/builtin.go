package staging

import (
	"math"

	"cradled/internal/features"
	"cradled/preprocess"
	"cradled/sleep"
)

// BuiltinName is the built-in stager's name in Verdict.Model.
const BuiltinName = "builtin-1"

// NewBuiltin returns the built-in stager. It starts from memory, the result of an
// earlier Memory, unless that is empty, damaged or from another infant.
func NewBuiltin(_ []byte) Stager { return builtin{} }

type builtin struct{}

func (builtin) Step(w *preprocess.Window, _ features.Vector) (Verdict, []Verdict) {
	v := Verdict{Stage: sleep.StageUnknown, Confidence: math.NaN(), Model: BuiltinName}
	switch {
	case w.Presence == sleep.Absent:
		v.Stage = sleep.StageAbsent
	case w.Presence != sleep.Present || math.IsNaN(w.Movement):
	case w.Movement > sleep.EpochSeconds/2:
		v.Stage = sleep.Wake
	case w.Movement > 0:
		v.Stage = sleep.Active
	default:
		v.Stage = sleep.Quiet
	}
	if v.Stage == sleep.Wake || v.Stage.Asleep() {
		v.Confidence = 0.5
		v.Probabilities = map[sleep.Stage]float64{sleep.Wake: 0.25, sleep.Active: 0.25, sleep.Quiet: 0.25}
		v.Probabilities[v.Stage] = 0.5
	}
	return v, []Verdict{v}
}

func (builtin) Flush() []Verdict { return nil }

func (builtin) Memory() []byte { return nil }
