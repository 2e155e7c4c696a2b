package guide

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"cradled/internal/config"
	"cradled/internal/setup/cottest"
	"cradled/sleep"
)

const (
	lookEvery   = 200 * time.Millisecond
	usualWait   = 20 * time.Second // before each step, with nobody to press Enter
	doublePress = time.Second
	barColumns  = 20
	plainReport = 5 * time.Second // between the lines of progress, where one cannot be redrawn
)

var errTestFailed = errors.New("the cot test has not passed")

var stepTitles = map[cottest.Step]string{
	cottest.Empty: "Step 1 of 3.", cottest.Occupied: "Step 2 of 3.", cottest.Drill: "Step 3 of 3.",
}

// offerTest runs the cot test on the real daemon, so that the drill takes every way out and the pass is stored.
func (g *guide) offerTest(ctx context.Context, cfg *config.Config) (passed bool, err error) {
	if len(cfg.Beds) == 0 {
		return false, nil
	}
	if yes, err := g.confirm(ctx, "Run the cot test now? It takes about three minutes.", g.Test, true); !yes {
		return false, err
	}
	bed, err := cfg.Bed(cmp.Or(g.ID, cfg.Beds[0].ID))
	if err != nil {
		return false, err
	}
	if !g.stopped && servicesFolder(cfg.DataDir) && g.service.running(ctx) {
		if err := g.stopService(ctx, "has the store"); err != nil {
			return false, err
		}
	}
	began := time.Now()
	err = g.withDaemon(ctx, func(a api) error {
		for {
			t := testRun{guide: g, api: a, cfg: cfg, bed: bed.ID, said: map[string]bool{}}
			if passed, err = t.run(ctx); passed || err != nil {
				return err
			}
			if g.Wait != nil {
				return errTestFailed
			}
			if again, err := g.confirm(ctx, "Test again?", nil, true); !again {
				return cmp.Or(err, errTestFailed)
			}
		}
	})
	if owned := handBack(cfg.DataDir, began); owned != nil {
		return false, fmt.Errorf("give %s back to its owner: %w", cfg.DataDir, owned)
	}
	return passed, err
}

// testRun follows one cot test.
type testRun struct {
	*guide
	api api
	cfg *config.Config
	bed string

	status   cottest.Status
	since    time.Time // when its step began, or began to wait
	reported time.Time
	said     map[string]bool // advice and alerts, which are said once
}

func (t *testRun) run(ctx context.Context) (passed bool, err error) {
	ticker := time.NewTicker(lookEvery)
	defer ticker.Stop()
	// The infant is about to be lifted out, which is to raise no alarm.
	resume := sync.OnceValue(func() error { return t.post(context.WithoutCancel(ctx), "resume", "{}") })
	defer func() { err = errors.Join(err, resume()) }()
	for err = cmp.Or(t.post(ctx, "standby", "{}"), t.advance(ctx)); err == nil; {
		if err = t.look(ctx); err == nil && (t.status.Step == cottest.Drill || t.status.Step == cottest.Occupied && t.status.Progress > 0) {
			err = resume()
		}
		if err != nil {
			break
		}
		if stepTitles[t.status.Step] == "" {
			return t.status.Step == cottest.Passed, nil
		}
		if wait, timed := t.wait(); t.status.Waiting && timed && time.Since(t.since) >= wait {
			err = t.advance(ctx)
			continue
		}
		select {
		case <-ctx.Done():
			err = ctx.Err()
		case <-ticker.C:
		case line := <-t.next():
			t.pending = nil
			if err = line.err; err == nil {
				err = t.enter(ctx)
			}
		}
	}
	// A drill that is left open would go on after the next start.
	return false, errors.Join(err, t.post(context.WithoutCancel(ctx), "test", `{"cancel":true}`))
}

func (t *testRun) wait() (wait time.Duration, timed bool) {
	if t.Wait != nil {
		return *t.Wait, true
	}
	return usualWait, !t.interactive
}

func (t *testRun) post(ctx context.Context, action, body string) error {
	return t.api.call(ctx, "beds/"+t.bed+"/"+action, body, nil)
}

func (t *testRun) advance(ctx context.Context) error { return t.post(ctx, "test", "{}") }

// enter begins the step that waits, and otherwise acknowledges, once there was time to hear something.
func (t *testRun) enter(ctx context.Context) error {
	switch {
	case t.status.Waiting:
		return t.advance(ctx)
	case time.Since(t.since) < doublePress:
		return nil
	}
	return t.post(ctx, "ack", `{"id":"all"}`)
}

// look shows what is new.
func (t *testRun) look(ctx context.Context) error {
	before := t.status
	t.status = cottest.Status{}
	var alerts []sleep.Alert
	if err := cmp.Or(t.api.call(ctx, "beds/"+t.bed+"/test", "", &t.status), t.api.call(ctx, "alerts?state=open", "", &alerts)); err != nil {
		return err
	}
	s := t.status
	if s.Step != before.Step || s.Waiting != before.Waiting {
		t.since = time.Now()
		t.announce()
	}
	for _, a := range alerts {
		if a.State == sleep.Raised && a.Priority != sleep.Low && a.Cause != sleep.CauseDrill && t.once(fmt.Sprint(a.ID, a.Episode)) {
			t.say("ALARM, not a drill: %s: %s", a.BedName, a.Message)
		}
	}
	if s.Advice != "" && t.once(string(s.Step)+s.Advice) {
		t.say("%s", s.Advice)
	}
	switch measuring := !s.Waiting && (s.Step == cottest.Empty || s.Step == cottest.Occupied); {
	case measuring && t.escapes:
		t.redraw(progressLine(s))
	case measuring && time.Since(t.reported) >= plainReport:
		t.reported = time.Now()
		t.print(progressLine(s) + "\n")
	}
	return nil
}

func (t *testRun) once(what string) bool {
	said := t.said[what]
	t.said[what] = true
	return !said
}

func (t *testRun) announce() {
	s := t.status
	switch wait, timed := t.wait(); {
	case s.Waiting:
		t.print("\n")
		t.say("%s %s", stepTitles[s.Step], s.Message)
		if s.Step == cottest.Empty {
			t.say("The alarms pause until the infant is back.")
		}
		if s.Step == cottest.Drill {
			t.say("It goes to: %s.", strings.Join(append(s.Ways, "any open page"), ", "))
			t.showPage(t.cfg, false)
		}
		if timed {
			t.say("It begins in %v.", wait)
		} else {
			t.say("Press Enter when you are ready.")
		}
	case s.Step == cottest.Drill && t.interactive:
		t.say("%s Or press Enter here, but only once you have heard it.", s.Message)
	case s.Step == cottest.Failed:
		t.say("FAILED. %s", s.Message)
	default:
		t.say("%s", cmp.Or(s.Message, "The cot test was cancelled."))
	}
}

func progressLine(s cottest.Status) string {
	done := int(s.Progress * barColumns)
	line := "  [" + strings.Repeat("#", done) + strings.Repeat(".", barColumns-done) + "]"
	if s.Meter != nil {
		line += fmt.Sprintf("  breathing: %.1f times the noise (needs %g)", *s.Meter, s.Needed)
	}
	return line
}
