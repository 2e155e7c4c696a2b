package alarm

import (
	"slices"
	"testing"
	"time"

	"cradled/preprocess"
	"cradled/sleep"
)

func (r *rig) pause(minutes int) *rig {
	r.Pause(r.now, time.Duration(minutes)*time.Minute, sleep.AckPage)
	return r.save()
}

// stay changes who is admitted; with "" nobody is.
func (r *rig) stay(infant sleep.InfantID) *rig {
	r.config.Infant, r.config.Discharged = infant, infant == ""
	r.Configure(r.now, r.config)
	return r.save()
}

func ada(c *Config) { c.Infant = "ada" }

func weighed(s, _ *preprocess.Second) { s.Weighed = true }

func TestTimedStandby(t *testing.T) {
	t.Run("runs its time and is recorded", func(t *testing.T) {
		r := newRig().run(30).pause(2).run(119, lost, leadsOff).wantWatch(t, sleep.Standby).wantSent(t)
		r.run(1).run(1).wantWatch(t, sleep.Watching).wantSent(t)
		if events := r.eventsOf(sleep.InStandby); len(events) != 1 || events[0].Start != 30 || events[0].End != 150 || len(r.resumed) != 1 {
			t.Errorf("recorded %+v, and resumed %q", events, r.resumed)
		}
	})
	t.Run("a pause that outlasts it alarms at once", func(t *testing.T) {
		newRig().run(30).pause(1).run(59, pausing).wantSent(t).run(1, pausing).wantOpen(t, "no_breathing/pause high")
	})
	t.Run("ends while the stream stalls", func(t *testing.T) {
		newRig().run(30).pause(1).stall(59).wantOpen(t).stall(6).wantWatch(t, sleep.NotWatching).wantOpen(t, "sensor_lost/lost medium", "ecg_lost/lost medium")
	})
	t.Run("settles that the cot is empty", func(t *testing.T) {
		newRig(confirming).run(30).pause(2).run(200, seemsEmpty).wantWatch(t, sleep.Empty).wantSent(t, "150 left_cot/confirmed low")
	})
	t.Run("closes alarms without saying that they recovered", func(t *testing.T) {
		r := newRig().run(30).run(25, pausing).forget().pause(5).wantSent(t, "55 no_breathing/pause high cleared ended:standby")
		r.wantWords(t, sleep.NoBreathing, "standby", "The longest pause was 25 s.")
	})
	t.Run("a failing store is still told", func(t *testing.T) {
		r := newRig().run(30).pause(5)
		r.problem = "the disk is full"
		r.run(2).wantOpen(t, "storage_failing medium")
	})
	t.Run("no pause is recorded in it", func(t *testing.T) {
		if events := newRig().run(30).pause(5).run(40, pausing).run(30).eventsOf(sleep.BreathingPause); len(events) > 0 {
			t.Errorf("recorded %+v", events)
		}
	})
}

func TestStandbyUntilLaidDown(t *testing.T) {
	for name, c := range map[string]struct {
		leave, back change
		within      int
	}{
		"seems empty, then breathes":       {seemsEmpty, well, 10},
		"unplugged, then breathes":         {lost, well, 10},
		"still after handling":             {pausing, well, 10},
		"weight returns, with no breaths":  {weighedEmpty, func(s, b *preprocess.Second) { pausing(s, b); weighed(s, b) }, 1},
		"comes back as an unreadable hiss": {seemsEmpty, mattress(sleep.Noisy), 60},
		"comes back gasping":               {seemsEmpty, gasping, 60},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig().run(30).pause(0).run(20).run(5, moving).run(3600, c.leave).wantWatch(t, sleep.Standby).wantSent(t)
			if r.run(c.within, c.back); r.Status().Standby != nil || len(r.resumed) != 1 {
				t.Errorf("still in standby after %d s; resumed %q", c.within, r.resumed)
			}
		})
	}
	t.Run("ends if the infant is never lifted out", func(t *testing.T) {
		newRig().run(30).pause(0).run(299).wantWatch(t, sleep.Standby).run(1).wantWatch(t, sleep.Watching)
	})
	t.Run("stillness is no removal without handling", func(t *testing.T) {
		newRig().run(30).pause(0).run(100).run(200, pausing).wantOpen(t, "no_breathing/pause high")
	})
	t.Run("nor while the weight stays", func(t *testing.T) {
		newRig().run(30, weighed).pause(0).run(5, moving, weighed).run(295, pausing, weighed).wantOpen(t, "no_breathing/pause high")
	})
	t.Run("with only an ECG", func(t *testing.T) {
		newRig(only(sleep.ECG)).run(30).pause(0).run(900, leadsOff).wantSent(t).run(10).wantWatch(t, sleep.Watching)
	})
}

func TestStandbyOverARestart(t *testing.T) {
	newRig().run(30).pause(10).restart(60).run(539, lost).wantWatch(t, sleep.Standby).run(1).wantWatch(t, sleep.Watching)
	newRig().run(30).pause(10).restart(700).run(1).wantWatch(t, sleep.Watching)
	newRig().run(30).pause(10).restart(-4000).run(1).wantWatch(t, sleep.Watching)
	newRig().run(30).pause(0).run(5, lost).restart(90000).run(900, lost).wantWatch(t, sleep.Standby).wantSent(t)
	// A store that opens late must not silence an alarm that this run has raised.
	newRig().run(30).pause(10).boot(5).run(20).run(25, pausing).load().wantOpen(t, "no_breathing/pause high")
}

