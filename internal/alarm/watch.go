package alarm

import "cradled/sleep"

// verdict is what one second says of one condition. Its zero value says nothing:
// the signal is missing, so the condition neither begins nor ends.
type verdict struct {
	fine     bool           // the condition is seen not to hold
	priority sleep.Priority // set if it is seen to hold
	message  string
	lead     float64 // seconds for which it had held before it could be seen
}

var (
	cannotTell = verdict{}
	fine       = verdict{fine: true}
)

// watch debounces the verdicts on one kind of condition.
type watch struct {
	kind  sleep.Kind
	judge func(view) verdict
	rise  float64 // seconds of evidence that raise it
	fall  float64 // fine seconds in a row that end it

	// evidence gains a second for each bad one and loses one for each fine one, so
	// that a fault that comes and goes is raised too.
	evidence  float64
	calm      float64 // fine seconds in a row
	condition Condition
	start     float64
	raised    float64
}

func (w *watch) held() bool { return w.condition.Kind != "" }

func (w *watch) resume(c Condition) { w.condition = c }

func (w *watch) step(now float64, v verdict, emit func(Event)) {
	if v.fine {
		w.evidence = max(0, w.evidence-1)
		if w.calm++; w.calm >= w.fall {
			w.end(now-w.calm, emit)
		}
		return
	}
	w.calm = 0
	if v.priority == "" {
		return
	}
	if w.evidence == 0 && !w.held() {
		w.start = max(0, now-max(1, v.lead))
	}
	if w.evidence = min(w.rise, w.evidence+1); w.evidence < w.rise {
		return
	}
	if !w.held() {
		w.raised = now
	}
	w.condition.Kind, w.condition.Message = w.kind, v.message
	if v.priority.Rank() > w.condition.Priority.Rank() {
		w.condition.Priority = v.priority
	}
}

func (w *watch) end(at float64, emit func(Event)) {
	if !w.held() {
		return
	}
	if at > 0 { // else it was resumed, and had ended before this stream began
		emit(Event{Kind: w.kind, Priority: w.condition.Priority, Start: w.start, End: at, Raised: w.raised})
	}
	w.condition = Condition{}
}
