package web

import (
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/pelletier/go-toml/v2"

	"cradled/internal/base/testkit"
	"cradled/internal/census"
	"cradled/internal/config"
	"cradled/internal/control"
	"cradled/internal/history/recorder"
	"cradled/internal/setup/cottest"
	"cradled/sleep"
	"cradled/store"
)

const markup = `<img src=x onerror=alert(1)>`

// tap presses the button or link within a selector that has the text, once it shows and its card is not busy.
func (p tab) tap(within, text string) {
	p.Helper()
	p.await(fmt.Sprintf(`!document.querySelector("[aria-busy]") && !(e => e.click())([...document.querySelectorAll(%q)]`+
		`.find(e => e.checkVisibility() && e.innerText.includes(%q)))`, within+" :is(button, a, summary)", text))
}

func (p tab) fill(within, name, value string) {
	p.Helper()
	p.await(fmt.Sprintf(`(e => e.checkVisibility() && (e.value = %q, true))(document.querySelector('%s [name=%s]'))`, value, within, name))
}

// wasAsked waits for actions, and fails unless they are all that came since the last call.
func (f *fake) wasAsked(t *testing.T, want ...string) {
	t.Helper()
	var got []string
	testkit.Eventually(t, fmt.Sprint(want), func() bool {
		f.change(func() { got, f.asked = append(got, f.asked...), nil })
		return len(got) >= len(want)
	})
	if !slices.Equal(got, want) {
		t.Errorf("asked %q, want %q", got, want)
	}
}

func notesAndStandby(t *testing.T, b browser) {
	f := newFake(asleep("cot1", "Aino"))
	f.beds[0].TimeZone = "UTC"
	f.admit(0, "aino", time.Now().UTC().AddDate(0, 0, -52).Format(time.DateOnly))
	f.entries = []sleep.Entry{{Infant: "aino", Time: time.Now(), Kind: sleep.NotedCare, Text: markup, By: sleep.Person{Via: sleep.AckPage, Device: markup}}}
	f.entries = append(f.entries, sleep.Entry{Infant: "aino", Time: f.entries[0].Time, Kind: sleep.NotedCare, Text: "at the same time"})
	url, _ := f.serve(t, config.Web{})
	p := b.open(t, url)
	p.await(shows("#age", "7 weeks old") + "&&" + shows("#heart", "under 80 or over 200") + "&&" + shows("#log small", markup+", on the page"))
	p.check(shows("#log bdi", markup) + `&& !document.querySelector("img") &&` + fitsWidth)

	p.await(shows("#agreement", "Note what you see"))
	p.check(reachable("#quick .large button", 3))
	p.tap("#quick", "Feed")
	p.await(shows("#quick .said", "feed"))
	p.await(shows("#log bdi", markup) + "&&" + shows("#log bdi", "at the same time")) // also once it has been drawn again
	p.tap("#observe", "Quiet sleep")
	p.tap("#observe", "Write a note")
	p.fill("#note", "text", "hiccups")
	p.tap("#note", "Save")
	p.tap("#quick", "Standby")
	p.tap("#lengths", "10 min")
	f.wasAsked(t, `cot1 notes {"kind":"feed"} page`, `cot1 notes {"kind":"quiet"} page`, `cot1 notes {"kind":"care","text":"hiccups"} page`, `cot1 standby {"minutes":10} page`)

	f.change(func() { // and unplugged
		bed := &f.beds[0]
		bed.Watch, bed.Standby = sleep.Standby, &sleep.StandbyStatus{Reason: sleep.StandbyTimed, Until: new(time.Now().Add(10 * time.Minute))}
		bed.Quality, f.health.Ports = sleep.Qualities{Mattress: sleep.Lost}, []Port{{Bed: "cot1"}}
	})
	p.await(shows("#stage", "Standby") + "&&" + shows("#standby", " min left") + "&& !" + shows("#problems, .poor, #hush", "") + "&& !" + shows("#heart", "Alarm under"))
	p.check(`location.hash = "#view=limits"`)
	p.await(shows("#panel-limits", "") + "&&" + shows("#standby", "no alarms"))
	f.change(func() { f.refusal = &control.Refusal{Reason: "it is too late"} })
	p.tap("#standby", "Resume")
	p.await(shows("#standby", "It is too late."))
	f.wasAsked(t, "cot1 resume {} page")
}