func TestStays(t *testing.T) {
	t.Run("a new infant inherits no alarm", func(t *testing.T) {
		r := newRig(ada).run(30).run(25, pausing).run(20).forget().stay("bea").run(30)
		if r.wantSent(t, "75 no_breathing/pause high cleared ended:recovered"); r.sent[0].Infant != "ada" {
			t.Errorf("closed as %q's", r.sent[0].Infant)
		}
	})
	t.Run("nor over a restart", func(t *testing.T) {
		r := newRig(ada).run(30).run(25, pausing).forget()
		r.config.Infant = "bea"
		r.restart(5).wantSent(t, "60 no_breathing/pause high cleared ended:discharged").run(30).wantOpen(t)
	})
	t.Run("nor a standby", func(t *testing.T) {
		for _, minutes := range []int{0, 60} {
			for _, atTheStart := range []sleep.InfantID{"bea", ""} { // the store may say only later who it is
				r := newRig(ada).run(30).pause(minutes).run(5, lost)
				r.config.Infant = atTheStart
				r.restart(5).stay("bea").run(1).wantWatch(t, sleep.Watching)
			}
		}
	})
	t.Run("a danger that goes on is raised again", func(t *testing.T) {
		r := newRig(ada).run(30).run(25, pausing).stay("bea").run(1, pausing).wantOpen(t, "no_breathing/pause high")
		if a := r.Status().Alerts[0]; a.Infant != "bea" {
			t.Errorf("raised as %q's", a.Infant)
		}
	})
	t.Run("an alarm from before the store opened stays", func(t *testing.T) {
		r := newRig().run(30).run(25, pausing).stay("ada").wantOpen(t, "no_breathing/pause high")
		if a := r.Status().Alerts[0]; a.Infant != "ada" {
			t.Errorf("it is %q's", a.Infant)
		}
	})
	t.Run("an alarm that is restored before the infant is known waits for that", func(t *testing.T) {
		for infant, want := range map[sleep.InfantID][]string{"ada": {"no_breathing/pause high"}, "bea": nil} {
			r := newRig(ada).run(30).run(25, pausing)
			r.config.Infant = ""
			r.restart(5).wantOpen(t, "no_breathing/pause high").stay(infant).wantOpen(t, want...)
		}
	})
	t.Run("a discharged bed is quiet until somebody lies in it", func(t *testing.T) {
		r := newRig(ada).run(30).stay("").run(100).run(3600, lost).restart(60).run(100, seemsEmpty).wantWatch(t, sleep.Standby).wantSent(t)
		if r.Resume(r.now) || r.Pause(r.now, time.Minute, sleep.AckPage) {
			t.Error("standby was changed with nobody admitted")
		}
		r.run(60).wantOpen(t, "sensor_lost/not_admitted medium").restart(5).run(5).wantOpen(t, "sensor_lost/not_admitted medium")
		r.stay("bea").run(1).wantOpen(t).wantWatch(t, sleep.Watching).wantWords(t, sleep.SensorLost, "admitted")
	})
	t.Run("the next stream does not take the last infant to be there", func(t *testing.T) {
		if r := newRig(ada).run(30).stay("").run(2, moving).run(60, pausing).stay("bea"); r.Occupied(r.now) {
			t.Error("occupied")
		}
	})
	t.Run("new limits apply at once, and alerts stay", func(t *testing.T) {
		r := newRig(ada).run(30).run(10, lost).run(10, lost, heart(90))
		r.config.Limits.Low = 100
		r.stay("ada").run(5, lost, heart(90)).wantOpen(t, "sensor_lost/lost medium", "heart_rate_low/rate medium")
	})
}

func TestDrill(t *testing.T) {
	drilling := func(t *testing.T) *rig {
		r := newRig().run(30)
		if !r.Drill(r.now) || r.Drill(r.now) {
			t.Fatal("want one drill, and no second")
		}
		return r.save().wantOpen(t, "no_breathing/drill high").wantWords(t, sleep.NoBreathing, "drill").forget()
	}
	ends := func(t *testing.T, r *rig, want ...sleep.AckSource) {
		t.Helper()
		if !slices.Equal(r.drilled, want) {
			t.Errorf("ended by %q, want %q", r.drilled, want)
		}
	}
	t.Run("ends when acknowledged", func(t *testing.T) {
		r := drilling(t).run(20).load().wantSent(t).ack(All).wantSent(t, "50 no_breathing/drill high cleared ended").wantOpen(t)
		if ends(t, r, sleep.AckPage); len(r.eventsOf(sleep.NoBreathing)) > 0 {
			t.Error("it was recorded as an apnoea")
		}
	})
	t.Run("ends by itself", func(t *testing.T) { ends(t, drilling(t).run(301).wantOpen(t), "") })
	t.Run("ends with a restart", func(t *testing.T) {
		drilling(t).restart(5).wantSent(t, "35 no_breathing/drill high cleared ended").wantOpen(t)
	})
	t.Run("gives way to a real alarm", func(t *testing.T) {
		r := drilling(t).run(20, pausing).wantSent(t, "50 no_breathing/drill high cleared ended", "50 no_breathing/pause high")
		if ends(t, r, ""); r.Drill(r.now) {
			t.Error("a drill began beside a real alarm")
		}
	})
}
