package notify

import (
	"bytes"
	"context"
	"net/http"
	"net/url"
	"time"

	"cradled/internal/base/supervise"
)

const (
	deadmanName = "deadman"
	pingEvery   = time.Minute
	// pingRetry stays within Healthchecks' five pings a minute.
	pingRetry = 20 * time.Second
	// startGrace is how long the sensors have, after a start, before /fail is sent.
	startGrace = 30 * time.Second
)

// deadman tells an outside watcher each minute whether the gateway works. It has
// no queue: a late ping would be a lie.
type deadman struct {
	health
	client  *http.Client
	url     string
	flowing func() bool
}

func (d *deadman) run(ctx context.Context) {
	for began := time.Now(); !d.flowing() && time.Since(began) < startGrace; {
		if !supervise.Wait(ctx, time.Second) {
			return
		}
	}
	for wait := time.Duration(0); supervise.Wait(ctx, wait); {
		err := d.ping(ctx, d.flowing())
		if ctx.Err() != nil {
			return
		}
		d.record(err)
		if wait = pingEvery; err != nil && !isPermanent(err) {
			wait = pingRetry
		}
		wait = max(wait, retryAfter(err))
	}
}

func (d *deadman) ping(ctx context.Context, well bool) error {
	address := d.url
	if !well {
		address, _ = url.JoinPath(address, "fail") // exchange refuses the empty result of a bad address
	}
	a, err := exchange(ctx, d.client, address, nil, nil)
	switch {
	case err != nil:
		return err
	case !a.ok():
		return a.err("")
	// Healthchecks answers 200 to a ping that it ignores.
	case bytes.HasPrefix(a.body, []byte("OK (not found)")):
		return &requestError{reason: "the watcher has no check at this url", permanent: true}
	case bytes.HasPrefix(a.body, []byte("OK (rate limited)")):
		return &requestError{reason: "the watcher gets too many pings: give each gateway a check of its own", retryAfter: pingEvery}
	}
	return nil
}
