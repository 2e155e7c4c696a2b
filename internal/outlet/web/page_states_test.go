package web

import (
	"fmt"
	"testing"

	"github.com/chromedp/chromedp"

	"cradled/internal/alarm"
	"cradled/internal/config"
	"cradled/sleep"
)

// headlines gives each state a quiet stage and "do not disturb", as an older gateway may.
func headlines(t *testing.T, b browser) {
	f := newFake(asleep("cot1", "Nursery"))
	url, _ := f.serve(t, config.Web{})
	p := b.open(t, url)
	p.await(shows("#hush", "") + "&& !" + shows("#weight", "") + "&& !" + shows("#coverage li", ""))
	p.click("#coverage summary")
	p.await(shows("#coverage .can", "A pause in breathing") + "&&" + shows("#coverage .cannot", "No heartbeat"))

	open := func(kind sleep.Kind, priority sleep.Priority, ending sleep.Ending) func(*sleep.State) {
		a := apnoea("a1")
		a.Kind, a.Priority, a.Ongoing, a.Ending = kind, priority, ending == "", ending
		return func(s *sleep.State) { s.Alerts = []sleep.Alert{a} }
	}
	empty := func(weight *sleep.WeightStatus) func(*sleep.State) {
		return func(s *sleep.State) { s.Watch, s.Presence, s.Weight = sleep.Empty, sleep.Absent, weight }
	}
	doubted := func(asleep *float64) func(*sleep.State) {
		return func(s *sleep.State) { s.Confidence, s.SleepProbability = new(0.69), asleep }
	}
	for _, c := range []struct {
		change                   func(*sleep.State)
		headline, selector, text string
	}{
		{open(sleep.HeartRateLow, sleep.Medium, ""), "Check the infant", ".banner", "Now: breathing 36, heart\u00a0128"},
		{open(sleep.NoBreathing, sleep.High, sleep.Recovered), "Check the infant", ".banner", "No breathing (over)"},
		{open(sleep.NoBreathing, sleep.High, sleep.EndedByWeight), "Check the infant", ".banner", "No breathing (no longer measured)"},
		{open(sleep.ECGLost, sleep.Medium, ""), "In the cot", "#mattress-quality", "Good"},
		{func(s *sleep.State) { s.PastLimit = true }, "Rate past a limit", "#heart", "128"},
		{func(s *sleep.State) { s.Watch, s.Presence = sleep.NotWatching, sleep.PresenceUnknown }, "Not watching", "#mattress-quality", "Nothing recognised"},
		{func(s *sleep.State) { s.Watch, s.Quality = "", sleep.Qualities{Mattress: sleep.Lost} }, "Not watching", "#stage-time", "No signal"},
		{doubted(new(sleep.SureConfidence)), "Asleep", "#stage-time", "stage not clear"},
		{doubted(new(0.69)), "Not sure", "#stage-time", "of the sleep stage"},
		{doubted(new(0.9)), "Asleep", "#heart", "128"},
		{doubted(nil), "Not sure", "#heart", "128"},
		{empty(nil), "Cot seems empty", "#mattress-quality", "Nothing felt"},
		{empty(&sleep.WeightStatus{Quality: sleep.OK, SettlesPresence: true}), "Cot is empty", "#weight", "Good"},
		{empty(&sleep.WeightStatus{Quality: sleep.Lost}), "Cot seems empty", "#weight", "Lost"},
	} {
		f.change(func() {
			f.beds[0] = asleep("cot1", "Nursery")
			c.change(&f.beds[0])
		})
		p.await(shows("#stage", c.headline) + "&&" + shows(c.selector, c.text) + "&& !" + shows("#hush", "") + "&&" + fitsWidth)
	}

	for subject, want := range alarm.Titles {
		script := fmt.Sprintf(`import("./static/words.js").then(w => w.titleOf({kind: %q, cause: %q}))`, subject.Kind, subject.Cause)
		if got, err := chromedp.Run(p.ctx, chromedp.Evaluate[string](script, chromedp.EvalAwaitPromise)); got != want {
			t.Errorf("%v is %q on the page and %q elsewhere (%v)", subject, got, want, err)
		}
	}
}

