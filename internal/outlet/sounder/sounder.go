// Package sounder plays alarms on a speaker. It needs only the beds' states, so it
// works without network, store or browser.
package sounder

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"cradled/internal/base/bedid"
	"cradled/internal/base/supervise"
	"cradled/sensor"
	"cradled/sleep"
)

const (
	// The beds are looked at every lookEvery while a sound is wanted, or some are other gateways'.
	// Else restEvery will do, since an alert calls Wake, and waking is most of what silence costs.
	lookEvery, restEvery = 250 * time.Millisecond, time.Second
	// checkEvery is how often a speaker with nothing to play is tried with silence.
	checkEvery = time.Minute
	// After a failure a check is tried again in checkRetry, and a sound that is wanted in soundRetry.
	checkRetry = 10 * time.Second
	soundRetry = time.Second
	// hangsAfter is how much longer than its length a burst may take.
	hangsAfter = 4 * time.Second
)

var errHangs = errors.New("it does not answer")

// Options configures a Sounder.
type Options struct {
	Speaker string               // an ALSA device
	Beds    func() []sleep.State // called up to four times a second, and on Wake
	Log     *slog.Logger
}

// Sounder plays what a Chooser decides, a burst at a time.
type Sounder struct {
	opts    Options
	play    func(ctx context.Context, device string, samples []byte) error
	problem atomic.Pointer[string]
	woken   chan struct{}

	// Only Run uses these.
	chooser Chooser
	sound   sensor.Sound
	due     time.Time // of its next burst
	playing *playback // nil between bursts
}

// playback is a burst being played.
type playback struct {
	cancel   context.CancelFunc
	cut      bool // its outcome says nothing of the speaker
	deadline time.Time
	done     chan error
}

// New returns a Sounder. Nothing is played before Run.
func New(o Options) *Sounder { return &Sounder{opts: o, play: aplay, woken: make(chan struct{}, 1)} }

// Wake has the beds looked at now, as when one of this gateway's has an alert. It never waits.
func (s *Sounder) Wake() {
	select {
	case s.woken <- struct{}{}:
	default:
	}
}

// Problem says why the speaker cannot be played on, and is empty while it can.
// It may be called at any time.
func (s *Sounder) Problem() string {
	if problem := s.problem.Load(); problem != nil {
		return *problem
	}
	return ""
}

// Run plays until ctx ends.
func (s *Sounder) Run(ctx context.Context) {
	look := time.NewTicker(lookEvery)
	defer look.Stop()
	defer s.hush()
	for every := lookEvery; ; {
		beds := s.opts.Beds()
		s.step(ctx, time.Now(), beds)
		if next := s.pace(beds); next != every {
			every = next
			look.Reset(every)
		}
		var done chan error
		if s.playing != nil {
			done = s.playing.done
		}
		select {
		case <-ctx.Done():
			return
		case <-look.C:
		case <-s.woken:
		case err := <-done:
			s.finish(err, ctx.Err() != nil)
		}
	}
}

func (s *Sounder) pace(beds []sleep.State) time.Duration {
	if s.sound == sensor.Silence && !slices.ContainsFunc(beds, func(b sleep.State) bool { return bedid.Mirrored(b.Bed) }) {
		return restEvery
	}
	return lookEvery
}

func (s *Sounder) step(ctx context.Context, now time.Time, beds []sleep.State) {
	want := s.chooser.Next(now, beds...)
	if want == sensor.Silence && s.sound == sensor.Note && (s.playing != nil || !now.Before(s.due)) {
		want = sensor.Note // it is asked for once, and has yet to be played out
	}
	if want != s.sound {
		s.sound, s.due = want, now
		s.playing.stop()
	}
	switch {
	case s.playing != nil && now.After(s.playing.deadline):
		s.playing.stop()
		s.fail(errHangs)
	case s.playing == nil && (!now.Before(s.due) || want > sensor.Note && s.chooser.news == want):
		s.start(ctx, now)
	}
}

func (s *Sounder) start(ctx context.Context, now time.Time) {
	b := bursts[s.sound]
	ctx, cancel := context.WithCancel(ctx)
	p := &playback{cancel: cancel, deadline: now.Add(b.length() + hangsAfter), done: make(chan error, 1)}
	s.playing, s.due = p, now.Add(b.every)
	go func() { p.done <- supervise.Catch(func() error { return s.play(ctx, s.opts.Speaker, b.samples()) }) }()
}

func (p *playback) stop() {
	if p != nil {
		p.cut = true
		p.cancel()
	}
}

// finish takes the outcome of a burst.
func (s *Sounder) finish(err error, ending bool) {
	p := s.playing
	p.cancel()
	s.playing = nil
	switch {
	case p.cut || ending:
	case err != nil:
		s.fail(err)
	case s.problem.Swap(nil) != nil:
		s.opts.Log.Info("the speaker works again", "speaker", s.opts.Speaker)
	}
}

func (s *Sounder) fail(err error) {
	retry := checkRetry
	if s.sound > sensor.Note {
		retry = soundRetry
	}
	s.due = time.Now().Add(retry)
	if s.problem.Swap(new(fmt.Sprintf("cannot play on %q: %v", s.opts.Speaker, err))) == nil {
		s.opts.Log.Error("the speaker fails, so no alarm would be heard from it", "speaker", s.opts.Speaker, "error", err)
	}
}

// hush ends the burst that is playing. A driver that hangs may not let it end.
func (s *Sounder) hush() {
	if s.playing == nil {
		return
	}
	s.playing.stop()
	select {
	case err := <-s.playing.done:
		s.finish(err, true)
	case <-time.After(time.Second):
	}
}
