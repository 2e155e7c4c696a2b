package sensor_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"cradled/internal/base/testkit"
	"cradled/internal/sim"
	"cradled/internal/sim/board"
	"cradled/sensor"
	"cradled/sleep"
)

func TestMain(m *testing.M) {
	// The scenarios wait on real time-outs, and can all do so at once on any number of cores.
	_ = flag.Set("test.parallel", "32")
	goleak.VerifyTestMain(m)
}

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

func (b *bed) awaitError(t *testing.T, text string) {
	t.Helper()
	testkit.Eventually(t, "an error with "+text, func() bool {
		err := b.Status()[0].Err
		return err != nil && strings.Contains(err.Error(), text)
	})
}

func known(samples []float64) []float64 { return slices.DeleteFunc(slices.Clone(samples), math.IsNaN) }

// tooth is the i-th value of a sawtooth that every protocol carries exactly.
func tooth(i int) float64 { return float64(i%1000*4 - 2000) }

// saw is a source of n teeth, inverted on the ECG and shifted on the weight.
func saw(n int) board.Source {
	i := -1
	return func() (sim.Sample, error) {
		if i++; i >= n {
			return sim.Sample{}, io.EOF
		}
		return sim.Sample{Mattress: tooth(i), ECG: -tooth(i), Weight: tooth(i + 7)}, nil
	}
}

const endless = math.MaxInt

// plug serves a source on a new board, until the test ends or unplug is called.
func plug(t testing.TB, cfg board.Config, source board.Source) (port sensor.Port, unplug func()) {
	t.Helper()
	device, err := board.Open(cfg)
	if err != nil {
		t.Fatal(err)
	}
	return device.Port(), background(t, func(ctx context.Context) {
		defer device.Close()
		if err := device.Serve(ctx, source); err != nil {
			t.Error(err)
		}
		<-ctx.Done()
	})
}

