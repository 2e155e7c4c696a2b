package notify

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"sync"
	"time"

	"cradled/internal/base/wallclock"
	"cradled/internal/config"
	"cradled/sleep"
)

// kindTest is the kind of the message that Try sends.
const kindTest sleep.Kind = "test"

// Result is the outcome of trying one notifier.
type Result struct {
	Name string
	Err  error // free of secrets
}

// Try sends one test message through each notifier, whatever its routing, and
// one ping to the dead-man watcher. It uses no queue, so a daemon may be running.
func Try(ctx context.Context, c *config.Config, priority sleep.Priority) ([]Result, error) {
	notifiers, err := newNotifiers(c, noMemory{}, nil)
	if err != nil {
		return nil, err
	}
	now := wallclock.Stamp(time.Now())
	m := message{zone: time.Local, Alert: sleep.Alert{
		Schema: sleep.Schema, ID: "test-" + rand.Text(), Bed: "test", BedName: "cradled", Kind: kindTest,
		State: sleep.Raised, Priority: priority, Time: now, Since: now, Ongoing: true,
		Message: "This is a test of the way that alerts reach you. It says nothing about the infant.",
	}}
	if len(c.Beds) == 1 {
		m.Bed, m.BedName = c.Beds[0].ID, c.Beds[0].Name
	}
	if m.payload, err = json.Marshal(m.Alert); err != nil {
		return nil, err
	}
	results := make([]Result, len(notifiers), len(notifiers)+1)
	var all sync.WaitGroup
	for i, s := range notifiers {
		all.Go(func() { results[i] = Result{c.Notify[i].Name, s.send(ctx, m)} })
	}
	all.Wait()
	if url := c.Deadman.URL; url != "" {
		d := &deadman{client: newClient(), url: url.Reveal()}
		results = append(results, Result{deadmanName, d.ping(ctx, true)})
	}
	return results, nil
}

// noMemory has no open alert either, so a test gets no button that nobody would follow.
type noMemory struct{}

func (noMemory) Note(string) []byte        { return nil }
func (noMemory) SaveNote(string, []byte)   {}
func (noMemory) Loaded() bool              { return false }
func (noMemory) OpenAlerts() []sleep.Alert { return nil }
