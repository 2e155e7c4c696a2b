package notify

import (
	"cmp"
	"context"
	"encoding/json"
	"net/url"
	"slices"
	"sync"
	"time"

	"cradled/internal/base/supervise"
	"cradled/sleep"
)

// pollEvery is the shortest interval at which Pushover may be asked about receipts.
const pollEvery = 5 * time.Second

// receipt stands for an emergency that Pushover is ringing.
type receipt struct {
	Code       string
	Bed, Alert string
	Episode    int
	Sent       time.Time

	unanswered time.Time // when Pushover was last asked and said so; zero if not in this run
}

// receipts are the open ones of a notifier, kept over a restart.
type receipts struct {
	saved memory
	name  string

	mu   sync.Mutex
	open []receipt
	turn int
}

// lock also reads the note while none is open: a store may open late, and the Hub that
// this one replaces may have added some since this one was built.
func (r *receipts) lock() {
	if r.mu.Lock(); len(r.open) == 0 {
		r.open = nil
		_ = json.Unmarshal(r.saved.Note(r.name), &r.open) // without the note, there are none
	}
}

func (r *receipts) add(added receipt) {
	r.lock()
	defer r.mu.Unlock()
	r.open = append(slices.DeleteFunc(r.open, func(old receipt) bool { return old.Alert == added.Alert }), added)
	r.save()
}

// remove takes out the first receipt that matches. An alert has one at most.
func (r *receipts) remove(match func(receipt) bool) (removed receipt, found bool) {
	r.lock()
	defer r.mu.Unlock()
	i := slices.IndexFunc(r.open, match)
	if i < 0 {
		return receipt{}, false
	}
	removed = r.open[i]
	r.open = slices.Delete(r.open, i, i+1)
	r.save()
	return removed, true
}

// stillRinging notes that nobody had answered an emergency at some time.
func (r *receipts) stillRinging(code string, at time.Time) {
	r.lock()
	defer r.mu.Unlock()
	if i := slices.IndexFunc(r.open, func(open receipt) bool { return open.Code == code }); i >= 0 {
		r.open[i].unanswered = at
	}
}

func (r *receipts) save() {
	var note []byte
	if len(r.open) > 0 {
		note, _ = json.Marshal(r.open) // strings and a recent time always encode
	}
	r.saved.SaveNote(r.name, note)
}

// ringing reports whether an alert's emergency is, as far as is known, still sounding.
func (r *receipts) ringing(alert string) bool {
	r.lock()
	defer r.mu.Unlock()
	return slices.ContainsFunc(r.open, func(open receipt) bool { return open.Alert == alert && time.Since(open.Sent) < ringFor })
}

// wanted reports whether a receipt's alert still waits for an answer. No message may come
// to say that it does not, as when a reload has taken its bed from this notifier.
func (r *receipts) wanted(open receipt) bool {
	return slices.ContainsFunc(r.saved.OpenAlerts(), func(a sleep.Alert) bool { return a.ID == open.Alert && a.State == sleep.Raised })
}

// next returns the receipts in turn.
func (r *receipts) next() (receipt, bool) {
	r.lock()
	defer r.mu.Unlock()
	if len(r.open) == 0 {
		return receipt{}, false
	}
	r.turn = (r.turn + 1) % len(r.open)
	return r.open[r.turn], true
}

// watchReceipts asks Pushover whether its emergencies have been acknowledged, and stops
// those that are no longer wanted, until ctx ends.
func (p *pushover) watchReceipts(ctx context.Context, h *health) {
	for wait := pollEvery; supervise.Wait(ctx, wait); {
		wait = pollEvery
		open, ok := p.receipts.next()
		if !ok {
			continue
		}
		step := p.poll
		if !p.receipts.wanted(open) {
			step = p.cancel
		}
		err := step(ctx, open)
		if ctx.Err() != nil {
			return
		}
		h.record(err)
		wait = max(wait, retryAfter(err))
	}
}

// cancel stops an emergency's ringing.
func (p *pushover) cancel(ctx context.Context, open receipt) error {
	_, err := p.post(ctx, "/1/receipts/"+url.PathEscape(open.Code)+"/cancel.json", url.Values{})
	if err == nil || isPermanent(err) {
		p.receipts.remove(func(r receipt) bool { return r.Code == open.Code })
	}
	return err
}

func (p *pushover) poll(ctx context.Context, open receipt) error {
	asked := time.Now()
	a, err := exchange(ctx, p.client, p.url+"/1/receipts/"+url.PathEscape(open.Code)+".json?token="+url.QueryEscape(p.token), nil, nil)
	if err != nil {
		return err
	}
	state, err := p.parse(a)
	acknowledged := err == nil && state.Acknowledged == 1
	if acknowledged || state.Expired == 1 || isPermanent(err) {
		// A receipt that has gone meanwhile was of an earlier episode, and does not answer this one.
		if _, current := p.receipts.remove(func(r receipt) bool { return r.Code == open.Code }); current && acknowledged {
			p.acknowledge(open.Bed, open.Alert, cmp.Or(open.unanswered, open.Sent), sleep.AckPushover)
		}
	} else if err == nil {
		p.receipts.stillRinging(open.Code, asked)
	}
	return err
}
