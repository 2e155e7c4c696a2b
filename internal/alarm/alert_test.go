package alarm

import (
	"strings"
	"testing"
	"time"

	"cradled/sleep"
)

func TestAlertLife(t *testing.T) {
	const ended = " ended:recovered"
	t.Run("high_latches", func(t *testing.T) {
		newRig().run(25, pausing).run(155).ack("a1").run(600).wantSent(t, "20 "+pauseAlarm, "50 "+pauseAlarm+ended,
			"170 "+pauseAlarm+ended, "180 "+pauseAlarm+" acknowledged"+ended, "180 "+pauseAlarm+" cleared"+ended)
	})
	t.Run("snooze_runs_out", func(t *testing.T) {
		r := newRig().run(25, pausing).ack(All).run(250, pausing).ack("a1").run(recovery)
		r.wantSent(t, "20 "+pauseAlarm, "25 "+pauseAlarm+" acknowledged", "145 "+pauseAlarm, "265 "+pauseAlarm,
			"275 "+pauseAlarm+" acknowledged", "285 "+pauseAlarm+" cleared"+ended)
		if r.sent[1].AcknowledgedBy != sleep.AckPage || r.sent[2].AcknowledgedBy != "" {
			t.Errorf("sent %+v", r.sent)
		}
	})
	t.Run("escalates_only_unanswered", func(t *testing.T) {
		newRig(escalating).run(90, pausing).wantSent(t, "20 "+pauseAlarm, "80 "+pauseAlarm+" escalated")
		newRig(escalating).run(70, pausing).ack("a1").run(100, pausing).wantSent(t, "20 "+pauseAlarm, "70 "+pauseAlarm+" acknowledged")
	})
	t.Run("another_id_answers_nothing", func(t *testing.T) {
		newRig().run(20, pausing).ack("a2").wantSent(t, "20 "+pauseAlarm)
	})
}

func TestReturn(t *testing.T) {
	t.Run("second_pause_while_latched", func(t *testing.T) {
		newRig().run(20, pausing).run(60).forget().run(20, pausing).wantSent(t, "100 "+pauseAlarm+" #2")
	})
	t.Run("second_bradycardia_before_the_first_is_told_to_have_ended", func(t *testing.T) {
		newRig().run(1, heart(50)).run(recovery).run(1, heart(50)).wantSent(t, "1 heart_rate_low/rate high", "12 heart_rate_low/rate high #2")
	})
	t.Run("late_answer_to_the_first_pause", func(t *testing.T) {
		r := newRig().run(20, pausing)
		given := r.now
		r.run(60).run(20, pausing).Relay(r.now, given, "a1", sleep.AckPushover)
		r.wantOpen(t, pauseAlarm+" #2").Relay(r.now, r.now, "a1", sleep.AckPushover)
		r.wantOpen(t, pauseAlarm+" acknowledged #2")
	})
	t.Run("late_answer_from_before_a_snooze", func(t *testing.T) {
		r := newRig().run(20, pausing)
		given := r.now
		r.ack(All).run(130, pausing).wantOpen(t, pauseAlarm).Relay(r.now, given, "a1", sleep.AckNtfy)
		r.wantOpen(t, pauseAlarm)
	})
	t.Run("bradycardia_inside_a_snooze", func(t *testing.T) {
		r := newRig()
		for range 4 {
			r.forget().run(heartRise, heart(70))
			if len(r.sent) != 1 || label(r.sent[0]) != "heart_rate_low/rate medium" {
				t.Fatalf("sent %+v", r.sent)
			}
			r.ack(All).run(recovery)
		}
	})
}

