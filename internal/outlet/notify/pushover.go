package notify

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"time"

	"cradled/internal/config"
	"cradled/sleep"
)

const (
	pushoverServer                          = "https://api.pushover.net"
	pushoverTitleLength, pushoverBodyLength = 250, 1024
	// An emergency rings at Pushover's shortest interval, for the 50 times that it allows.
	ringEvery = 30 * time.Second
	ringFor   = 50 * ringEvery
	// testRingsFor is shorter, as nothing is left running to cancel a test.
	testRingsFor = 2 * ringEvery
	// alarmSound is one of Pushover's long ones; its default is a short blip.
	alarmSound = "persistent"
)

// pushover sends a high alarm as an emergency, which rings until it is
// acknowledged there or here.
type pushover struct {
	client                  *http.Client
	url, token, user, click string
	receipts                *receipts
	acknowledge             acknowledger

	mu         sync.Mutex
	quotaLeft  int
	quotaReset time.Time // until when quotaLeft holds
}

// pushoverAnswer has the fields of all the answers that are used.
type pushoverAnswer struct {
	Status                int
	Errors                []string
	Receipt               string
	Acknowledged, Expired int
}

func newPushover(n config.Notify, saved memory, acknowledge acknowledger) *pushover {
	server := strings.TrimRight(cmp.Or(n.URL.Reveal(), pushoverServer), "/")
	return &pushover{
		client: newClient(), url: strings.TrimSuffix(server, "/1/messages.json"),
		token: n.Token.Reveal(), user: n.User.Reveal(), click: n.Click,
		receipts: &receipts{saved: saved, name: queueName(n) + "/receipts"}, acknowledge: acknowledge,
	}
}

// admit holds back nothing of a high alarm, whose last message also stops the ringing.
func (p *pushover) admit(c class) (time.Duration, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return 0, c >= highFollowUp || time.Now().After(p.quotaReset) || leavesReserve(c, p.quotaLeft)
}

func (p *pushover) send(ctx context.Context, m message) error {
	if m.Priority == sleep.High && m.State != sleep.Raised {
		// The tag also reaches an emergency whose receipt was lost on the way.
		if _, err := p.post(ctx, "/1/receipts/cancel_by_tag/"+url.PathEscape(m.ID)+".json", url.Values{}); err != nil && !isPermanent(err) {
			return err
		}
		p.receipts.remove(func(r receipt) bool { return r.Alert == m.ID })
	}
	form := url.Values{
		"user":      {p.user},
		"title":     {clip(m.title(), pushoverTitleLength)},
		"message":   {clip(m.body(), pushoverBodyLength)},
		"timestamp": {strconv.FormatInt(m.Time.Unix(), 10)},
		"priority":  {[]string{silent: "-1", normal: "0", loud: "1", loudest: "1"}[m.loudness()]},
	}
	if p.click != "" {
		form.Set("url", p.click)
	}
	// An episode has one emergency at a time; while that rings, its further messages are plain ones.
	earlier, replaced := p.receipts.remove(func(r receipt) bool { return r.Alert == m.ID && r.Episode != m.Episode })
	rings := m.Priority == sleep.High && m.State == sleep.Raised && !p.receipts.ringing(m.ID)
	if rings {
		expire := ringFor
		if m.Kind == kindTest {
			expire = testRingsFor
		}
		form.Set("priority", "2")
		form.Set("retry", strconv.Itoa(int(ringEvery.Seconds())))
		form.Set("expire", strconv.Itoa(int(expire.Seconds())))
		form.Set("tags", m.ID)
	}
	if rings || m.emergency() {
		form.Set("sound", alarmSound)
	}
	a, err := p.post(ctx, "/1/messages.json", form)
	if err == nil && rings && a.Receipt != "" {
		p.receipts.add(receipt{Code: a.Receipt, Bed: m.Bed, Alert: m.ID, Episode: m.Episode, Sent: time.Now()})
	}
	if err == nil && replaced {
		// Only now, so as not to delay the new one. Should it fail, both ring until the tag cancels them.
		_ = p.cancel(ctx, earlier)
	}
	return err
}

func (p *pushover) post(ctx context.Context, path string, form url.Values) (pushoverAnswer, error) {
	form.Set("token", p.token)
	a, err := exchange(ctx, p.client, p.url+path, http.Header{"Content-Type": {"application/x-www-form-urlencoded"}}, []byte(form.Encode()))
	if err != nil {
		return pushoverAnswer{}, err
	}
	left, leftErr := strconv.Atoi(a.header.Get("X-Limit-App-Remaining"))
	reset, resetErr := strconv.ParseInt(a.header.Get("X-Limit-App-Reset"), 10, 64)
	if leftErr == nil && resetErr == nil {
		p.mu.Lock()
		p.quotaLeft, p.quotaReset = left, time.Unix(reset, 0)
		p.mu.Unlock()
	}
	return p.parse(a)
}

func (p *pushover) parse(a *answer) (parsed pushoverAnswer, err error) {
	_ = json.Unmarshal(a.body, &parsed) // a 5xx may have no body; Status then stays 0
	if a.ok() && parsed.Status == 1 {
		return parsed, nil
	}
	detail := strings.Join(parsed.Errors, "; ")
	if a.ok() && detail == "" {
		detail = "the answer is not Pushover's"
	}
	r := a.err(detail, p.token, p.user)
	r.permanent = r.permanent || a.ok() && len(parsed.Errors) > 0
	if a.status == http.StatusTooManyRequests { // the month's quota is spent
		r.retryAfter = cmp.Or(r.retryAfter, quotaPause)
	}
	return parsed, r
}
