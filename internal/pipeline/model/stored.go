package model

import (
	"fmt"
	"slices"

	"cradled/internal/numeric/series"
	"cradled/internal/pipeline/features"
	"cradled/preprocess"
	"cradled/sleep"
)

// MetInEpoch is MetIn for an epoch that was stored.
func (ns Needs) MetInEpoch(e sleep.Epoch) bool {
	return ns.MetIn(&preprocess.Window{Reading: e.Reading, Movement: series.OrNaN(e.MovementSeconds)})
}

// Needs returns what the model reads.
func (m *Model) Needs() Needs { return slices.Clone(m.about.Signals) }

// Restage runs the model afresh over a run of stored vectors, nil where its needs are not met.
// It returns the live and the final probabilities of the scheme's classes, nil for those.
func (m *Model) Restage(vectors [][]float64) (live, final [][]float64, err error) {
	if slices.Max(m.columns) >= len(features.Table) {
		return nil, nil, fmt.Errorf("model %s reads spectra, and the store keeps only features", m.Name())
	}
	stream := m.predictor.Start(nil)
	for _, v := range vectors {
		if v != nil {
			v = Pick(v, m.columns)
		}
		now, settled := stream.Push(v)
		live, final = append(live, now), append(final, settled...)
	}
	return live, append(final, stream.Flush()...), nil
}