func stays(t *testing.T, b browser) {
	f := newFake(asleep("cot1", "Aino"), asleep("cot2", "Onni"))
	f.former("eino", markup)
	f.admit(0, "aino", "2026-11-01")
	f.admit(1, "onni", "2026-10-01")
	url, _ := f.serve(t, config.Web{})
	p := b.open(t, url+"#bed=cot1")
	menu := func(item string) {
		t.Helper()
		p.await(shows("#now", ""))
		p.check(`!document.querySelector("#menu").click()`)
		p.tap("#panel-menu", item)
	}

	menu("details")
	p.fill("#panel-details", "born", "2026-11-02")
	p.tap("#panel-details", "Save")
	f.wasAsked(t, `cot1 correct {"born":"2026-11-02"} page`)
	p.tap("header", "Back")

	menu("Earlier infants")
	p.tap("#panel-earlier", markup)
	p.await(shows("h1", markup) + "&&" + shows("#log", "the last bottle") + "&&" + shows("#former", "") + "&& !" + shows("#now, #quick, img", ""))
	p.tap("header", "Back")
	p.await(shows("h1", "Aino") + "&&" + shows("#log", "Nothing was noted"))

	menu("Admit")
	p.fill("#panel-admit", "name", "Helmi")
	p.fill("#panel-admit", "born", "2026-12-01")
	p.tap("#panel-admit", "Admit")
	p.await(shows(".question", "Aino is in cot1 now, and will be discharged") + "&&" + fitsWidth)
	f.wasAsked(t)
	p.tap(".question", "Discharge and admit")
	f.wasAsked(t, `cot1 admit {"name":"Helmi","born":"2026-12-01","gestation_weeks":0} page`)

	menu("Move or discharge")
	p.tap("#panel-leave", "Discharge")
	f.change(func() { f.beds[1].Alerts = []sleep.Alert{apnoea("a1")} })
	p.await(shows(".question", "Discharge Aino?") + "&&" + reachable("#alarms button", 1))
	p.tap(".question", "Cancel")
	p.tap("#panel-leave", "Discharge")
	f.change(func() { f.beds[0].Infant, f.beds[0].Name, f.beds[1].Alerts = "helmi", "Helmi", nil }) // as from another page
	p.await(shows("h1", "Helmi") + "&& !" + shows(".question", ""))
	p.tap("#panel-leave", "Move to another cot")
	p.tap("#panel-leave", "cot2")
	p.await(shows(".question", "Onni is in cot2 now") + "&& !" + shows(".question", "another gateway"))
	p.tap(".question", "Move")
	f.wasAsked(t, `cot2 admit {"infant":"helmi"} page`)

	menu("Move or discharge")
	p.tap("#panel-leave", "Discharge")
	p.tap(".question", "Discharge")
	f.wasAsked(t, "cot2 discharge {} page")
	f.change(func() {
		bed := &f.beds[1]
		bed.Infant, bed.Name, bed.Watch, bed.Presence, bed.Standby = "", "", sleep.Standby, sleep.Absent, &sleep.StandbyStatus{Reason: sleep.StandbyDischarged}
	})
	p.await(shows("#stage", "Nobody admitted") + "&&" + shows("#standby a", "Admit") + "&& !" + shows("#quick, #history, #standby button", ""))
	f.change(func() { f.beds[1].Presence = sleep.Present })
	p.await(shows("#stage", "Somebody is in the cot"))
}

