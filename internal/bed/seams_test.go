package bed

import (
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"cradled/internal/base/supervise"
	"cradled/sleep"
)

// A reload makes a bed anew when its ports change.
func TestANewBedTakesOverAlarmsWithoutAStore(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		blocked := filepath.Join(t.TempDir(), "file")
		if err := os.WriteFile(blocked, nil, 0o600); err != nil {
			t.Fatal(err)
		}
		n := open(t, filepath.Join(blocked, "data"))
		defer n.close()
		b, p := n.watchBed(wired("film"), asleep(1, longPause))
		pass(125)
		id := b.State().Alerts[0].ID

		n.parts.Stop(time.Second)
		n.parts = supervise.NewGroup(quietLog)
		b = n.play(wired("film"), &player{infant: p.infant})
		pass(60)
		wantAlerts(t, b, sleep.NoBreathing, sleep.StorageFailing)
		if a := b.State().Alerts[0]; a.ID != id || !a.Ongoing || len(n.OpenAlerts()) != 2 {
			t.Errorf("alarm %s has become %+v, of %+v", id, a, n.OpenAlerts())
		}
	})
}

func TestOnlyTheStreamAfterAFailureBeginsAfresh(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := open(t, t.TempDir())
		defer n.close()
		b, p := n.add("cot1")
		pass(5)
		p.broken.Store(true)
		pass(320)
		infant := b.State().Infant
		if err := n.census.Discharge(time.Now(), "cot1"); err != nil {
			t.Fatal(err)
		}
		pass(5)
		if err := n.census.Move(time.Now(), "cot1", infant); err != nil {
			t.Fatal(err)
		}
		pass(5)
		b.mu.Lock()
		defer b.mu.Unlock()
		if b.session.memory.Signal == nil {
			t.Error("what was learned of the infant was not recalled")
		}
	})
}
