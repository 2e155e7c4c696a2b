// Package sensor reads the serial ports of one bed, and gives their signals as
// one unbroken stream of [sleep.Block].
//
// A port that is missing, busy, unplugged or silent is retried for ever, and the
// time it loses is sent as NaN samples. Samples are timed by count, at the rate
// that the board is measured to have, so that stream time keeps to the monotonic
// clock however they are delivered. Input at more than about twice the nominal
// rate is a replay: it is timed by count alone, and runs ahead of the clock.
package sensor

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"cradled/sleep"
)

// queuedBatches lets a port be read for 48 s, at readEvery, while emit is held up.
const queuedBatches = 240

// Reader reads the ports of one bed.
type Reader struct {
	links   []*link
	signals []sleep.Signal
	console console
	origin  atomic.Pointer[time.Time]
}

// NewReader checks the ports, of which each signal may be on only one. It opens
// nothing. A fault in a port is a *PortError. The logger may be nil.
func NewReader(ports []Port, log *slog.Logger) (*Reader, error) {
	if len(ports) == 0 {
		return nil, errors.New("a bed needs a port")
	}
	if log == nil {
		log = slog.New(slog.DiscardHandler)
	}
	r := &Reader{console: console{presses: make(chan struct{}, queuedPresses)}}
	for i, p := range ports {
		if err := r.add(p.WithDefaults(), log); err != nil {
			return nil, fmt.Errorf("port %d: %w", i+1, err)
		}
	}
	return r, nil
}

func (r *Reader) add(p Port, log *slog.Logger) error {
	protocol, setup, err := p.resolve()
	if err != nil {
		return err
	}
	if slices.ContainsFunc(r.links, func(l *link) bool { return l.port.Path == p.Path }) {
		return fault("path", "%q is listed twice; put its signals on one port", p.Path)
	}
	for _, c := range p.Channels() {
		if slices.Contains(r.signals, c.Signal) {
			return fault(string(c.Signal), "another port of this bed already carries it; remove one")
		}
		r.signals = append(r.signals, c.Signal)
	}
	l := &link{port: p, protocol: protocol, setup: setup, health: newHealth(p, log), press: func(Sound) {}}
	if p.Buzzer {
		l.buzzer, l.press = newBuzzer(), r.console.press
	}
	r.links = append(r.links, l)
	return nil
}

// Signals returns the signals that Run emits.
func (r *Reader) Signals() []sleep.Signal { return slices.Clone(r.signals) }

// Origin returns stream time 0, with a monotonic reading: the time of the first
// sample, or if none came in the first 3 s, the time at which Run began. It is
// valid from the first call of emit.
func (r *Reader) Origin() time.Time {
	if origin := r.origin.Load(); origin != nil {
		return *origin
	}
	return time.Time{}
}

// Status returns the health of each port, in the order given. Any goroutine may call it.
func (r *Reader) Status() []Status {
	statuses := make([]Status, len(r.links))
	for i, l := range r.links {
		statuses[i] = l.health.get()
	}
	return statuses
}

// Run reads until ctx ends, and calls emit on the caller's goroutine. A panic in
// emit or in a driver surfaces from Run, with the ports closed. Run may then be
// called again, and starts a new stream with a new Origin.
func (r *Reader) Run(ctx context.Context, emit func(sleep.Block)) {
	inner, stop := context.WithCancelCause(ctx)
	var readers sync.WaitGroup
	defer readers.Wait()
	defer stop(errPanicked) // by any other way out, inner has already ended

	s := &stream{began: time.Now(), origin: &r.origin}
	r.origin.Store(nil)
	for _, l := range r.links {
		l.batches = make(chan batch, queuedBatches)
		s.tracks = append(s.tracks, newTrack(l, emit))
		readers.Go(func() {
			defer func() {
				if value := recover(); value != nil {
					stop(&driverPanic{l.port.Path, value, debug.Stack()})
				}
			}()
			l.run(inner)
		})
	}
	s.run(inner)
	readers.Wait()
	if p, ok := errors.AsType[*driverPanic](context.Cause(inner)); ok {
		panic(p)
	}
	s.finish()
}

// errPanicked ends a stream that nobody meant to end.
var errPanicked = errors.New("the stream has panicked")

// onPurpose reports whether a stream's context has ended, and not by a panic.
func onPurpose(ctx context.Context) bool {
	return ctx.Err() != nil && !errors.Is(context.Cause(ctx), errPanicked)
}

// driverPanic carries a panic from a port's goroutine to Run's.
type driverPanic struct {
	path  string
	value any
	stack []byte
}

func (p *driverPanic) Unwrap() error { return errPanicked }

func (p *driverPanic) Error() string {
	return fmt.Sprintf("reading %s: %v\n%s", p.path, p.value, p.stack)
}
