package probe

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"cradled/sensor"
)

const (
	// A trial of other settings ends at whichever of these comes first.
	trialFrames = 10
	trialBytes  = 700             // that make no frames: more than any greeting
	trialTime   = 3 * time.Second // opening resets an Arduino, which takes 1.5 s to start
)

// whyNothing finds out why a port gave no frames.
func whyNothing(ctx context.Context, port sensor.Port, c *Capture) Finding {
	switch {
	case errors.Is(c.Err, fs.ErrNotExist) && port.Path == "/dev/serial0":
		return found(Failure, "there is no such port, as the serial pins are switched off; %s", freeUART)
	case errors.Is(c.Err, fs.ErrNotExist):
		return found(Failure, "%v%s", c.Err, otherPorts())
	case errors.Is(c.Err, fs.ErrPermission):
		return found(Failure, "%v%s", c.Err, groupCommand(port.Path))
	case errors.Is(c.Err, syscall.EBUSY):
		return found(Failure, "%v%s", c.Err, holder(port.Path))
	case c.Err == nil:
		return found(Failure, "the port does not open; if it is a Bluetooth one, switch the board on and bring it in range")
	case !isDevice(port.Path):
		return found(Failure, "%v", c.Err)
	}
	works, ok := search(ctx, port, c.Bytes > 0)
	switch {
	case !ok && c.Bytes > trialBytes:
		return found(Failure, "no protocol gives frames at any usual baud rate, so check that this is the board's port, and its firmware; as configured, %v", c.Err)
	case !ok, works.Protocol == port.Protocol && works.Baud == port.Baud:
		return found(Failure, "%v", c.Err)
	case works.Protocol == port.Protocol:
		return found(Failure, "wrong baud rate: the board sends at %d, not %d; set baud = %d", works.Baud, port.Baud, works.Baud)
	}
	return found(Failure, "wrong protocol: the board speaks %s, not %s; set protocol = %q and baud = %d", works.Protocol, port.Protocol, works.Protocol, works.Baud)
}

// search returns settings that give frames on the first channel.
func search(ctx context.Context, port sensor.Port, talks bool) (sensor.Port, bool) {
	var trials []sensor.Port
	add := func(protocol string, baud int) {
		trial := sensor.Port{Path: port.Path, Protocol: protocol, Baud: baud, Mattress: "1"}.WithDefaults()
		if !slices.Contains(trials, trial) {
			trials = append(trials, trial)
		}
	}
	if talks { // the protocols that need no command, the likeliest settings first
		add("text", port.Baud)
		add("olimex", port.Baud)
		add("olimex", 0)
		for _, baud := range []int{115200, 9600, 57600, 38400, 19200, 230400, 250000, 500000} {
			add("text", baud)
		}
		add("olimex", 115200)
	}
	add("cyton", 0)
	add("bitalino", 0)
	for _, trial := range trials {
		limit := trialTime
		if trial.Protocol == "bitalino" && isBluetooth(port.Path) {
			limit = listenTimeout
		}
		c := Record(ctx, trial, func(c *Capture) bool {
			return c.Frames >= trialFrames || c.NewBytes() > trialBytes || c.Elapsed > limit
		})
		if c.Frames >= trialFrames {
			return trial, true
		}
	}
	return sensor.Port{}, false
}

func isBluetooth(path string) bool {
	node, _ := filepath.EvalSymlinks(path)
	return strings.HasPrefix(filepath.Base(node), "rfcomm")
}

func isDevice(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode()&fs.ModeCharDevice != 0
}

func otherPorts() string {
	devices, _ := Devices("/")
	var paths []string
	for _, d := range devices {
		paths = append(paths, d.Path)
	}
	if len(paths) == 0 {
		return ""
	}
	return " (now present: " + strings.Join(paths, ", ") + ")"
}

func groupCommand(path string) string {
	var stat syscall.Stat_t
	if syscall.Stat(path, &stat) != nil || stat.Gid == 0 {
		return ""
	}
	group, errGroup := user.LookupGroupId(strconv.FormatUint(uint64(stat.Gid), 10))
	me, errUser := user.Current()
	if errGroup != nil || errUser != nil {
		return ""
	}
	return fmt.Sprintf(" (sudo usermod -aG %s %s)", group.Name, me.Username)
}

// holder names a process that has the port open, if this user may know.
func holder(path string) string {
	node, _ := filepath.EvalSymlinks(path)
	descriptors, _ := filepath.Glob("/proc/[0-9]*/fd/*")
	for _, descriptor := range descriptors {
		if target, err := os.Readlink(descriptor); err == nil && target == node {
			process := filepath.Dir(filepath.Dir(descriptor))
			return fmt.Sprintf(" (held by %s, process %s)", attribute(process, "comm"), filepath.Base(process))
		}
	}
	return ""
}
