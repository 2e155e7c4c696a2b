package guide

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
	"unicode"

	"pgregory.net/rapid"

	"cradled/internal/base/testkit"
	"cradled/internal/config"
	"cradled/internal/sim"
	"cradled/internal/sim/board"
	"cradled/sensor"
	"cradled/sleep"
)

// fakeService notes what is done to it.
type fakeService struct {
	active bool
	onStop func()
	did    []string
}

func (s *fakeService) running(context.Context) bool { return s.active }
func (s *fakeService) canEnable(string) error       { return nil }

func (s *fakeService) enable(context.Context, string) error { return s.control("enable") }

func (s *fakeService) control(action string) error {
	if s.did, s.active = append(s.did, action), action != "stop"; !s.active {
		s.onStop()
	}
	return nil
}

// noServer is an ntfy server that is never called, since no test here runs the daemon.
const noServer = "http://127.0.0.1:1"

var unplugged = Answers{NoDetect: true, Port: "/dev/board", Mattress: "1"}

// converse runs the guide. With lines, somebody types them.
func converse(t *testing.T, file string, a Answers, s *fakeService, lines ...string) (string, error) {
	var out strings.Builder
	err := run(t.Context(), Options{
		Answers: a, ConfigFile: file, Out: &out,
		In: strings.NewReader(strings.Join(append(lines, ""), "\n")), Interactive: len(lines) > 0,
	}, s)
	return out.String(), err
}

func load(t *testing.T, file string) *config.Config {
	t.Helper()
	cfg, err := config.Load(file)
	if err != nil {
		t.Fatal(err)
	}
	return cfg
}

func TestQuestions(t *testing.T) {
	file, a, s := filepath.Join(t.TempDir(), "new", "c.toml"), unplugged, &fakeService{}
	a.NtfyURL, a.Speaker, a.DataDir = noServer, none, config.Default().DataDir
	born := time.Now().AddDate(0, 0, -30).Format(time.DateOnly)
	said, err := converse(t, file, a, s, `Zoë "Z" O'Neil`, "03/04/2026", "2999-01-01", born, "", "maybe", "y", "n", "")
	if err != nil || strings.Count(said, "will not do") != 3 || !slices.Equal(s.did, []string{"enable"}) {
		t.Fatalf("%v, the service %q:\n%s", err, s.did, said)
	}
	cfg := load(t, file)
	if b := cfg.Beds[0]; b.Name != `Zoë "Z" O'Neil` || b.Born.String() != born || !b.ConfirmRemoval || cfg.Web.Listen != ":8420" {
		t.Errorf("%+v", cfg)
	}
	for _, secret := range []config.Secret{cfg.Web.Password, cfg.Notify[0].Topic} {
		if len(secret) < 15 || !strings.Contains(said, secret.Reveal()) {
			t.Errorf("%q is short, or not shown", secret.Reveal())
		}
	}
	files, _ := os.ReadDir(filepath.Dir(file))
	if info, _ := files[0].Info(); len(files) != 1 || info.Mode()&0o027 != 0 {
		t.Errorf("%v", files)
	}
}

func TestExistingConfig(t *testing.T) {
	file, a := filepath.Join(t.TempDir(), "c.toml"), unplugged
	a.NtfyURL, a.Page, a.Name = noServer, new(true), "Ada"
	if _, err := converse(t, file, a, &fakeService{}); err != nil {
		t.Fatal(err)
	}
	first, before := load(t, file), read(file)
	a = unplugged
	a.Weight = "4"
	if _, err := converse(t, file, a, &fakeService{}); err == nil || read(file) != before {
		t.Fatalf("it was replaced unasked: %v", err)
	}
	if _, err := converse(t, file, a, &fakeService{}, "", "n"); err != nil || read(file) != before {
		t.Fatalf("Enter replaced it: %v", err)
	}
	if _, err := converse(t, file, a, &fakeService{}, "yes", "Bo"); err == nil || read(file) != before {
		t.Fatalf("half the answers replaced it: %v", err)
	}
	a.Overwrite = new(true)
	if _, err := converse(t, file, a, &fakeService{}); err != nil {
		t.Fatal(err)
	}
	second := load(t, file)
	if second.Notify[0].Topic != first.Notify[0].Topic || second.Web.Password != first.Web.Password || second.Beds[0].Name != "Ada" || second.Beds[0].ConfirmRemoval {
		t.Errorf("%s\nbecame\n%s", before, read(file))
	}
	if kept, _ := filepath.Glob(file + ".*.old"); len(kept) != 1 || read(kept[0]) != before {
		t.Errorf("the copies: %q", kept)
	}
}

// Nobody is told to start a second daemon beside a service that may be watching this cot.
func TestServiceLeftAsItWas(t *testing.T) {
	a := unplugged
	a.DataDir = config.Default().DataDir
	for _, active := range []bool{true, false} {
		said, err := converse(t, filepath.Join(t.TempDir(), "c.toml"), a, &fakeService{active: active})
		if err != nil || strings.Contains(said, "service restart") != active || strings.Contains(said, "Nothing is watching") == active {
			t.Errorf("running %v: %v:\n%s", active, err, said)
		}
	}
}

func read(file string) string {
	text, _ := os.ReadFile(file)
	return string(text)
}

