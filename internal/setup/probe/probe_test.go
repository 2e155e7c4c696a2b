package probe

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"go.uber.org/goleak"
	"golang.org/x/sys/unix"

	"cradled/internal/base/testkit"
	"cradled/internal/sim"
	"cradled/internal/sim/board"
	"cradled/sensor"
	"cradled/sleep"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func background(t *testing.T, f func(context.Context)) {
	var running sync.WaitGroup
	running.Go(func() { f(t.Context()) })
	t.Cleanup(running.Wait)
}

func plug(t *testing.T, cfg board.Config) sensor.Port {
	device, err := board.Open(cfg)
	if err != nil {
		t.Fatal(err)
	}
	infant := sim.New(sim.Config{Rate: device.Port().Rate, Stage: sleep.Quiet, Calm: true})
	background(t, func(ctx context.Context) {
		defer device.Close()
		if err := device.Serve(ctx, board.Infant(infant, 0)); err != nil {
			t.Error(err)
		}
	})
	return device.Port()
}

func worst(findings []Finding) Level {
	return slices.MaxFunc(findings, func(a, b Finding) int { return int(a.Level - b.Level) }).Level
}

func TestPortDiagnosis(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(file, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	asText := func(p *sensor.Port) { p.Protocol, p.Baud, p.Rate = "text", 0, 0 }
	var probes sync.WaitGroup // they mostly wait, so all run at once
	for want, c := range map[string]struct {
		board   board.Config
		mistake func(*sensor.Port)
	}{
		"text at 115200 baud":                      {},
		"bitalino at 115200 baud":                  {board: board.Config{Protocol: "bitalino"}},
		"buzzer: the board runs cradled":           {board: board.Config{Buzzer: true}},
		"cannot sound":                             {mistake: func(p *sensor.Port) { p.Buzzer = true }},
		"no such port":                             {mistake: func(p *sensor.Port) { p.Path = file + "-not" }},
		"not a serial port":                        {mistake: func(p *sensor.Port) { p.Path = file }},
		"no column 5":                              {board.Config{Baud: 115200}, func(p *sensor.Port) { p.ECG = "5" }},
		"set baud = 9600":                          {board.Config{Baud: 9600}, func(p *sensor.Port) { p.Baud = 115200 }},
		`set protocol = "olimex" and baud = 57600`: {board.Config{Protocol: "olimex", Baud: 57600}, asText},
		`set protocol = "cyton"`:                   {board.Config{Protocol: "cyton"}, asText},
		"the configured rate is 200, but":          {board.Config{Rate: 125}, func(p *sensor.Port) { p.Rate = 200 }},
		"over twice the configured rate":           {board.Config{Rate: 1000}, func(p *sensor.Port) { p.Rate = 200 }},
		"look swapped":                             {mistake: func(p *sensor.Port) { p.Mattress, p.ECG = p.ECG, p.Mattress }},
		"mattress: flat":                           {board.Config{Protocol: "olimex"}, func(p *sensor.Port) { p.Mattress = "5" }},
	} {
		port, level := plug(t, c.board), OK
		if c.mistake != nil {
			c.mistake(&port)
			level = Failure
		}
		probes.Go(func() {
			if findings := Port(t.Context(), port, Listen); !strings.Contains(fmt.Sprint(findings), want) || worst(findings) != level {
				t.Errorf("want %q at level %d, got %v", want, level, findings)
			}
		})
	}
	probes.Wait()
}

// What an earlier trial has left unread must not count against the right baud rate.
func TestSearchPastABacklog(t *testing.T) {
	port := plug(t, board.Config{Baud: 9600})
	unread, err := os.OpenFile(port.Path, os.O_RDWR|syscall.O_NOCTTY, 0) // at another baud rate
	if err != nil {
		t.Fatal(err)
	}
	testkit.Eventually(t, "a backlog", func() bool {
		n, _ := unix.IoctlGetInt(int(unread.Fd()), unix.TIOCINQ)
		return n > trialBytes
	})
	unread.Close()
	if works, _ := search(t.Context(), port, true); works.Baud != port.Baud {
		t.Errorf("found %+v", works)
	}
}

func TestPortHolder(t *testing.T) {
	port := plug(t, board.Config{})
	holder, _ := sensor.NewReader([]sensor.Port{port}, nil)
	background(t, func(ctx context.Context) { holder.Run(ctx, func(sleep.Block) {}) })
	testkit.Eventually(t, "the holder", func() bool { return holder.Status()[0].Open })
	if got := fmt.Sprint(Port(t.Context(), port, time.Second)); !strings.Contains(got, "in use") || !strings.Contains(got, fmt.Sprint("process ", os.Getpid())) {
		t.Error(got)
	}
}

func TestPortPermission(t *testing.T) {
	port := plug(t, board.Config{})
	if err := os.Chmod(port.Path, 0); err != nil {
		t.Fatal(err)
	}
	if os.Geteuid() == 0 { // root may open anything
		const nobody = 65534
		if err := syscall.Seteuid(nobody); err != nil {
			t.Skip("cannot stop being root:", err)
		}
		defer syscall.Seteuid(0) //nolint:errcheck // the saved user id allows it
	}
	if got := fmt.Sprint(Port(t.Context(), port, time.Second)); !strings.Contains(got, "permission denied; add this user to the group") {
		t.Error(got)
	}
}

func TestDevices(t *testing.T) {
	root := t.TempDir()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	put := func(path, text string) {
		path = filepath.Join(root, path)
		must(os.MkdirAll(filepath.Dir(path), 0o700))
		if target, ok := strings.CutPrefix(text, "-> "); ok {
			must(os.Symlink(filepath.Join(root, target), path))
		} else {
			must(os.WriteFile(path, []byte(text+"\n"), 0o600))
		}
	}
	usb := func(name, product string) {
		put("dev/"+name, "")
		put("usb/"+name+"/1.0/uevent", "")
		put("usb/"+name+"/idVendor", "2341")
		put("usb/"+name+"/idProduct", "0043")
		put("usb/"+name+"/product", product)
		put("sys/class/tty/"+name+"/device", "-> usb/"+name+"/1.0")
		put("dev/serial/by-path/socket-"+name, "-> dev/"+name)
	}
	usb("ttyACM0", "Uno\x1b")
	put("dev/serial/by-id/uno", "-> dev/ttyACM0")
	usb("ttyUSB0", "CH340")
	usb("ttyUSB1", "CH340")
	put("dev/serial/by-id/ch340", "-> dev/ttyUSB1")
	put("sys/class/tty/rfcomm0/address", "20:16:00:00:00:01")
	put("sys/class/tty/tty1/dev", "4:1")
	put("sys/class/tty/ttyS3/device/uevent", "")
	put("sys/class/tty/ttyS3/type", "0")
	for _, uart := range []string{"ttyS0", "ttyS1", "ttyS2"} {
		put("dev/"+uart, "")
		put("sys/class/tty/"+uart+"/device/uevent", "")
	}
	put("dev/serial0", "-> dev/ttyS0")
	put("sys/class/tty/console/active", "tty1 ttyS0")
	put("run/systemd/units/invocation:serial-getty@ttyS1.service", "-> an-id")

	devices, err := Devices(root)
	must(err)
	want := "[{/dev/rfcomm0 /dev/rfcomm0 Bluetooth 20:16:00:00:00:01 false} {/dev/serial/by-id/uno /dev/ttyACM0 Uno (2341:0043) false} " +
		"{/dev/serial0 /dev/ttyS0  true} {/dev/ttyS1 /dev/ttyS1  true} {/dev/ttyS2 /dev/ttyS2  false} " +
		"{/dev/serial/by-path/socket-ttyUSB0 /dev/ttyUSB0 CH340 (2341:0043) false} {/dev/serial/by-path/socket-ttyUSB1 /dev/ttyUSB1 CH340 (2341:0043) false}]"
	if got := strings.ReplaceAll(fmt.Sprint(devices), root, ""); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}