func TestRestore(t *testing.T) {
	t.Run("alarm_lasts_until_breathing_is_measured", func(t *testing.T) {
		r := newRig().run(25, pausing).restart(3600).run(600, seemsEmpty).wantOpen(t, pauseAlarm)
		r.run(recovery).wantOpen(t, pauseAlarm+" ended:recovered")
	})
	t.Run("late_during_an_acknowledged_pause", func(t *testing.T) {
		r := newRig().run(25, pausing).ack(All).boot(5).run(3, mattress(sleep.OK)).load().forget()
		r.run(60, pausing).wantSent(t).wantOpen(t, pauseAlarm+" acknowledged")
	})
	t.Run("late_after_recovery_hides_no_return", func(t *testing.T) {
		r := newRig().run(5, heart(50)).ack(All).boot(5).run(30).forget().load().run(1, heart(50))
		r.wantSent(t, "40 heart_rate_low/rate high cleared ended:recovered", "41 heart_rate_low/rate high")
	})
	t.Run("twice_changes_nothing", func(t *testing.T) {
		newRig().run(25, pausing).restart(5).load().run(1, pausing).load().wantOpen(t, pauseAlarm)
	})
	t.Run("alert_of_the_released_version", func(t *testing.T) {
		r := newRig(confirming)
		for id, a := range map[string]sleep.Alert{
			"1": {Kind: sleep.NoBreathing, Priority: sleep.High}, "2": {Kind: sleep.HeartRateLow, Priority: sleep.Medium},
			"3": {Kind: sleep.LeftCot, Priority: sleep.Low},
		} {
			a.ID, a.State, a.Ongoing, a.Since, a.Time = id, sleep.Raised, true, morning, morning
			r.stored[id] = a
		}
		r.restart(30).run(30, seemsEmpty, heart(70)).wantOpen(t, "no_breathing high", seemsAlarm, "heart_rate_low medium")
		r.run(recovery).ack(All).wantOpen(t)
	})
	t.Run("sensor_no_longer_configured", func(t *testing.T) {
		r := newRig().run(25, pausing, heart(70))
		r.config.Signals = []sleep.Signal{sleep.Mattress}
		r.restart(5).wantOpen(t, pauseAlarm).wantWords(t, sleep.HeartRateLow, "config")
		if a := r.sent[len(r.sent)-1]; a.State != sleep.Cleared || a.Ending != sleep.Unconfigured {
			t.Errorf("sent %+v", a)
		}
	})
	t.Run("waits_go_on", func(t *testing.T) {
		after := func(down int) *rig {
			return newRig(func(c *Config) { c.Policy.Escalate = 3 * time.Minute }).run(5, lost).restart(down).forget()
		}
		after(80).run(100, lost).wantSent(t, "125 "+lostAlarm, "185 "+lostAlarm+" escalated")
		after(3600).run(30, lost).wantSent(t, "3635 "+lostAlarm+" escalated")
		after(3600).run(30).wantSent(t, "3615 "+lostAlarm+" cleared ended:recovered")
		after(-3600).run(120, lost).wantSent(t, "-3475 "+lostAlarm) // the clock was set back
	})
}

func TestRestoreOccupancy(t *testing.T) {
	t.Run("occupied_for_five_minutes", func(t *testing.T) {
		for down, want := range map[int]bool{5: true, 300: true, 660: false, -3600: true} {
			if r := newRig().run(599).restart(down); r.Occupied(r.now) != want {
				t.Errorf("after %d s: occupied is not %v", down, want)
			}
		}
	})
	t.Run("learned_late", func(t *testing.T) {
		if r := newRig().run(60).boot(290).run(100, seemsEmpty).load(); !r.Occupied(r.now) {
			t.Error("a guess outweighs the store")
		}
		if r := newRig().run(60).boot(5).run(30, seemsEmpty).ack(All).load(); r.Occupied(r.now) {
			t.Error("the store outweighs a person's word")
		}
	})
	t.Run("learned_late_claims_no_return", func(t *testing.T) {
		r := newRig().run(60).boot(5).run(30, seemsEmpty).load().forget().run(1, pausing)
		r.wantSent(t, "96 "+seemsNotice+" cleared ended").wantWords(t, sleep.LeftCot, "counts as occupied")
	})
	t.Run("pause_alarm_of_the_released_version", func(t *testing.T) {
		r := newRig().run(25, pausing)
		r.snapshot = nil
		if r.restart(5); !r.Occupied(r.now) {
			t.Error("the bed is not occupied")
		}
	})
	t.Run("way_out_is_told_only_until_breathing_is_measured", func(t *testing.T) {
		r := newRig(only(sleep.Mattress)).run(60).restart(5).run(20, pausing).wantWords(t, sleep.NoBreathing, "lifted out during the restart")
		if r.run(60).forget().run(20, pausing); strings.Contains(r.sent[0].Message, "restart") {
			t.Errorf("sent %q", r.sent[0].Message)
		}
	})
	t.Run("known_to_be_empty_is_no_news", func(t *testing.T) {
		newRig(confirming).run(10).run(10, seemsEmpty).ack(All).restart(60).forget().run(600, seemsEmpty).wantSent(t)
	})
	t.Run("emptied_meanwhile", func(t *testing.T) {
		newRig().run(60).restart(60).run(1, weighedEmpty).wantOpen(t, "left_cot/weight low")
	})
	t.Run("back_before_that_was_told", func(t *testing.T) {
		if r := newRig(confirming).run(50).run(65, seemsEmpty).run(6).restart(5); !r.Occupied(r.now) {
			t.Error("the alert's last message outweighs a later snapshot")
		}
	})
	t.Run("unconfirmed_removal_goes_on", func(t *testing.T) {
		r := newRig(confirming).run(10).run(10, seemsEmpty).restart(3600).run(1, seemsEmpty).wantOpen(t, seemsAlarm)
		r.restart(5).run(1, seemsEmpty).ack(All).wantOpen(t).wantWords(t, sleep.LeftCot, "confirmed that")
	})
}
