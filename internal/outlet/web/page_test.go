package web

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"cradled/internal/base/testkit"
	"cradled/internal/config"
	"cradled/sleep"
)

func TestPage(t *testing.T) {
	b := startBrowser(t)
	for name, test := range map[string]func(*testing.T, browser){
		"live updates":       liveUpdates,
		"an alarm":           anAlarm,
		"the daemon stopped": daemonStopped,
		"a stream held up":   streamHeldUp,
		"a hidden tab":       hiddenTab,
		"a ward":             aWard,
		"headlines":          headlines,
		"a cause returns":    causeReturns,
		"a cot seems empty":  seemsEmpty,
		"a double tap":       doubleTap,
		"history":            history,
		"notes and standby":  notesAndStandby,
		"stays":              stays,
		"limits":             limits,
		"a changed config":   changedConfig,
		"the cot test":       cotTest,
		"waveforms":          waveforms,
		"many alarms":        manyAlarms,
		"a hung disk":        hungDisk,
		"tiles":              tiles,
		"another gateway":    anotherGateway,
		"signing out":        signingOut,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, b)
		})
	}
}

func liveUpdates(t *testing.T, b browser) {
	const name = `<img src=x onerror=alert(1)>Väinö`
	f := newFake(asleep("cot1", name))
	f.beds[0].Simulated = true
	var staged atomic.Bool
	url, _ := f.serve(t, config.Web{}, Action{"pause", "Stage a pause", func() { staged.Store(true) }})
	p := b.open(t, url)
	p.await(shows("#heart", "128"))
	for selector, text := range map[string]string{
		"h1": name, "#simulated": "Simulated", "#stage": "Quiet sleep", "#stage-time": "for 12 min", "#hush": "Do not disturb",
		"#breathing": "36", "#slept": "5 h 12 min", "#presence": "Occupied", "footer": "not a medical device",
	} {
		p.await(shows(selector, text))
	}
	p.check(`!document.querySelector("img") && ` + fitsWidth)
	testkit.Eventually(t, "the traces", func() bool {
		f.addTraces(1)
		return p.holds(inked("#breathing canvas") + "&&" + inked("#heart canvas"))
	})
	p.click("#actions button")
	testkit.Eventually(t, "the action", staged.Load)

	f.change(func() {
		bed := &f.beds[0]
		bed.Stage, bed.DoNotDisturb, bed.HeartRate = sleep.Wake, false, new(151.0)
		bed.BreathingRate, bed.Reasons.BreathingRate = nil, sleep.Moving
		f.health = Health{Store: Store{Error: "disk full"}, Notifiers: []Outlet{{Name: "phone", Error: "token refused"}}}
	})
	p.await(shows("#heart", "151") + "&&" + shows("#problems", "Disk full"))
	p.await(shows("#stage", "Awake") + "&&" + shows("#breathing", "hidden by movement") + "&& !" + shows("#breathing", "36"))
	p.await(shows("#problems", "not getting through to phone") + "&& !" + shows("#hush", ""))

	f.change(func() { f.beds[0].Time = time.Now().Add(-time.Minute) }) // the bed is stuck, and the server is not
	p.await(shows("#stage", "Not watching") + "&&" + shows("#stage-time", "No signal"))
	p.check("!" + shows("#heart", "151") + "&& !" + inked("#heart canvas"))
}

func anAlarm(t *testing.T, b browser) {
	f := newFake(asleep("cot1", "Nursery"))
	f.beds[0].BreathingRate = nil // the page is opened during the pause, and must not enlarge what is left
	url, _ := f.serve(t, config.Web{})
	p := b.open(t, url)
	p.await(shows("#unmute", "Sound is off"))
	testkit.Eventually(t, "the ECG alone", func() bool {
		f.addTraces(1)
		return p.holds(inked("#heart canvas") + "&& !" + inked("#breathing canvas"))
	})
	p.check(countTones)
	f.change(func() { f.beds[0].Alerts, f.broken = []sleep.Alert{apnoea("a1")}, errors.New("no broker") })
	p.await(shows(".banner.high", "No breathing"))
	p.await(`tones === 0 && document.title.startsWith("No breathing") && ` + fitsWidth)
	p.await(shows("#stage", "Check the infant") + "&& !" + shows("#hush", ""))

	p.click("#unmute")
	p.await("tones > 0 && !" + shows("#unmute", ""))
	p.click(".banner.high button")
	p.await(shows(".banner.high", "Not acknowledged"))
	f.change(func() { f.broken = nil })
	p.click(".banner.high button")
	p.await(shows(".banner.high.acknowledged", "· acknowledged"))
	f.change(func() {
		if !slices.Equal(f.acked, []string{"cot1 a1"}) {
			t.Errorf("acknowledged %v", f.acked)
		}
	})
	p.check("!(tones = 0)")
	p.await(shows("#alerts", "Urgent, acknowledged"))
	f.change(func() { f.beds[0].Alerts = nil })
	p.await("!" + shows(".banner.high", ""))
	p.check("tones === 0")
}

