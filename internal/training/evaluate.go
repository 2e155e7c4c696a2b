package training

import (
	"context"
	"errors"
	"fmt"

	"cradled/internal/features"
	"cradled/internal/learn"
	"cradled/internal/model"
	"cradled/internal/monitor"
	"cradled/internal/staging"
	"cradled/preprocess"
	"cradled/sleep"
)

// Evaluate scores a model, or with nil the built-in stager, on the recordings of a manifest.
func Evaluate(ctx context.Context, manifest string, m *model.Model, observer Observer) (*Report, error) {
	c, err := openCorpus(manifest, observer)
	if err != nil {
		return nil, err
	}
	name, scheme := staging.BuiltinName, model.Three
	if m != nil {
		name, scheme = m.Name(), m.Scheme()
		if err := c.admit(m); err != nil {
			return nil, err
		}
	}
	outcomes := make([]outcome, len(c.nights))
	err = c.replay(ctx, func(i int) (stager staging.Stager, out monitor.Output) {
		if m != nil {
			stager = m.Stager(nil)
		}
		o := &outcomes[i]
		out.Epoch = func(e *monitor.Epoch, _ *preprocess.Window, _ features.Vector) {
			o.live = append(o.live, answerOf(scheme, e.Epoch))
		}
		out.Final = func(e monitor.Epoch) { o.final = append(o.final, answerOf(scheme, e.Epoch)) }
		return stager, out
	})
	if err != nil {
		return nil, err
	}
	for i := range outcomes {
		outcomes[i].subject, outcomes[i].truth = c.nights[i].subject, c.labels(&c.nights[i], scheme, len(outcomes[i].final))
	}
	report := newReport(scheme, c.subjects, outcomes, learn.DefaultWidth)
	if report.Epochs == 0 {
		return nil, errors.New("no epoch has a stage from both the scorer and the stager; try a recording with \"cradled analyze\"")
	}
	report.Model = name
	return report, nil
}

// admit checks that a model can run on every night.
func (c *corpus) admit(m *model.Model) error {
	for _, n := range c.nights {
		if err := m.Check(n.signals); err != nil {
			return fmt.Errorf("%s: %w", n.Recording, err)
		}
		if warning := m.AgeWarning(n.Age); warning != "" {
			c.warnf("%s: %s", n.Recording, warning)
		}
	}
	return nil
}

// answerOf leaves out a stage that the built-in stager gave in a model's place.
func answerOf(scheme model.Scheme, e sleep.Epoch) answer {
	class := classOf(scheme, e.Stage)
	if e.Fallback || !labelled(class) {
		return answer{}
	}
	a := answer{class: class}
	for _, stage := range scheme.Classes() {
		a.probabilities = append(a.probabilities, e.Probabilities[stage])
	}
	return a
}
