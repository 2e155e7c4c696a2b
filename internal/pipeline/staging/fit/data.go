package main

import (
	"context"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"cradled/internal/numeric/series"
	"cradled/internal/pipeline"
	"cradled/internal/pipeline/features"
	"cradled/internal/pipeline/staging"
	"cradled/internal/recording"
	"cradled/preprocess"
	"cradled/sleep"
)

// A night is one infant's heart-rate trend, epoch by epoch, with the scorer's stages.
type night struct {
	name   string
	age    time.Duration
	trends [][]float64
	scored []sleep.Stage
}

func readData(ctx context.Context, folder string) (nights []night, neonates [][]sleep.Stage, err error) {
	for _, set := range []string{"infant-night", "newborn-half"} {
		entries, err := recording.ReadManifest(filepath.Join(folder, set, "manifest.csv"))
		if err != nil {
			return nil, nil, err
		}
		for _, entry := range entries {
			n, err := readNight(ctx, entry)
			if err != nil {
				return nil, nil, err
			}
			nights = append(nights, n)
		}
	}
	neonates, err = readNeonates(filepath.Join(folder, "neonate-states", "states.csv"))
	return nights, neonates, err
}

// readNight takes the trend as the pipeline shows it to a stager.
func readNight(ctx context.Context, entry recording.Entry) (night, error) {
	r, err := recording.Open(entry.Recording, entry.Options)
	if err != nil {
		return night{}, err
	}
	defer r.Close()
	hypnogram, err := recording.ReadHypnogram(entry.Hypnogram, r.Start())
	if err != nil {
		return night{}, err
	}
	n := night{name: entry.Subject, age: entry.Age}
	note := tap(func(w *preprocess.Window) {
		n.trends = append(n.trends, slices.Clone(w.Trend))
		n.scored = append(n.scored, hypnogram.At(w.Start+sleep.EpochSeconds/2))
	})
	err = pipeline.Replay(ctx, r, pipeline.Config{Age: entry.Age, Stager: note}, pipeline.Output{})
	return n, err
}

// A tap is a stager that only looks at the windows.
type tap func(*preprocess.Window)

func (t tap) Step(w *preprocess.Window, _ features.Vector) (staging.Verdict, []staging.Verdict) {
	t(w)
	none := staging.Verdict{Stage: sleep.StageUnknown, Confidence: math.NaN()}
	return none, []staging.Verdict{none}
}
func (tap) Flush() []staging.Verdict { return nil }
func (tap) Memory() []byte           { return nil }

// readNeonates returns a hypnogram for each infant of a table of infant, minute and stage.
func readNeonates(path string) (hypnograms [][]sleep.Stage, err error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	rows, err := csv.NewReader(f).ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(rows) < 2 || len(rows[0]) < 3 {
		return nil, fmt.Errorf("%s: want rows of infant, minute and stage", path)
	}
	for i, row := range rows[1:] {
		if i == 0 || row[0] != rows[i][0] {
			hypnograms = append(hypnograms, nil)
		}
		if stage, last := sleep.Stage(row[2]), &hypnograms[len(hypnograms)-1]; stage != "" {
			*last = append(*last, stage, stage) // a minute is two epochs
		}
	}
	return hypnograms, nil
}

func (n night) windows() []preprocess.Window {
	windows := make([]preprocess.Window, len(n.trends))
	for i, trend := range n.trends {
		windows[i] = preprocess.Window{Start: float64(i * sleep.EpochSeconds), Age: n.age, Movement: math.NaN(), Trend: trend}
		windows[i].HeartRate = sleep.Known(series.Mean(trend))
	}
	return windows
}

// stage runs the night through a stager. With a trend alone, it reads no feature.
func (n night) stage(stager staging.Stager) (final, live []staging.Verdict) {
	for _, w := range n.windows() {
		now, settled := stager.Step(&w, nil)
		live, final = append(live, now), append(final, settled...)
	}
	return append(final, stager.Flush()...), live
}

// An answer is a stager's probabilities for an epoch, and the index of the scorer's stage.
type answer struct {
	p      [len(staging.Stages)]float64
	scored int
}

// answers keeps the epochs that both the scorer and the stager gave a stage.
func (n night) answers(verdicts []staging.Verdict) (answers []answer) {
	for i, v := range verdicts {
		if a := (answer{scored: indexOf(n.scored[i])}); a.scored >= 0 && v.Probabilities != nil {
			for k, stage := range staging.Stages {
				a.p[k] = v.Probabilities[stage]
			}
			answers = append(answers, a)
		}
	}
	return answers
}

func indexOf(stage sleep.Stage) int { return slices.Index(staging.Stages[:], stage) }