func TestBadFlags(t *testing.T) {
	for says, change := range map[string]func(*Answers){
		"--ecg: ":       func(a *Answers) { a.ECG = "1" },
		"nothing to wa": func(a *Answers) { a.Mattress = none },
		"--name: ":      func(a *Answers) { a.Name = "two\nlines" },
		"--born: ":      func(a *Answers) { a.Born = "2026-02-30" },
		"--broker: ":    func(a *Answers) { a.Broker = "http://127.0.0.1:1" },
		"--speaker: ":   func(a *Answers) { a.Speaker = "no-such-speaker" },
		"bed.id":        func(a *Answers) { a.ID = "a/b" },
		"notify.url":    func(a *Answers) { a.NtfyURL = "127.0.0.1:1" },
		"web.password":  func(a *Answers) { a.Listen, a.Page = ":80", new(false) },
	} {
		dir, a := t.TempDir(), unplugged
		change(&a)
		_, err := converse(t, filepath.Join(dir, "c.toml"), a, &fakeService{})
		if left, _ := os.ReadDir(dir); err == nil || !strings.Contains(err.Error(), says) || strings.Contains(err.Error(), ".setup-") || len(left) > 0 {
			t.Errorf("want %q: %v, leaving %v", says, err, left)
		}
	}
}

func TestTextStaysText(t *testing.T) {
	file := filepath.Join(t.TempDir(), "c.toml")
	testkit.Check(t, func(t *rapid.T) {
		text := rapid.StringOfN(rapid.OneOf(rapid.RuneFrom([]rune(`'"\#=[]:`)), rapid.RuneFrom(nil, unicode.PrintRanges...)), 1, 30, -1)
		name, password := text.Draw(t, "name"), rapid.SampledFrom([]string{"", "env:", "file:", "text:"}).Draw(t, "prefix")+text.Draw(t, "password")
		var d draft
		d.Beds[0] = bedKeys{ID: "a", Name: name, Ports: [1]portKeys{{Path: "p", Protocol: "text", Rate: 200, Mattress: 1}}}
		d.MQTT.Broker, d.MQTT.Username, d.MQTT.Password = brokerURL("::1"), name, literal(password)
		if cfg, err := d.load(file); err != nil || cfg.Beds[0].Name != name || cfg.MQTT.Password.Reveal() != password {
			t.Fatalf("%+v: %v", cfg, err)
		}
	})
}

func TestServiceHoldsThePort(t *testing.T) {
	device, err := board.Open(board.Config{Speed: 200, Buzzer: true})
	if err != nil {
		t.Fatal(err)
	}
	defer device.Close()
	var running sync.WaitGroup
	defer running.Wait()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	running.Go(func() { _ = device.Serve(ctx, board.Infant(sim.New(sim.Config{Stage: sleep.Quiet, Calm: true}), 0)) })
	reader, _ := sensor.NewReader([]sensor.Port{device.Port()}, nil)
	holding, release := context.WithCancel(ctx)
	defer release()
	var holder sync.WaitGroup
	holder.Go(func() { reader.Run(holding, func(sleep.Block) {}) })
	testkit.Eventually(t, "the port to be held", func() bool { return reader.Status()[0].Open })

	s := &fakeService{active: true, onStop: func() { release(); holder.Wait() }}
	file, a := filepath.Join(t.TempDir(), "c.toml"), Answers{Port: device.Port().Path, Rate: 200}
	if _, err := converse(t, file, a, s); err == nil || !strings.Contains(err.Error(), "--stop-service") || len(s.did) > 0 {
		t.Fatalf("unasked: %v, %q", err, s.did)
	}
	a.StopService, a.Born = new(true), "no date"
	said, err := converse(t, file, a, s)
	if err == nil || !strings.Contains(said, "cradled's sketch") || !slices.Equal(s.did, []string{"stop", "start"}) {
		t.Errorf("after a failure: %v, %q:\n%s", err, s.did, said)
	}
}

func TestInterruptedQuestion(t *testing.T) {
	in, typing := io.Pipe()
	defer typing.Close()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	file := filepath.Join(t.TempDir(), "c.toml")
	err := run(ctx, Options{Answers: unplugged, ConfigFile: file, In: in, Out: io.Discard, Interactive: true}, &fakeService{})
	if _, missing := os.Stat(file); err == nil || !errors.Is(missing, os.ErrNotExist) {
		t.Error(err, missing)
	}
}

func TestHandBack(t *testing.T) {
	const other = 54321
	dir := t.TempDir()
	made, older := filepath.Join(dir, "identity.json"), filepath.Join(dir, "older")
	if os.Chown(dir, other, other) != nil {
		t.Skip("needs root")
	}
	began := time.Now()
	if err := errors.Join(
		os.WriteFile(older, nil, 0o600), os.Chtimes(older, began, began.Add(-time.Hour)), os.WriteFile(made, nil, 0o600), handBack(dir, began),
	); err != nil {
		t.Fatal(err)
	}
	for file, want := range map[string]uint32{made: other, older: 0} {
		if info, _ := os.Stat(file); info.Sys().(*syscall.Stat_t).Uid != want {
			t.Errorf("%s is not user %d's", file, want)
		}
	}
}
