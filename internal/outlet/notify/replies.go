package notify

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"cradled/internal/base/supervise"
	"cradled/sleep"
)

const (
	// streamTimeout outlasts the 45 s between ntfy's keepalive events.
	streamTimeout = time.Minute
	// The wait before subscribing again doubles from firstRetry to lastResubscribe.
	lastResubscribe = 30 * time.Second
	// lookForButtons finds those that a store has brought by opening late.
	lookForButtons = 10 * time.Second
	topicLength    = 64
)

var errStreamSilent = fmt.Errorf("nothing came for %v", streamTimeout)

// replyTopic names the topic to which a topic's buttons post.
func replyTopic(topic string) string {
	const suffix = "-ack"
	if len(topic+suffix) > topicLength {
		topic = topic[:topicLength-2*len(suffix)] // so short that the result cannot be the topic itself
	}
	return topic + suffix
}

// followReplies subscribes to the reply topic whenever a button can be pressed, until ctx ends.
func (s *ntfy) followReplies(ctx context.Context, h *health) {
	var backoff time.Duration
	var err error
	for ctx.Err() == nil {
		if !s.buttons.any() {
			if backoff = 0; !isPermanent(err) { // a refusal will meet the next alarm too, so it stays on show
				h.record(nil)
			}
			s.buttons.wait(ctx, lookForButtons)
			continue
		}
		began := time.Now()
		if err = s.subscribe(ctx, h); err == nil || ctx.Err() != nil {
			continue
		}
		if h.record(err); time.Since(began) > streamTimeout {
			backoff = 0
		}
		backoff = supervise.Backoff(backoff, firstRetry, lastResubscribe)
		wait := max(backoff, retryAfter(err))
		if isPermanent(err) {
			wait = quotaPause
		}
		s.buttons.wait(ctx, wait)
	}
}

// subscribe reads the reply topic until no button is left. It begins with all that the
// server has kept, so a press is not lost to a restart or a broken connection.
func (s *ntfy) subscribe(ctx context.Context, h *health) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	silence := time.AfterFunc(streamTimeout, func() { cancel(errStreamSilent) })
	defer silence.Stop()

	address := s.replies.JoinPath("json")
	query := address.Query()
	query.Set("since", "all")
	address.RawQuery = query.Encode()
	endless := *s.client
	endless.Timeout = 0
	response, err := request(ctx, &endless, address.String(), s.authorization(), nil)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if s.spend(false); response.StatusCode != http.StatusOK {
		return s.refusal(readAnswer(response), "read the reply topic (the topic's name with -ack added)")
	}
	var replies replyStream
	lines := bufio.NewScanner(response.Body)
	for lines.Scan() {
		silence.Reset(streamTimeout)
		token, posted, err := replies.read(lines.Bytes(), time.Now())
		if err != nil {
			return err
		}
		h.record(nil)
		if b, found := s.buttons.press(token); found {
			s.count() // a phone at home posts from the gateway's address
			s.acknowledge(b.Bed, b.Alert, within(posted, b.Made, time.Now()), sleep.AckNtfy)
		}
		if !s.buttons.any() {
			return nil
		}
	}
	if err := context.Cause(ctx); err != nil {
		return err
	}
	return errors.New("the connection was closed")
}

// replyStream reads the lines of one subscription, whose first is the server's "open" event.
type replyStream struct {
	opened   time.Time // when that came
	openedAt int64     // and its time by the server's clock, which need not agree with ours
}

// read returns a message's text, and the earliest time at which it can have been posted.
// Other events have no text.
func (r *replyStream) read(line []byte, now time.Time) (text string, posted time.Time, err error) {
	var e struct {
		Event, Message string
		Time           int64
	}
	switch {
	case json.Unmarshal(line, &e) != nil || e.Event == "":
		return "", time.Time{}, errors.New("the answer is not ntfy's")
	case r.opened.IsZero():
		r.opened, r.openedAt = now, e.Time
	}
	if e.Event != "message" {
		return "", time.Time{}, nil
	}
	return e.Message, r.opened.Add(time.Duration(e.Time-r.openedAt-1) * time.Second), nil // both times are rounded down
}

// within returns the moment nearest to t that is neither before from nor, above all, after to.
func within(t, from, to time.Time) time.Time {
	if t.Before(from) {
		t = from
	}
	if t.After(to) {
		return to
	}
	return t
}