func daemonStopped(t *testing.T, b browser) {
	f := newFake(asleep("cot1", "Nursery"))
	web := config.Web{Password: password}
	url, stop := f.serve(t, web)
	p := b.open(t, url)
	p.do(chromedp.SendKeys(chromedp.CSS("#password"), "wrong\r"))
	p.await(shows(".complaint", "rong password"))
	p.do(chromedp.SendKeys(chromedp.CSS("#password"), password+"\r"))
	p.await(shows("#heart", "128"))
	p.click("h1")

	stop()
	// Six seconds on by the page's own clock, as when a phone is unlocked, it must know at once.
	p.check(`(now => Date.now = () => now() + 6000)(Date.now) && document.dispatchEvent(new Event("visibilitychange")) && ` +
		shows("#offline", "No connection"))
	p.await(shows("#offline", "No connection"))
	p.check(`!/128|36|Quiet sleep|Occupied|Good|disturb/.test(["#now", "#heart", "#breathing"].map(s => document.querySelector(s).innerText))`)
	p.check(countTones)
	p.check("(now => performance.now = () => now() + 20000)(performance.now.bind(performance))") // it has been gone for long
	p.await("tones > 0")

	web.Listen = strings.Trim(strings.TrimPrefix(url, "http:"), "/")
	f.serve(t, web)
	p.await(shows("#heart", "128") + "&& !" + shows("#offline", ""))
}

// streamHeldUp has events arrive all the time, but late, as from a network's buffer.
func streamHeldUp(t *testing.T, b browser) {
	f := newFake(asleep("cot1", ""), asleep("cot2", ""))
	s := newServer(Config{Live: f, History: f})
	page := s.handler()
	var streams atomic.Int64
	late := make(chan struct{})
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/api/v1/live" {
			page.ServeHTTP(w, r)
			return
		}
		streams.Add(1)
		w.Header().Set("Content-Type", "text/event-stream")
		for tick := time.Tick(200 * time.Millisecond); ; {
			now := s.snapshot("", new(int64))
			select {
			case <-late:
				now.Elapsed, now.Beds[0].HeartRate = -6000, new(199.0)
			default:
				now.Elapsed = time.Hour.Milliseconds()
			}
			select {
			case <-tick:
				_ = writeEvent(w, now)
				w.(http.Flusher).Flush()
			case <-r.Context().Done():
				return
			}
		}
	}))
	t.Cleanup(server.Close)
	p := b.open(t, server.URL)
	p.await(shows(".tile", "128"))
	close(late)
	p.await(shows("#offline", "No connection") + "||" + shows(".tile", "199"))
	p.check("!" + shows(".tile", "128") + "&& !" + shows(".tile", "199"))
	if streams.Load() < 2 {
		t.Error("the page did not try a fresh connection")
	}
}

// hiddenTab withholds the timers that Chromium slows to one a minute, and refuses the first stream.
func hiddenTab(t *testing.T, b browser) {
	const throttle = `{ const set = setTimeout; let nested = false;
		window.setInterval = () => 0;
		window.setTimeout = (f, ...rest) => nested ? 0 : set((x) => { nested = true; try { f(x) } finally { nested = false } }, ...rest) }`
	page := newFake(asleep("cot1", "")).handler(config.Web{})
	var streams atomic.Int64
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.URL.Path == "/static/main.js":
			w.Header().Set("Content-Type", assetTypes[".js"])
			fmt.Fprintln(w, throttle, get(page, r.URL.Path).Body)
		case r.URL.Path == "/api/v1/live" && streams.Add(1) == 1:
			w.WriteHeader(http.StatusServiceUnavailable)
		default:
			page.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(server.Close)
	b.open(t, server.URL).await(shows("#heart", "128"))
}

// hungDisk leaves every read unanswered, which must not use up the browser's connections.
func hungDisk(t *testing.T, b browser) {
	f := newFake()
	for i := range 8 {
		f.beds = append(f.beds, asleep(fmt.Sprint("cot", i), ""))
	}
	f.beds[0].Alerts = []sleep.Alert{apnoea("a1")}
	page := f.handler(config.Web{})
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodGet && strings.HasPrefix(r.URL.Path, "/api/") && r.URL.Path != "/api/v1/live" {
			<-r.Context().Done()
			return
		}
		page.ServeHTTP(w, r)
	}))
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	p := b.open(t, server.URL)
	p.tap("#alarms", "Acknowledge")
	p.await(shows(".tile", ", acknowledged") + "||" + shows(".banner", "Not acknowledged"))
	p.check("!" + shows(".banner", "Not acknowledged"))
}

