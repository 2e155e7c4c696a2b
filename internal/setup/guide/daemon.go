package guide

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"cradled/daemon"
	"cradled/internal/outlet/web"
)

// withDaemon runs the real daemon on the config while use talks to its API.
func (g *guide) withDaemon(ctx context.Context, use func(api) error) error {
	running, stop := context.WithCancel(ctx)
	defer stop()
	ready, ended := make(chan http.Handler, 1), make(chan error, 1)
	go func() {
		ended <- daemon.Run(running, daemon.Options{
			ConfigFile: g.ConfigFile, Version: g.Version, Log: complaints{g.terminal},
			API: func(h http.Handler) { ready <- h },
		})
	}()
	select {
	case err := <-ended:
		return err
	case handler := <-ready:
		err := use(api{handler})
		stop()
		return errors.Join(err, <-ended)
	}
}

// complaints shows the lines of the daemon's log that tell of a fault.
type complaints struct{ *terminal }

func (c complaints) Write(lines []byte) (int, error) {
	for line := range strings.Lines(string(lines)) {
		_, rest, _ := strings.Cut(line, " level=")
		level, message, _ := strings.Cut(strings.TrimSpace(rest), " msg=")
		if (level == "WARN" || level == "ERROR") && !strings.Contains(message, " kind=") { // alerts are shown in words
			c.say("Log: %s", message)
		}
	}
	return len(lines), nil
}

// api calls the daemon's routes within this process.
type api struct{ handler http.Handler }

// call sends a JSON body, or with none a GET, and decodes the answer into result unless that is nil.
func (a api) call(ctx context.Context, path, body string, result any) error {
	method := http.MethodPost
	if body == "" {
		method = http.MethodGet
	}
	request, err := http.NewRequestWithContext(ctx, method, "/api/v1/"+path, strings.NewReader(body))
	if err != nil {
		return err
	}
	status, _, answer := web.Call(a.handler, request)
	if status >= http.StatusBadRequest && status != http.StatusConflict { // as at a bed with nobody admitted
		return fmt.Errorf("%s: %s", path, bytes.TrimSpace(answer))
	}
	if result == nil {
		return nil
	}
	return json.Unmarshal(answer, result)
}