// Replay loses nothing in any protocol.
func TestReaderReplay(t *testing.T) {
	for protocol, counts := range map[string]func(float64) float64{
		"text":     func(x float64) float64 { return x },
		"cyton":    func(x float64) float64 { return x * 4096 },
		"bitalino": func(x float64) float64 { return x/4 + 512 },
		"olimex":   func(x float64) float64 { return x/4 + 512 },
	} {
		t.Run(protocol, func(t *testing.T) {
			t.Parallel()
			const n = 150_000 // past two wraps of the text counter
			port, _ := plug(t, board.Config{Protocol: protocol, Speed: board.Unpaced}, saw(n))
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

func TestReaderWarningClears(t *testing.T) {
	t.Parallel()
	link := filepath.Join(t.TempDir(), "port")
	port, unplug := plug(t, board.Config{Link: link, Speed: board.Unpaced}, saw(10_000))
	b := read(t, port)
	testkit.Eventually(t, "the replay", func() bool { return len(b.got(sleep.ECG)) >= 10_000 && b.Status()[0].Warning != "" })
	unplug()
	testkit.Eventually(t, "the warning's end", func() bool { return b.Status()[0].Warning == "" })
}

// Missing port gives missing samples forever.
func TestReaderMissingPort(t *testing.T) {
	// Fake time moves only while everything is asleep, so a spin would hang this test.
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		b := read(t, sensor.Port{Path: filepath.Join(t.TempDir(), "none"), Rate: 50, Mattress: "1"})
		for _, wait := range []time.Duration{3100 * time.Millisecond, time.Hour} {
			time.Sleep(wait)
			behind := time.Since(began).Seconds() - float64(len(b.got(sleep.Mattress)))/50
			if behind < 0 || behind > 1.5 || !b.Origin().Equal(began) {
				t.Errorf("after %v the stream is %.2f s behind, from %v", wait, behind, b.Origin())
			}
		}
		if s := b.Status()[0]; !errors.Is(s.Err, fs.ErrNotExist) || s.Age < time.Hour || len(known(b.got(sleep.Mattress))) > 0 {
			t.Errorf("status %+v", s)
		}
		if lines := b.logged("no such port"); lines < 2 || lines > 7 {
			t.Errorf("%d complaints in an hour", lines)
		}
	})
}

// Two ports stay aligned in a replay.
func TestReaderTwoPortReplay(t *testing.T) {
	t.Parallel()
	const seconds = 600
	mattress, _ := plug(t, board.Config{Rate: 50, Speed: board.Unpaced}, saw(seconds*50))
	ecg, _ := plug(t, board.Config{Protocol: "olimex", Speed: board.Unpaced}, saw(seconds*250))
	mattress.ECG, ecg.Mattress = "", ""
	b := read(t, mattress, ecg)
	testkit.Eventually(t, "both replays", func() bool {
		return len(b.got(sleep.Mattress)) >= seconds*50 && len(known(b.got(sleep.ECG))) == seconds*250
	})
	b.stop()
	if got := len(known(b.got(sleep.Mattress))); got != seconds*50 || b.apart > 30 {
		t.Errorf("%d mattress samples; the signals were up to %.0f s apart", got, b.apart)
	}
}

// Missing port does not hold up the other.
func TestReaderOnePortMissing(t *testing.T) {
	t.Parallel()
	const n = 600 * 200
	mattress, _ := plug(t, board.Config{Speed: board.Unpaced}, saw(n))
	mattress.ECG = ""
	b := read(t, mattress, sensor.Port{Path: filepath.Join(t.TempDir(), "none"), ECG: "1"})
	testkit.Eventually(t, "the replay", func() bool { return len(b.got(sleep.ECG)) >= n && len(b.got(sleep.Mattress)) >= n })
	b.stop()
	if got := len(known(b.got(sleep.Mattress))); got != n || b.apart > 30 {
		t.Errorf("%d mattress samples; the signals were up to %.0f s apart", got, b.apart)
	}
}

func TestReaderLeadsOff(t *testing.T) {
	t.Parallel()
	infant := sim.New(sim.Config{Calm: true, Script: []sim.Incident{
		{Kind: sim.LeadsOff, Start: 10, Length: 5},
		{Kind: sim.Dropout, Start: 20, Length: 2},
	}})
	port, _ := plug(t, board.Config{Speed: board.Unpaced}, board.Infant(infant, 30*time.Second))
	b := read(t, port)
	b.awaitFrames(t, 30*200-1)
	b.stop()
	if mattress, ecg := gaps(b.got(sleep.Mattress)), gaps(b.got(sleep.ECG)); !slices.Equal(mattress, []int{400}) || !slices.Equal(ecg, []int{1000, 400}) || b.losses[sleep.LeadsOff] != 1000 {
		t.Errorf("gaps of %v in the mattress and %v in the ECG; reasons %v", mattress, ecg, b.losses)
	}
}

// panicker is a log that panics on the goroutine that reads the port.
type panicker struct{}

func (panicker) Write([]byte) (int, error) { panic("in the driver") }

// Panics surface from run.
func TestReaderPanic(t *testing.T) {
	t.Parallel()
	run := func(r *sensor.Reader) (value any) {
		defer func() { value = recover() }()
		r.Run(t.Context(), func(sleep.Block) { panic("in emit") })
		return nil
	}
	port, _ := plug(t, board.Config{}, saw(endless))
	r, _ := sensor.NewReader([]sensor.Port{port}, nil)
	for range 2 { // the second run needs the port back
		if value := run(r); value != "in emit" || r.Status()[0].Open || r.Status()[0].Err != nil {
			t.Errorf("recovered %v, with %+v", value, r.Status())
		}
	}
	port.Path = filepath.Join(t.TempDir(), "none")
	r, _ = sensor.NewReader([]sensor.Port{port}, slog.New(slog.NewTextHandler(panicker{}, nil)))
	if value := fmt.Sprint(run(r)); !strings.Contains(value, "in the driver") || !strings.Contains(value, "panicker") {
		t.Errorf("recovered %s, want the value and its stack", value)
	}
}

func TestPortValidate(t *testing.T) {
	for _, c := range []struct {
		key   string
		ports []sensor.Port
	}{
		{"path", []sensor.Port{{Mattress: "1"}}},
		{"protocol", []sensor.Port{{Path: "a", Protocol: "emfit", Mattress: "1"}}},
		{"baud", []sensor.Port{{Path: "a", Baud: -1, Mattress: "1"}}},
		{"rate", []sensor.Port{{Path: "a", Rate: 49, Mattress: "1"}}},
		{"rate", []sensor.Port{{Path: "a", Rate: math.NaN(), Mattress: "1"}}},
		{"rate", []sensor.Port{{Path: "a", Protocol: "bitalino", Rate: 200, Mattress: "1"}}},
		{"mattress", []sensor.Port{{Path: "a"}}},
		{"mattress", []sensor.Port{{Path: "a", Mattress: "0"}}},
		{"mattress", []sensor.Port{{Path: "a", Mattress: "my film"}}},
		{"ecg", []sensor.Port{{Path: "a", Protocol: "olimex", ECG: "7"}}},
		{"ecg", []sensor.Port{{Path: "a", Protocol: "cyton", ECG: "ecg"}}},
		{"ecg", []sensor.Port{{Path: "a", Mattress: "Bed", ECG: "bed"}}},
		{"counter", []sensor.Port{{Path: "a", Mattress: "1", Counter: "1"}}},
		{"counter", []sensor.Port{{Path: "a", Protocol: "cyton", Mattress: "1", Counter: "2"}}},
		{"path", []sensor.Port{{Path: "a", Mattress: "1"}, {Path: "a", ECG: "2"}}},
		{"ecg", []sensor.Port{{Path: "a", ECG: "1"}, {Path: "b", ECG: "1"}}},
	} {
		_, err := sensor.NewReader(c.ports, nil)
		if fault, ok := errors.AsType[*sensor.PortError](err); !ok || fault.Key != c.key {
			t.Errorf("%+v: %v, want a fault in %s", c.ports, err, c.key)
		}
		if alone := c.ports[0].Validate(); (alone != nil) != (len(c.ports) == 1) {
			t.Errorf("%+v alone: %v", c.ports[0], alone)
		}
	}
}