// causeReturns stops the page's clock, so that no tone comes merely because the next is due.
func causeReturns(t *testing.T, b browser) {
	f := newFake(asleep("cot1", "Nursery"))
	url, _ := f.serve(t, config.Web{})
	p := b.open(t, url)
	p.await(shows("#unmute", ""))
	p.click("#unmute")
	p.await("!" + shows("#unmute", ""))
	p.check(countTones + "&& (now => performance.now = () => now)(performance.now())")
	a := apnoea("a1")
	a.Kind = sleep.HeartRateLow
	for _, step := range []struct {
		cause   sleep.Cause
		episode int
		state   sleep.AlertState
		shown   string
		pulses  int
	}{
		{sleep.CauseRate, 1, sleep.Raised, "Heart rate low", 5},
		{sleep.CauseNoBeats, 2, sleep.Raised, "No heartbeat", 10},
		{sleep.CauseNoBeats, 2, sleep.Acknowledged, "acknowledged at a hub or a ward", 10},
		{sleep.CauseRate, 3, sleep.Raised, "episode 3", 15},
	} {
		if a.Cause, a.Episode, a.State, a.AcknowledgedBy = step.cause, step.episode, step.state, ""; a.State == sleep.Acknowledged {
			a.AcknowledgedBy = sleep.AckMQTT
		}
		f.change(func() { f.beds[0].Alerts = []sleep.Alert{a} })
		p.await(shows(".banner", step.shown))
		p.check(fmt.Sprint("tones === ", step.pulses))
	}
}

func seemsEmpty(t *testing.T, b browser) {
	f := newFake(asleep("cot1", "Nursery"))
	bed, notice := &f.beds[0], apnoea("a1")
	notice.Kind, notice.Cause, notice.Priority = sleep.LeftCot, sleep.CauseSeems, sleep.Low
	bed.Watch, bed.Presence, bed.Alerts = sleep.Empty, sleep.Absent, []sleep.Alert{notice, apnoea("a2")}
	bed.HeartRate, bed.Reasons.HeartRate = nil, sleep.EmptyCot
	url, _ := f.serve(t, config.Web{})
	p := b.open(t, url)
	for _, banner := range []string{".banner.low", ".banner.high"} {
		p.await(shows(banner+" button", "Confirm: the infant is out"))
	}
	p.await(shows(".banner.low", "Cot seems empty") + "&&" + shows("#presence", "Seems empty") + "&&" + shows("#heart", "the cot seems empty"))
	p.check(fitsWidth)

	f.change(func() {
		bed.HeartRate, bed.Alerts[1].Kind, bed.Alerts[1].Cause = new(50.0), sleep.HeartRateLow, sleep.CauseRate
	})
	p.await(shows(".banner.high", "Heart rate low") + "&&" + shows(".banner.high button", "Acknowledge"))
	f.change(func() { bed.HeartRate, bed.Alerts[1] = nil, apnoea("a2") })

	f.change(func() {
		bed.Weight, bed.Alerts[0].Cause = &sleep.WeightStatus{Quality: sleep.OK, SettlesPresence: true}, sleep.CauseWeight
	})
	p.await(shows(".banner.low", "Lifted out") + "&&" + shows(".banner.high button", "Acknowledge") + "&& !" + shows("#bed", "eems empty"))
}

func doubleTap(t *testing.T, b browser) {
	f := newFake(asleep("cot1", "Nursery"))
	f.beds[0].Alerts = []sleep.Alert{apnoea("a1")}
	url, _ := f.serve(t, config.Web{})
	p := b.open(t, url)
	p.await(shows(".banner button", "Acknowledge"))
	const taken = `(detail => { const b = document.querySelector("#alarms button"); b.dispatchEvent(new MouseEvent("click", { detail })); return b.disabled })`
	p.check("!" + taken + "(2) && " + taken + "(1)")
}
