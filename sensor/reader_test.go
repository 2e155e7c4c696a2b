package sensor_test

import (
	"context"
	"io"
	"log/slog"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"go.uber.org/goleak"

	"cradled/internal/frontend"
	"cradled/internal/sim"
	"cradled/internal/testkit"
	"cradled/sensor"
	"cradled/sleep"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// bed is a running Reader, with all that it has emitted and logged.
type bed struct {
	*sensor.Reader
	stop func()

	mu      sync.Mutex
	samples map[sleep.Signal][]float64
	seconds map[sleep.Signal]float64
	losses  map[sleep.Quality]int // of the ECG's missing samples
	apart   float64               // the most that the two signals have been, in seconds
	log     strings.Builder
}

func read(t *testing.T, ports ...sensor.Port) *bed {
	t.Helper()
	b := &bed{samples: map[sleep.Signal][]float64{}, seconds: map[sleep.Signal]float64{}, losses: map[sleep.Quality]int{}}
	var err error
	if b.Reader, err = sensor.NewReader(ports, slog.New(slog.NewTextHandler(b, nil))); err != nil {
		t.Fatal(err)
	}
	b.stop = background(t, func(ctx context.Context) { b.Run(ctx, b.emit) })
	return b
}

// background runs f until the test ends or stop is called.
func background(t testing.TB, f func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { f(ctx) })
	stop = func() { cancel(); running.Wait() }
	t.Cleanup(stop)
	return stop
}

func (b *bed) emit(block sleep.Block) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.samples[block.Signal] = append(b.samples[block.Signal], block.Samples...)
	b.seconds[block.Signal] += float64(len(block.Samples)) / block.Rate
	b.apart = max(b.apart, math.Abs(b.seconds[sleep.ECG]-b.seconds[sleep.Mattress]))
	if block.Signal == sleep.ECG {
		b.losses[block.Loss] += len(block.Samples) - len(known(block.Samples))
	}
}

func (b *bed) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.log.Write(p)
}

func (b *bed) logged(text string) int {
	b.mu.Lock()
	defer b.mu.Unlock()
	return strings.Count(b.log.String(), text)
}

func (b *bed) got(signal sleep.Signal) []float64 {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clip(b.samples[signal])
}

func (b *bed) awaitFrames(t *testing.T, n int64) {
	t.Helper()
	testkit.Eventually(t, "frames", func() bool { return b.Status()[0].Frames >= n })
}

func (b *bed) awaitError(t *testing.T, text string) error {
	t.Helper()
	var err error
	testkit.Eventually(t, "an error with "+text, func() bool {
		err = b.Status()[0].Err
		return err != nil && strings.Contains(err.Error(), text)
	})
	return err
}

func known(samples []float64) []float64 { return slices.DeleteFunc(slices.Clone(samples), math.IsNaN) }

// tooth is the i-th value of a sawtooth that every protocol carries exactly.
func tooth(i int) float64 { return float64(i%1000*4 - 2000) }

// saw is a source of n teeth, inverted on the ECG.
func saw(n int) frontend.Source {
	i := -1
	return func() (sim.Sample, error) {
		if i++; i >= n {
			return sim.Sample{}, io.EOF
		}
		return sim.Sample{Mattress: tooth(i), ECG: -tooth(i)}, nil
	}
}

const endless = math.MaxInt

// plug serves a source on a new board, until the test ends or unplug is called.
func plug(t testing.TB, cfg frontend.Config, source frontend.Source) (port sensor.Port, unplug func()) {
	t.Helper()
	board, err := frontend.Open(cfg)
	if err != nil {
		t.Fatal(err)
	}
	return board.Port(), background(t, func(ctx context.Context) {
		defer board.Close()
		if err := board.Serve(ctx, source); err != nil {
			t.Error(err)
		}
		<-ctx.Done()
	})
}

func TestReplayLosesNothingInAnyProtocol(t *testing.T) {
	for protocol, counts := range map[string]func(float64) float64{
		"text":     func(x float64) float64 { return x },
		"cyton":    func(x float64) float64 { return x * 4096 },
		"bitalino": func(x float64) float64 { return x/4 + 512 },
		"olimex":   func(x float64) float64 { return x/4 + 512 },
	} {
		t.Run(protocol, func(t *testing.T) {
			t.Parallel()
			const n = 150_000 // past two wraps of the text counter
			port, _ := plug(t, frontend.Config{Protocol: protocol, Speed: frontend.Unpaced}, saw(n))
			b := read(t, port)
			b.awaitFrames(t, n)
			b.stop()

			mattress, ecg := known(b.got(sleep.Mattress)), known(b.got(sleep.ECG))
			if len(mattress) != n || len(ecg) != n {
				t.Fatalf("got %d and %d samples, want %d", len(mattress), len(ecg), n)
			}
			for i := range n {
				if mattress[i] != counts(tooth(i)) || ecg[i] != counts(-tooth(i)) {
					t.Fatalf("sample %d is %v, %v", i, mattress[i], ecg[i])
				}
			}
			if want := float64(len(b.got(sleep.ECG))) / port.Rate; math.Abs(b.seconds[sleep.ECG]-want) > 1e-6 {
				t.Errorf("the stream lasts %v s, want %v at the nominal rate", b.seconds[sleep.ECG], want)
			}
			if warnings := b.logged("as a replay"); warnings != 1 {
				t.Errorf("%d warnings of a replay, want one", warnings)
			}
		})
	}
}
