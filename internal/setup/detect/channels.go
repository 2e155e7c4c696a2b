package detect

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/stat"

	"cradled/internal/setup/probe"
	"cradled/sensor"
)

// timeChannels holds a few breaths.
const timeChannels = 5 * time.Second

// MaxChannels is how many columns of text are looked at.
const MaxChannels = 9

// Look is what a channel's signal is like, in words that follow "it".
type Look string

// The looks.
const (
	Swaying  Look = "sways, like breathing or movement"
	Beating  Look = "beats, like an ECG"
	Steady   Look = "is steady, like a weight or an empty cot"
	Counting Look = "counts the lines"
	Rising   Look = "rises, like a clock"
	LeadsOff Look = "has no values, like an ECG with its leads off"
	Flat     Look = "is flat"
)

// Channel is a column or channel of a board.
type Channel struct {
	Name string // its number
	Look Look
	size float64 // its standard deviation
}

// Channels listens to every channel of a port that Board has returned, a few at a time.
func Channels(ctx context.Context, port sensor.Port) ([]Channel, error) {
	var names []string
	for n := range map[string]int{"text": MaxChannels, "cyton": 8, "bitalino": 6, "olimex": 6}[port.Protocol] {
		names = append(names, strconv.Itoa(n+1))
	}
	var channels []Channel
	atOnce := 3
	switch {
	case port.Buzzer:
		names, channels = []string{sketchMattress, sketchECG, sketchWeight}, []Channel{{Name: sketchCounter, Look: Counting}}
	case port.Protocol == "cyton":
		atOnce = 2 // what is read as the ECG gets a gain that a film would overload
	}
	for len(names) > 0 {
		group := names[:min(atOnce, len(names))]
		trial := sensor.Port{Path: port.Path, Protocol: port.Protocol, Baud: port.Baud, Rate: port.Rate}
		for i, name := range group {
			*[...]*string{&trial.Mattress, &trial.Weight, &trial.ECG}[i] = name
		}
		c, err := listen(ctx, trial, timeChannels)
		switch {
		case err != nil:
			return nil, err
		case c.Err != nil:
			return nil, fmt.Errorf("%s: %w", port.Path, c.Err)
		case !works(c): // the lines have fewer columns
			names = group[:len(group)-1]
			continue
		}
		for _, channel := range trial.Channels() {
			channels = append(channels, describe(channel.Name, c.Signals[channel.Signal], port.Rate))
		}
		names = names[len(group):]
	}
	slices.SortFunc(channels, func(a, b Channel) int { return int(a.Name[0]) - int(b.Name[0]) })
	return channels, nil
}

func describe(name string, samples []float64, rate float64) Channel {
	values := slices.DeleteFunc(slices.Clone(samples), math.IsNaN)
	if float64(len(values)) < rate {
		return Channel{Name: name, Look: LeadsOff}
	}
	var ones, rises int
	for i, x := range values[1:] {
		if x-values[i] == 1 {
			ones++
		}
		if x > values[i] {
			rises++
		}
	}
	c, most := Channel{Name: name, Look: Steady, size: stat.StdDev(values, nil)}, len(values)*9/10
	switch ecg, breathing, ok := probe.Resembles(samples, rate); {
	case slices.Min(values) == slices.Max(values):
		c.Look = Flat
	case ones > most:
		c.Look = Counting
	case rises > most:
		c.Look = Rising
	case !ok:
		c.Look = LeadsOff
	case ecg:
		c.Look = Beating
	case breathing:
		c.Look = Swaying
	}
	return c
}