func limits(t *testing.T, b browser) {
	f := newFake(asleep("cot1", "Aino"))
	f.admit(0, "aino", "2026-11-01")
	f.refusal = &control.Refusal{Reason: "pause_s must be from 10 to 30"}
	url, _ := f.serve(t, config.Web{})
	p := b.open(t, url+"#view=limits")
	for _, bound := range control.Bounds {
		p.await(shows(fmt.Sprintf(`[name=%s][min="%d"][max="%d"] + small`, bound.Key, bound.Least, bound.Most), fmt.Sprint(bound.Least, " to ", bound.Most)))
	}
	p.fill("#panel-limits", "pause_s", "")
	p.tap("#panel-limits", "Save")
	p.await(shows(".complaint", "whole number"))
	p.fill("#panel-limits", "pause_s", "45")
	p.tap("#panel-limits", "Save")
	p.await(shows(".complaint", "“Pause in breathing, seconds” must be from 10 to 30.") + "&&" + fitsWidth)
	f.wasAsked(t, `cot1 limits {"pause_s":45} page`)

	f.change(func() { f.refusal = nil })
	p.tap("#panel-limits", "Use the usual")
	p.tap(".question", "Use the usual")
	p.await(`document.querySelector("[name=pause_s]").value === "20"`)
	f.wasAsked(t, `cot1 limits {"pause_s":0,"heart_rate_low":0,"heart_rate_high":0,"heart_rate_very_low":0,"heart_rate_very_high":0} page`)
}

// changedConfig takes the log's entry from a real census, since the page finds the earlier record by it.
func changedConfig(t *testing.T, b browser) {
	log := slog.New(slog.DiscardHandler)
	rec := must(recorder.Open(recorder.Options{Dir: t.TempDir(), Log: log}))
	defer rec.Close()
	testkit.Eventually(t, "the store", rec.Loaded)
	c := census.New(rec, log)
	for _, day := range []int{1, 2} {
		c.Configure(time.Now(), []config.Bed{{ID: "cot1", Name: "Aino", Born: toml.LocalDate{Year: 2026, Month: 11, Day: day}}})
	}
	f := newFake(asleep("cot1", "Aino"))
	present, _ := c.Occupant("cot1")
	f.beds[0].Infant, f.beds[0].Born, f.infants = present.ID, present.Born, must(rec.Infants(t.Context()))
	before := f.infants[slices.IndexFunc(f.infants, func(i store.Infant) bool { return i.ID != present.ID })].ID
	testkit.Eventually(t, "the entry", func() bool {
		f.entries = must(Recorded{rec}.Of(present.ID).Entries(t.Context(), "cot1", time.Time{}, time.Time{}))
		return len(f.entries) > 0
	})

	url, _ := f.serve(t, config.Web{})
	p := b.open(t, url)
	p.await(shows(".newcomer", "Aino (born 2 Nov 2026) counts as another infant than Aino (born 1 Nov 2026)") + "&&" + fitsWidth)
	p.tap(".newcomer", "same infant as before")
	p.tap(".question", "Join")
	f.wasAsked(t, fmt.Sprintf(`cot1 correct {"same_as":%q} page`, before))
	p.tap(".newcomer", "Yes, another infant")
	p.do(chromedp.Navigate(url + "?again"))
	p.await(shows("#log", "In the config") + "&& !" + shows(".newcomer", ""))
}

func cotTest(t *testing.T, b browser) {
	f := newFake(asleep("cot1", "Aino"))
	f.test.Ways = nil
	url, _ := f.serve(t, config.Web{})
	p := b.open(t, url)
	p.await(shows("#problems", "no way to be heard"))
	p.check(`location.hash = "#view=menu"`)
	p.tap("#panel-menu", "It has never passed")
	p.tap("#panel-test", "Start the test")
	f.wasAsked(t, "cot1 test {} page")
	set := func(s cottest.Status) {
		s.Needed, s.Ways = 5, []string{"speaker", "phone"}
		f.change(func() { f.test = s })
	}
	set(cottest.Status{Step: cottest.Empty, Waiting: true, Message: "Take the infant out."})
	p.await(shows("#panel-test", "Take the infant out.") + "&&" + shows(".next", "The cot is empty") + "&& !" + shows("meter", ""))
	set(cottest.Status{Step: cottest.Occupied, Meter: new(3.21), Advice: "Move the sensor."})
	p.await(shows(".meter", "Too faint: breathing is 3.2 times") + "&&" + shows(".advice", "Move the sensor.") + "&& !" + shows(".next", "") + "&&" + fitsWidth)
	p.tap("#panel-test", "Stop")
	f.wasAsked(t, `cot1 test {"cancel":true} page`)

	set(cottest.Status{Step: cottest.Passed, LastPassed: new(time.Date(2026, 12, 3, 12, 0, 0, 0, time.UTC))})
	p.await(shows("#panel-test", "Last passed on 3 Dec 2026") + "&&" + shows("#panel-test", "speaker, phone"))
	drill := apnoea("a1")
	drill.Cause = sleep.CauseDrill
	f.change(func() { f.beds[0].Alerts = []sleep.Alert{drill} })
	p.tap("header", "Back")
	p.await(shows(".banner.high", "Drill") + "&&" + shows(".banner.high", "Only a test") + "&&" + shows("#stage", "Quiet sleep"))
	warning := apnoea("a2")
	warning.Kind, warning.Priority = sleep.HeartRateLow, sleep.Medium
	f.change(func() { f.beds[0].Alerts = []sleep.Alert{drill, warning} })
	p.await(shows("#alarms .banner:first-child", "Heart rate low"))
}

