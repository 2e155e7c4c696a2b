package recording

import (
	"fmt"
	"strings"
	"testing"
)

func TestWeightChannel(t *testing.T) {
	const labelled = "mattress,ecg,Weight (g)\n"
	for name, c := range map[string]struct {
		head          string
		channels      Channels
		want, warning string
	}{
		"unnamed_is_left_out":  {labelled, Channels{}, "mattress=1 ecg=2", "--weight 3"},
		"adds_to_usual_labels": {labelled, Channels{Weight: "weight"}, "mattress=1 ecg=2 weight=3", ""},
		"in_a_subset":          {labelled, Channels{Mattress: "1", Weight: "3"}, "mattress=1 weight=3", "--ecg 2"},
		"overrides_a_label":    {labelled, Channels{Weight: "1"}, "ecg=2 weight=1", ""},
		"alone":                {"", Channels{Weight: "2"}, "weight=2", ""},
		"shares_the_mattress":  {"", Channels{Mattress: "2", ECG: "3", Weight: "2"}, "mattress=2 ecg=3 weight=2", ""},
		"cannot_share_the_ecg": {"", Channels{ECG: "2", Weight: "2"}, "--ecg and --weight name the same channel", ""},
	} {
		t.Run(name, func(t *testing.T) {
			path := save(t, "a.csv", c.head+strings.Repeat("1,2,3\n", 100))
			var warned string
			r, err := Open(path, Options{Channels: c.channels, Rate: 50, Warn: func(message string) { warned += message }})
			if err != nil {
				if !strings.HasSuffix(err.Error(), c.want) {
					t.Fatal(err)
				}
				return
			}
			defer r.Close()
			var got []string
			for range r.Signals() {
				block, err := r.Next()
				if err != nil {
					t.Fatal(err)
				}
				got = append(got, fmt.Sprint(block.Signal, "=", block.Samples[99]))
			}
			if strings.Join(got, " ") != c.want || !strings.Contains(warned, c.warning) || (warned == "") != (c.warning == "") {
				t.Errorf("got %v, with the warning %q", got, warned)
			}
		})
	}
}
