package notify

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
)

const (
	requestTimeout = 10 * time.Second
	maxAnswerBytes = 16 << 10
	maxRetryAfter  = time.Hour
	// quotaPause is the wait once a quota is spent; the services block those who keep asking.
	quotaPause = 15 * time.Minute
)

// requestError is an answer that is no success.
type requestError struct {
	reason     string
	permanent  bool // the same request would fail again
	retryAfter time.Duration
}

func (r *requestError) Error() string { return r.reason }

func isPermanent(err error) bool {
	r, ok := errors.AsType[*requestError](err)
	return ok && r.permanent
}

// retryAfter returns how long a service has asked to be left alone, if it has.
func retryAfter(err error) time.Duration {
	if r, ok := errors.AsType[*requestError](err); ok {
		return r.retryAfter
	}
	return 0
}

// newClient returns a client that opens a connection for each request: they are
// hours apart, and a kept one that has died silently would cost an alarm a time-out.
// It follows no redirect, which would turn a POST into a GET and lose the message.
func newClient() *http.Client {
	return &http.Client{
		Timeout:       requestTimeout,
		Transport:     &http.Transport{Proxy: http.ProxyFromEnvironment, DisableKeepAlives: true},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// answer is a server's response.
type answer struct {
	status int
	header http.Header
	body   []byte
}

// exchange sends a request and reads its answer.
func exchange(ctx context.Context, client *http.Client, address string, header http.Header, body []byte) (*answer, error) {
	response, err := request(ctx, client, address, header, body)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	return readAnswer(response), nil
}

// request sends a POST, or a GET if body is nil. Its errors do not hold the
// address, whose path or query may be a secret.
func request(ctx context.Context, client *http.Client, address string, header http.Header, body []byte) (*http.Response, error) {
	method := http.MethodPost
	if body == nil {
		method = http.MethodGet
	}
	r, err := http.NewRequestWithContext(ctx, method, address, bytes.NewReader(body))
	if err != nil {
		return nil, &requestError{reason: "the url is not a web address", permanent: true}
	}
	if header != nil {
		r.Header = header
	}
	r.Header.Set("User-Agent", "cradled")
	response, err := client.Do(r)
	if failed, ok := errors.AsType[*url.Error](err); ok && failed.Timeout() && client.Timeout > 0 {
		return nil, fmt.Errorf("no answer within %v", client.Timeout)
	} else if ok {
		return nil, failed.Err
	}
	return response, err
}

func readAnswer(response *http.Response) *answer {
	a := &answer{status: response.StatusCode, header: response.Header}
	a.body, _ = io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes)) // the status has been given, and stands
	return a
}

func (a *answer) ok() bool { return a.status/100 == 2 }

// err describes an answer that is no success. Detail is the server's own
// explanation, from which the secrets are taken out.
func (a *answer) err(detail string, secrets ...string) *requestError {
	for _, secret := range secrets {
		if secret != "" {
			detail = strings.ReplaceAll(detail, secret, "[secret]")
		}
	}
	r := &requestError{
		reason:     strings.TrimSpace(fmt.Sprintf("HTTP %d %s", a.status, http.StatusText(a.status))),
		retryAfter: parseRetryAfter(a.header),
	}
	switch a.status {
	case http.StatusRequestTimeout, http.StatusTooEarly, http.StatusTooManyRequests:
	default:
		r.permanent = a.status/100 == 3 || a.status/100 == 4
	}
	if a.status/100 == 3 {
		detail = "redirects are not followed: set url to the final address"
	}
	if detail != "" {
		r.reason += ": " + clip(strings.Join(strings.Fields(detail), " "), 200)
	}
	return r
}

// parseRetryAfter reads seconds or a date. A date counts from the server's own
// clock, as ours may be wrong.
func parseRetryAfter(header http.Header) time.Duration {
	value := strings.TrimSpace(header.Get("Retry-After"))
	if seconds, err := strconv.ParseUint(value, 10, 64); err == nil {
		return time.Duration(min(seconds, uint64(maxRetryAfter/time.Second))) * time.Second
	}
	then, err := http.ParseTime(value)
	if err != nil {
		return 0
	}
	now, err := http.ParseTime(header.Get("Date"))
	if err != nil {
		now = time.Now()
	}
	return min(max(then.Sub(now), 0), maxRetryAfter)
}
