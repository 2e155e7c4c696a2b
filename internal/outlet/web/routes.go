package web

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"cradled/internal/base/bedid"
	"cradled/internal/control"
	"cradled/sleep"
)

const forwardTimeout = 15 * time.Second

// route is a method and the last part of a path under /api/v1/beds/{bed}/.
type route struct{ method, name string }

// gatewayRoutes are those that only a bed's own gateway can answer.
func (s *Server) gatewayRoutes() map[route]endpoint {
	routes := map[route]endpoint{
		{http.MethodGet, "test"}:        s.getTest,
		{http.MethodGet, "infants"}:     s.getInfants,
		{http.MethodGet, "log"}:         s.query(s.getLog),
		{http.MethodGet, "agreement"}:   s.query(s.getAgreement),
		{http.MethodGet, "excerpt"}:     s.query(s.getExcerpt),
		{http.MethodGet, "excerpt.edf"}: s.query(s.getEDF),
	}
	for _, action := range control.Actions {
		routes[route{http.MethodPost, string(action)}] = s.control(action)
	}
	return routes
}

// orForward answers for this gateway's beds with own, and asks the gateway of any other.
func (s *Server) orForward(to route, own endpoint) endpoint {
	return func(w http.ResponseWriter, r *http.Request) error {
		if !bedid.Mirrored(r.PathValue("bed")) {
			return own(w, r)
		}
		bed, _, err := s.bed(r.PathValue("bed"))
		if err != nil {
			return err
		}
		gateway, _, _ := strings.Cut(bed.Bed, "/")
		if slices.ContainsFunc(bed.Alerts, func(a sleep.Alert) bool { return a.Cause == sleep.CauseNameShared }) {
			return statusf(http.StatusConflict, "two gateways have the name %s, so nothing was done: go to the bed", gateway)
		}
		if !bed.Control || s.cfg.Forward == nil {
			return statusf(http.StatusForbidden, "gateway %s takes no commands from a ward: use its own page, or set mqtt.control there", gateway)
		}
		if stale(bed) {
			return fmt.Errorf("gateway %s is silent", gateway)
		}
		body, err := readBody(r)
		if err != nil {
			return err
		}
		code, answer, err := s.forward(r.Context(), to, bed.Bed, r.URL.RawQuery, body, personOf(r))
		if err != nil {
			return err
		}
		return relay(w, to, code, answer)
	}
}

func (s *Server) forward(ctx context.Context, to route, bed, query string, body []byte, by sleep.Person) (code int, answer []byte, err error) {
	ctx, cancel := context.WithTimeout(ctx, forwardTimeout)
	defer cancel()
	if code, _, answer, err = s.cfg.Forward(ctx, to.method, bed, to.name, query, body, by); err != nil {
		return 0, nil, fmt.Errorf("ask the gateway of %s: %w", bed, err)
	}
	return code, answer, nil
}

// relay passes on another gateway's answer. Anybody on the broker may have written
// it, so it is served as JSON or as a download, whatever it says it is.
func relay(w http.ResponseWriter, to route, code int, answer []byte) error {
	switch code {
	case http.StatusOK, http.StatusBadRequest, http.StatusForbidden, http.StatusNotFound, http.StatusConflict:
	default:
		code = http.StatusServiceUnavailable
	}
	switch {
	case code == http.StatusOK && to.name == "excerpt.edf":
		writeEDF(w, answer)
	case json.Valid(answer):
		writeJSON(w, code, json.RawMessage(answer))
	default:
		return statusf(http.StatusServiceUnavailable, "the other gateway's answer cannot be read")
	}
	return nil
}

// Answer serves what a ward's Forward has sent, for this gateway's own beds only.
// The name is the last part of the path, such as "standby"; "ack" and "events" are served too.
func (s *Server) Answer(ctx context.Context, method, bed, name, query string, body []byte, by sleep.Person) (status int, contentType string, answer []byte) {
	routes := s.gatewayRoutes()
	routes[route{http.MethodPost, "ack"}] = s.acknowledgeAtBed
	routes[route{http.MethodGet, "events"}] = s.query(s.getEvents)
	serve, ok := routes[route{method, name}]
	r := &http.Request{Method: method, URL: &url.URL{RawQuery: query}, Body: io.NopCloser(bytes.NewReader(body))}
	r.SetPathValue("bed", bed)
	return Call(endpoint(func(w http.ResponseWriter, r *http.Request) error {
		switch {
		case !ok:
			return statusf(http.StatusNotFound, "this gateway does not know %s %q", method, name)
		case bedid.Mirrored(bed):
			return statusf(http.StatusNotFound, "%q is not a bed of this gateway", bed)
		}
		return serve(w, r)
	}), withPerson(r.WithContext(ctx), by))
}

// Call has a handler answer a request within this process.
func Call(h http.Handler, r *http.Request) (status int, contentType string, answer []byte) {
	w := &reply{header: http.Header{}, code: http.StatusOK}
	h.ServeHTTP(w, r)
	return w.code, w.header.Get("Content-Type"), w.Bytes()
}

// reply is a response that stays in memory.
type reply struct {
	bytes.Buffer
	header http.Header
	code   int
}

func (r *reply) Header() http.Header  { return r.header }
func (r *reply) WriteHeader(code int) { r.code = code }
