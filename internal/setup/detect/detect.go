// Package detect finds out what is on a serial port: the protocol, the baud rate, the
// sample rate, and which channel carries what.
package detect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"syscall"
	"time"

	"cradled/internal/setup/probe"
	"cradled/sensor"
)

// timeRate is long enough to tell a rate within about 1%.
const timeRate = 2500 * time.Millisecond

// usualRates are those, in Hz, that a measured one is rounded to.
var usualRates = []float64{50, 60, 64, 80, 100, 120, 125, 128, 150, 200, 250, 256, 300, 360, 400, 500, 512, 1000}

// Board returns the port with its protocol, baud rate and rate, and with Buzzer if it
// runs our sketch. Those that are given are kept. It writes to the port only once
// listening has failed, or if the given protocol needs that.
func Board(ctx context.Context, given sensor.Port) (sensor.Port, error) {
	var first *probe.Capture
	for _, trial := range trials(given) {
		if first != nil && first.Bytes == 0 && !commanded(trial.Protocol) {
			continue // it is silent at any baud rate
		}
		length := timeRate
		if given.Rate != 0 || commanded(trial.Protocol) {
			length = 0
		}
		c, err := listen(ctx, trial, length)
		if err != nil {
			return given, err
		}
		for _, hopeless := range []error{fs.ErrNotExist, fs.ErrPermission, syscall.EBUSY, syscall.ENOTTY} {
			if errors.Is(c.Err, hopeless) {
				return given, fmt.Errorf("%s: %w", given.Path, c.Err)
			}
		}
		if works(c) {
			if length > 0 {
				trial.Rate = roundRate(c.FrameRate())
			}
			return settle(given, trial, c.Sketch)
		}
		first = cmp.Or(first, c)
	}
	switch {
	case first == nil:
		return given, sensor.Port{Path: given.Path, Protocol: given.Protocol, Baud: given.Baud, Rate: given.Rate, Mattress: "1"}.Validate()
	case first.Err != nil:
		return given, fmt.Errorf("%s: %w", given.Path, first.Err)
	case first.Bytes == 0:
		return given, fmt.Errorf("%s is silent, and no board answers on it; check that it is the board's port, and the board's power and firmware", given.Path)
	}
	return given, fmt.Errorf("%s sends bytes, but no samples in any protocol and baud rate that was tried; check that it is the board's port, and give --baud if that is an unusual one", given.Path)
}

// trials lists the settings that fit what is given: the likeliest first, and last those that write.
func trials(given sensor.Port) []sensor.Port {
	var list []sensor.Port
	add := func(protocol string, bauds ...int) {
		for _, baud := range bauds {
			trial := sensor.Port{Path: given.Path, Protocol: protocol, Baud: cmp.Or(given.Baud, baud), Rate: given.Rate, Mattress: "1"}.WithDefaults()
			if cmp.Or(given.Protocol, protocol) == protocol && trial.Validate() == nil && !slices.Contains(list, trial) {
				list = append(list, trial)
			}
		}
	}
	add("text", 0)
	add("olimex", 0)
	add("text", 9600, 57600, 38400, 19200, 230400, 250000, 460800, 500000, 921600, 1000000)
	add("olimex", 115200)
	add("cyton", 0)
	add("bitalino", 0)
	return list
}

func settle(port, trial sensor.Port, sketch bool) (sensor.Port, error) {
	if err := trial.Validate(); err != nil {
		return port, fmt.Errorf("%s speaks %s, but %w", port.Path, trial.Protocol, err)
	}
	port.Protocol, port.Baud, port.Rate, port.Buzzer = trial.Protocol, trial.Baud, trial.Rate, sketch
	return port, nil
}

// roundRate returns the usual rate that an oscillator's error explains, or else a whole number.
func roundRate(measured float64) float64 {
	off := func(rate float64) float64 { return math.Abs(measured/rate - 1) }
	if nearest := slices.MinFunc(usualRates, func(a, b float64) int { return cmp.Compare(off(a), off(b)) }); off(nearest) < 0.03 {
		return nearest
	}
	return math.Round(measured)
}