func waveforms(t *testing.T, b browser) {
	f := newFake(asleep("cot1", "Aino"))
	f.nap(time.Now().Add(-90 * time.Minute))
	f.pause("", "a1", time.Now().Add(-time.Hour))
	url, _ := f.serve(t, config.Web{})
	p := b.open(t, url)
	p.tap("#alerts", "No breathing")
	width := func(selector string) string {
		return fmt.Sprintf(`document.querySelector('.whole [data-key="breathing"] %s').getBBox().width`, selector)
	}
	p.await(width(".line") + "> 140 &&" + width(".marks") + "> 130 &&" + width(".span") + "=== 25 &&" + shows(".when", "raised") + "&&" + fitsWidth)
	p.tap("#panel-moment", "False")
	f.wasAsked(t, `cot1 mark {"about":"a1","real":false} page`)
	f.change(func() { f.entries = []sleep.Entry{{Time: time.Now(), Kind: sleep.MarkedFalse, About: "a1"}} })
	p.await(shows(`[aria-pressed="true"]`, "False"))

	p.check(`HTMLAnchorElement.prototype.click = function () { window.saved = this.download }`)
	p.check(`URL.createObjectURL = (file) => (file.text().then(text => window.edf = text), "")`)
	p.tap("#panel-moment", "EDF+")
	p.await(`/^cot1-.*\.edf$/.test(saved) && edf.includes("EDF+C")`)

	p.check(`location.hash = "#bed=cot1"`)
	p.await(shows("#alerts", "0 marked real, 1 false"))
	p.tap(".tabs", "Handover")
	p.await(shows("#handover", "Short pauses") + "&&" + shows("#print", "") + "&&" + fitsWidth)
	p.tap(`#handover [data-about$="Z"]`, "")
	p.tap("#panel-moment", "Real")
	f.wasAsked(t, fmt.Sprintf(`cot1 mark {"about":%q,"real":true} page`, f.events[1].Start.Format("2006-01-02T15:04:05.000Z")))
}

// reachable is an expression for n elements that are all wholly on the screen, with nothing over them.
func reachable(selector string, n int) string {
	return fmt.Sprintf(`[...document.querySelectorAll(%q)].filter(e => e.checkVisibility()).map(e => {
		const r = e.getBoundingClientRect();
		return [r.top + 1, r.bottom - 1].every(y => e.contains(document.elementFromPoint(r.left + r.width / 2, y)));
	}).join() === %q`, selector, strings.Join(slices.Repeat([]string{"true"}, n), ","))
}

func manyAlarms(t *testing.T, b browser) {
	f := newFake()
	for i := range 12 {
		f.beds = append(f.beds, asleep(fmt.Sprint("cot", i+1), "Baby Korhonen-Smith"))
	}
	raise := func(n int) {
		f.change(func() {
			for i := range f.beds {
				if f.beds[i].Alerts = nil; i < n {
					f.beds[i].Alerts = []sleep.Alert{apnoea(fmt.Sprint("a", i))}
				}
			}
		})
	}
	url, _ := f.serve(t, config.Web{})
	p := b.open(t, url)
	raise(3)
	p.await(reachable("#alarms button", 3) + "&&" + reachable("#alarms strong", 3) + "&& !" + shows("#rest", "") + "&&" + fitsWidth)
	raise(12)
	const shown = `document.querySelectorAll("#alarms .banner:not([hidden])").length`
	p.await(reachable("#rest", 1) + "&&" + shown + `>= 3 && parseInt(document.querySelector("#rest").innerText) + ` + shown + " === 12")
	p.tap("#banners", " more: ")
	p.await(shown + "=== 12")
	p.do(chromedp.EmulateViewport(1280, 800))
	raise(2)
	p.await(reachable("#alarms button", 2) + "&&" + reachable("#alarms .message", 2) + "&& !" + shows("#rest", ""))
}

