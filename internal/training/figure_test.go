package training

import (
	"syscall"
	"testing"
	"time"

	"cradled/internal/learn"
	"cradled/internal/model"
	"cradled/internal/testkit"
)

func cpuSeconds(b *testing.B) float64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}

// BenchmarkFigureLearners is "cradled train" on slpdb with each learner and the command's defaults.
func BenchmarkFigureLearners(b *testing.B) {
	manifest := testkit.Data(b, "slpdb", "manifest.csv")
	kappas := map[string]Figure{}
	for _, learner := range learn.Learners() {
		b.Run(learner, func(b *testing.B) {
			for b.Loop() {
				start := cpuSeconds(b)
				settings := learn.Settings{Learner: learner, Seed: 1, Relative: true, Ahead: learn.DefaultAhead}
				r, _, err := Train(b.Context(), manifest, Options{Scheme: model.Three, Settings: settings}, Observer{})
				if err != nil {
					b.Fatal(err)
				}
				kappas[learner] = r.Kappa
				for unit, figure := range map[string]Figure{
					"kappa": r.Kappa, "accuracy": r.Accuracy, "median-auc": r.MedianAUC, "live-kappa": r.Live.Kappa,
					"rem-recall": r.Recall[r.Classes[1]], "cpu-s": Figure(cpuSeconds(b) - start),
				} {
					b.ReportMetric(float64(figure), unit)
				}
			}
		})
	}
	if kappa, ran := kappas["svm"]; ran && kappa < 0.40 {
		b.Errorf("the SVM's kappa is %v, want at least 0.40", kappa)
	}
	var best Figure
	for _, kappa := range kappas {
		best = max(best, kappa)
	}
	if len(kappas) == len(learn.Learners()) && best < 0.45 {
		b.Errorf("the best kappa is %v, want at least 0.45", best)
	}
}
