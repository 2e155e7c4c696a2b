package ward

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"cradled/internal/outlet/mqtt"
	"cradled/sleep"
)

const (
	// namedAckLimit is how long an acknowledgement tries the way that carries a name.
	namedAckLimit = time.Second
	// relayLimit is how long an acknowledgement from a phone may hold up its notifier.
	relayLimit = 2 * time.Second
)

// ack is an acknowledgement on its way to the broker.
type ack struct {
	message mqtt.Message
	done    chan error
}

// Forward has the gateway of a bed answer a GET or POST of /api/v1/beds/{bed}/{route}?{query}.
// The request is carried out now or never, and once at most. An error is fit to show to
// a caregiver. The answer comes from the broker: do not serve it as the type that it claims.
func (w *Ward) Forward(ctx context.Context, method, bed, route, query string, body []byte, by sleep.Person) (status int, contentType string, answer []byte, err error) {
	w.mu.Lock()
	err = w.roster.controllable(bed, time.Now())
	w.mu.Unlock()
	if err != nil {
		return 0, "", nil, err
	}
	r, err := w.caller.Call(ctx, bed, mqtt.Request{Method: method, Route: route, Query: query, Body: body, Device: by.Device})
	return r.Status, r.ContentType, r.Body, err
}

// controllable says why a bed's gateway cannot be asked, if it cannot.
func (r *roster) controllable(id string, now time.Time) error {
	switch b := r.find(id); {
	case b == nil:
		return fmt.Errorf("this ward has no bed %q", id)
	case now.Sub(b.state.Time) >= silentAfter:
		return errors.New("nothing is heard from that bed, and nothing was done; go to it")
	case b.gateway.shared(now):
		return errors.New("two gateways have that name, and nothing was done; go to the bed")
	case !b.state.Control:
		return errors.New("the gateway takes no commands from a ward: use its own page, or set mqtt.control there, which may need an upgrade")
	}
	return nil
}

// Acknowledge passes an acknowledgement to a bed's gateway. The alert changes
// when the gateway says so. A silent gateway cannot, so its alert is marked here,
// and is raised again if the gateway comes back with it unanswered.
//
// A gateway that allows control is told who it was. Any other, and one that does not
// answer at once, gets the bare id on the topic that every gateway takes.
func (w *Ward) Acknowledge(ctx context.Context, bed, id string, by sleep.Person) error {
	w.mu.Lock()
	own := w.faults.acknowledge(id, by.Via, time.Now())
	remoteID, open := w.roster.acknowledge(bed, id, by.Via, time.Now())
	w.mu.Unlock()
	if own || !open { // or it has just cleared
		return nil
	}
	if w.acknowledgeAs(ctx, bed, remoteID, by) {
		return nil
	}
	if !w.link.Status().Connected {
		return errors.New("the broker cannot be reached; acknowledge at the bed")
	}
	a := ack{mqtt.Message{Topic: w.opts.Config.Prefix + "/" + bed + "/ack", Payload: []byte(remoteID), QoS: 1}, make(chan error, 1)}
	for acks := w.acks; ; acks = nil {
		select {
		case acks <- a:
		case err := <-a.done:
			return err
		case <-ctx.Done():
			return fmt.Errorf("the broker does not answer; acknowledge at the bed: %w", ctx.Err())
		}
	}
}

// Relay is Acknowledge for an answer that was given on a phone, at some time from given to now. It
// says nothing of an episode, a snooze's end or an empty bed that came after it. If it is lost, the alert is repeated.
func (w *Ward) Relay(bed, id string, given time.Time, via sleep.AckSource) {
	w.mu.Lock()
	overtaken := w.roster.overtaken(id, given)
	w.mu.Unlock()
	if overtaken {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), relayLimit)
	defer cancel()
	if err := w.Acknowledge(ctx, bed, id, sleep.Person{Via: via, Device: string(via)}); err != nil {
		w.opts.Log.Warn("an acknowledgement from a phone did not reach its gateway", "bed", bed, "error", err)
	}
}

// acknowledgeAs leaves at least half of the time that ctx has for the other way.
func (w *Ward) acknowledgeAs(ctx context.Context, bed, remoteID string, by sleep.Person) (done bool) {
	limit := namedAckLimit
	if deadline, ok := ctx.Deadline(); ok {
		limit = min(limit, time.Until(deadline)/2)
	}
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	body, _ := json.Marshal(map[string]string{"id": remoteID}) // strings always encode
	status, _, _, err := w.Forward(ctx, http.MethodPost, bed, "ack", "", body, by)
	return err == nil && status == http.StatusOK
}