func tiles(t *testing.T, b browser) {
	f := newFake(asleep("room10/cot", ""), asleep("room11/cot", ""), asleep("room12/cot", markup), asleep("room7/cot", ""))
	f.beds[0].BreathingRate, f.beds[0].Reasons.BreathingRate = nil, sleep.Moving
	f.beds[1].Watch, f.beds[1].Standby = sleep.Standby, &sleep.StandbyStatus{Reason: sleep.StandbyUntilBack}
	url, _ := f.serve(t, config.Web{})
	p := b.open(t, url)
	p.await(`[...document.querySelectorAll(".tile bdi")].map(e => e.innerText).join() === "room7/cot,room10/cot,room11/cot,` + markup + `"`)
	p.await(shows(".tile:nth-child(2) .breaths", "hidden by movement") + "&&" + shows(".tile:nth-child(3)", "Until next laid down") + "&&" + shows("#census", "1 in standby"))
	f.change(func() { f.beds[2].BreathingRate, f.beds[2].Alerts = nil, []sleep.Alert{apnoea("a1")} })
	p.await(shows(".tile:nth-child(1) .breaths", "none felt") + "&&" + shows("#alarms", markup) + "&& !" + shows("img", ""))
}

func anotherGateway(t *testing.T, b browser) {
	gateway := newFake(asleep("cot1", "Aino"))
	gateway.admit(0, "aino", "2026-11-01")
	gateway.entries = []sleep.Entry{{Infant: "aino", Time: time.Now(), Kind: sleep.NotedFeed, Text: "80 ml"}}
	gateway.observe("aino", time.Now().Add(-3*day), sleep.NotedQuiet, sleep.NotedWake)
	ward := wardOf(gateway)
	ward.beds = append(ward.beds, asleep("own", ""), asleep("shut/cot1", "Onni"))
	url, _ := ward.serve(t, config.Web{})
	p := b.open(t, url+"#bed=shut%2Fcot1")
	p.await(shows("#no-control", "Gateway shut lets a ward only watch") + "&& !" + shows("#quick, #log", ""))

	p.check(`location.hash = "#bed=hall%2Fcot1"`)
	p.await(shows("#log", "80 ml") + "&&" + shows("#agreement", "agreed with 1 of 2 ") + "&&" + shows("#copy", "") + "&& !" + shows("#no-control", ""))
	p.check(`location.hash += "&view=leave"`)
	p.await(shows("#panel-leave .apart", "another gateway"))
	p.tap("#panel-leave", "Move to another cot")
	p.tap("#panel-leave", "own")
	p.await(shows(".question", "a discharge and a new admission") + "&& !" + shows(".choice", "shut"))
	p.tap(".question", "Move")
	ward.wasAsked(t, `own admit {"name":"Aino","born":"2026-11-01","gestation_weeks":0} page`)
	gateway.wasAsked(t, "cot1 discharge {} mqtt")
}

func signingOut(t *testing.T, b browser) {
	f := newFake(asleep("cot1", "Aino"))
	// Cookies go by host and not by port, so this one keeps apart from the other test that signs in.
	url, _ := f.serve(t, config.Web{Password: password})
	p := b.open(t, strings.Replace(url, "127.0.0.1", "localhost", 1))
	p.do(chromedp.SendKeys(chromedp.CSS("#password"), password+"\r"))
	p.await(shows("#heart", "128"))
	p.check(`location.hash = "#view=device"`)
	p.fill("#panel-device", "device", "Väinö’s phone")
	p.tap("#panel-device", "Save")
	p.tap("header", "Back")
	p.tap("#quick", "Care")
	f.wasAsked(t, `cot1 notes {"kind":"care"} page Väinö’s phone`)

	p.check(`location.hash = "#view=device"`)
	p.tap("#panel-device", "Sign out")
	p.tap(".question", "Sign out")
	p.await(shows("form.login", "Password"))
}
