package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"time"

	"cradled/internal/bed"
	"cradled/internal/census"
	"cradled/internal/history/recorder"
	"cradled/internal/pipeline/features"
	"cradled/internal/sim"
	"cradled/sleep"
	"cradled/store"
)

// Last night is the nightLength before morningHour, or before now if that is earlier.
const (
	nightLength = 10 * time.Hour
	morningHour = 7
	feedAfter   = 5 * time.Hour
	lookEvery   = 70*time.Minute + time.Second
)

// night has something of each kind for the page to show: a pause to tap, and a feed out of the cot.
var night = []sim.Incident{
	{Kind: sim.Pause, Start: (3 * time.Hour).Seconds(), Length: 14},
	{Kind: sim.Removal, Start: feedAfter.Seconds(), Length: (15 * time.Minute).Seconds()},
}

// prepare runs last night through the pipeline into the store, unless it is there.
func (s *site) prepare(ctx context.Context, out io.Writer) (err error) {
	quiet := slog.New(slog.DiscardHandler)
	rec, err := recorder.Open(recorder.Options{
		Dir: s.config.DataDir, Beds: []string{bedID}, FeatureNames: features.Names(),
		Retention: store.Retention{Waveforms: nightLength * 2}, Log: quiet,
	})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, rec.Close()) }()

	rec.SaveNote(simulatedNote, []byte("true"))
	cfg := s.config.Beds[0]
	evening := lastEvening(time.Now().In(cfg.Location))
	infants := census.New(rec, quiet)
	infants.Configure(evening, s.config.Beds)
	infant, admitted := infants.Occupant(bedID)
	if admitted && infant.Born == "" { // not in the config, where each day's new date would be a new infant
		infant.Born = sleep.Date(evening.Add(-sleep.DefaultAge).Format(time.DateOnly))
		if err := infants.Update(bedID, infant); err != nil {
			return err
		}
	}
	b := bed.New(bed.Settings{Bed: cfg}, bed.Options{Recorder: rec, Census: infants, Log: quiet})
	if recorded, err := b.Recorded(ctx); err != nil || recorded.After(evening) || !admitted {
		return err
	}
	fmt.Fprint(out, "Running last night through the pipeline... ")
	defer fmt.Fprint(out, "\n\n")
	rec.Log(sleep.Entry{
		Bed: bedID, Infant: infant.ID, Time: evening.Add(feedAfter), Kind: sleep.NotedFeed, Text: "A simulated feed", By: sleep.Person{Via: sleep.AckPage},
	})
	var truth sim.Truth
	simulated := sim.Config{Seed: uint64(evening.YearDay()), Hum: hum, Duration: nightLength, Script: night, Truth: &truth}
	if err := b.Fill(ctx, sim.New(simulated.WithWeight()), evening); err != nil {
		return err
	}
	for _, note := range observations(truth, evening) {
		note.Bed, note.Infant = bedID, infant.ID
		rec.Log(note)
	}
	fmt.Fprint(out, "done.")
	return nil
}

// observations are the notes of a caregiver who looks in now and then, and sees the simulator's true state.
func observations(truth sim.Truth, evening time.Time) (notes []sleep.Entry) {
	kinds := map[sleep.Stage]sleep.EntryKind{sleep.Wake: sleep.NotedWake, sleep.Active: sleep.NotedActive, sleep.Quiet: sleep.NotedQuiet}
	for after := lookEvery; after < nightLength; after += lookEvery {
		if i := int(after.Seconds() / sleep.EpochSeconds); i < len(truth.Epochs) && kinds[truth.Epochs[i].Stage] != "" {
			notes = append(notes, sleep.Entry{Time: evening.Add(after), Kind: kinds[truth.Epochs[i].Stage], Text: "Simulated", By: sleep.Person{Via: sleep.AckPage}})
		}
	}
	return notes
}

func lastEvening(now time.Time) time.Time {
	end := time.Date(now.Year(), now.Month(), now.Day(), morningHour, 0, 0, 0, now.Location())
	if end.After(now) {
		end = now.Truncate(time.Second)
	}
	return end.Add(-nightLength)
}