func aWard(t *testing.T, b browser) {
	f := newFake()
	for i := range 200 {
		f.beds = append(f.beds, asleep(fmt.Sprintf("gw%d/cot", i), fmt.Sprintf("Room %d", i)))
	}
	f.beds[50].Time = time.Now().Add(-time.Minute)
	f.beds[150].Alerts = []sleep.Alert{apnoea("a1")}
	url, _ := f.serve(t, config.Web{})
	p := b.open(t, url)
	p.await(shows("#census", "200 beds · 1 with an alarm · 1 not watching · 198 not to be disturbed"))
	p.await(shows(".tile:nth-child(1)", "Room 150") + "&&" + shows(".tile:nth-child(1)", "No breathing"))
	p.await(shows(".tile:nth-child(2)", "Not watching") + "&&" + shows(".tile:nth-child(3)", "Do not disturb") + "&&" + fitsWidth)

	p.check(`location.hash = document.querySelector(".tile:nth-child(3)").hash`)
	p.tap(".tabs", "Day")
	p.await(shows("h1", "Room 0 (gw0)") + "&&" + shows("#day", "Nothing was recorded"))
	p.await(shows(".banner.high", "No breathing: Room 150 (gw150)") + "&& !" + shows("canvas", ""))
	p.click(".banner.high button")
	p.await("!" + shows(".banner.high", ""))

	p.await(shows("#silent", "Nothing is heard from Room 50 (gw50)"))
	p.check(countTones)
	p.await("tones > 0 && " + shows("#silent", "") + "&&" + shows("#link", "Live"))
	p.click("#silent button")
	p.await("!" + shows("#silent", ""))

	f.change(func() { // many warnings at once, beside an emergency
		f.acked, f.beds[1].Alerts = nil, []sleep.Alert{apnoea("a2")}
		for i := 10; i < 20; i++ {
			warning := apnoea(fmt.Sprint("w", i))
			warning.Kind, warning.Priority = sleep.SensorLost, sleep.Medium
			f.beds[i].Alerts = []sleep.Alert{warning}
		}
	})
	p.await(shows(".banner.medium", "10 warnings"))
	p.click("#alarms .banner.medium button")
	p.await("!" + shows(".banner.medium", ""))
	f.change(func() {
		if len(f.acked) != 10 || slices.Contains(f.acked, "gw1/cot a2") {
			t.Errorf("acknowledged %v", f.acked)
		}
	})
}

func history(t *testing.T, b browser) {
	f := newFake(asleep("cot1", "Nursery"))
	f.beds[0].TimeZone = "UTC"
	earlier := time.Now().UTC().Truncate(day).Add(-3*day + time.Hour)
	f.nap(earlier)
	f.nap(time.Now().Add(-time.Hour))
	url, _ := f.serve(t, config.Web{})
	p := b.open(t, url)
	p.await(shows("#night", "night") + "&&" + fitsWidth)
	p.tap(".tabs", "Day")
	p.await(`document.querySelector("#day path.quiet").getBoundingClientRect().width > 5`)
	p.await(shows("#day h2", "Last 24 hours") + "&&" + fitsWidth)
	p.do(chromedp.EmulateViewport(1280, 800))
	p.await(`(([panel, axis]) => panel > 1000 && panel === axis)([".panel", ".axis"].map(s => document.querySelector("#day " + s).clientWidth))`)
	p.do(chromedp.EmulateViewport(320, 640))
	p.tap(".tabs", "Weeks")
	p.await(`document.querySelectorAll("#raster button").length === 14 &&` + shows("#trend", "Week of") + "&&" + fitsWidth)

	row := fmt.Sprintf(`#raster [data-date="%s"]`, earlier.Format(time.DateOnly))
	p.await(shows(row, "1 h 00 min"))
	p.check(fmt.Sprintf("!document.querySelector(%q).click()", row))
	p.await(shows("#day h2", earlier.Format("Monday 2 January")))
	p.check(`!document.querySelector("#earlier").click()`)
	p.await(shows("#day", "Nothing was recorded"))
	p.check(`!document.querySelector("#later").click()`)
	p.await(shows("#day .figures", "1 h 00 min"))

	p.check(`location.href = document.querySelector("#report").href`)
	p.await(shows("article", earlier.Format("Monday 2 January")))
	p.check(`getComputedStyle(document.querySelector("header")).display === "flex" && ` + fitsWidth) // the policy admits the style
}
