package report

import (
	"fmt"
	"io"
	"slices"
	"time"

	"cradled/sleep"
)

// Comparison is a stager's stages beside a scorer's.
type Comparison struct {
	Title, Heading string
	Remarks        []string
	Figures        [][2]string // a label and a value
	Classes        []sleep.Stage
	Confusion      [][]int // a row for each of the scorer's classes
	Subjects       []Compared
	// Zone is nil for recordings, whose times count from ElapsedOrigin. Otherwise
	// the scored epochs are caregivers' notes, and times are shown in it.
	Zone *time.Location
}

// Compared is one subject of a Comparison.
type Compared struct {
	Name    string
	Figures [][2]string
	Nights  []ComparedNight
}

// ComparedNight is a recording, or all that is shown of an infant.
type ComparedNight struct {
	Name   string
	Epochs []ComparedEpoch // in order of time
}

// ComparedEpoch has the empty Stage where there is none.
type ComparedEpoch struct {
	Start          time.Time
	Scored, Staged sleep.Stage
}

// ElapsedOrigin is the start of a recording whose times are shown as elapsed. Any midnight would do.
func ElapsedOrigin() time.Time { return time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC) }

type comparisonPage struct {
	page
	Comparison Comparison
	Names      []string // of the classes
	Subjects   []comparedSheet
}

type comparedSheet struct {
	Compared
	Charts []titledChart
}

type titledChart struct {
	Title string
	chart
}

// WriteComparison writes a whole page: the figures, and then a sheet for each subject.
func WriteComparison(out io.Writer, c Comparison) error {
	p := comparisonPage{Comparison: c}
	for _, class := range c.Classes {
		i := slices.IndexFunc(stages(), func(s stageWords) bool { return s.stage == class })
		p.Names = append(p.Names, stages()[i].short)
	}
	for _, subject := range c.Subjects {
		sheet := comparedSheet{Compared: subject}
		for _, night := range subject.Nights {
			sheet.Charts = append(sheet.Charts, p.charts(night)...)
		}
		p.Subjects = append(p.Subjects, sheet)
	}
	return render(out, "comparison", p)
}

// charts draws each 24 hours of a recording, or each day with a note.
func (p comparisonPage) charts(night ComparedNight) (charts []titledChart) {
	zone := p.Comparison.Zone
	for epochs := night.Epochs; len(epochs) > 0; {
		w := window{from: epochs[0].Start, clock: clock{zone: zone}}
		title := night.Name
		if zone == nil {
			w.clock = clock{zone: time.UTC, elapsed: true}
		}
		date := func(e ComparedEpoch) string { return e.Start.In(w.clock.zone).Format(longDate) }
		today, n := date(epochs[0]), 1
		for n < len(epochs) && date(epochs[n]) == today {
			n++
		}
		day := epochs[:n]
		epochs, w.to = epochs[n:], day[n-1].Start.Add(epochLength)
		switch {
		case zone == nil && n < len(night.Epochs):
			title += fmt.Sprintf(", day %d", len(charts)+1)
		case zone == nil:
		case slices.ContainsFunc(day, func(e ComparedEpoch) bool { return e.Scored != "" }):
			title = today
		default:
			continue
		}
		charts = append(charts, titledChart{title, p.chart(&w, day)})
	}
	return charts
}

func (p comparisonPage) chart(w *window, day []ComparedEpoch) chart {
	var scored, staged, differ []sleep.Epoch
	for _, e := range day {
		scored, staged = append(scored, sleep.Epoch{Start: e.Start, Stage: e.Scored}), append(staged, sleep.Epoch{Start: e.Start, Stage: e.Staged})
		if e.Scored != "" && e.Staged != "" && e.Scored != e.Staged {
			differ = append(differ, sleep.Epoch{Start: e.Start})
		}
	}
	scorer, margin := "Scorer", 0.0
	if p.Comparison.Zone != nil {
		scorer, margin = "Caregivers' notes", w.x(w.to)/400 // one epoch in a day would not be seen
	}
	lanes := func(title string, epochs []sleep.Epoch, margin float64) panel {
		bouts, lanes := boutsOf(epochs, w.x), panel{Title: title}
		for i, class := range p.Comparison.Classes {
			lanes.addLane(p.Names[i], string(class), bouts[class], margin)
		}
		return lanes
	}
	model := lanes("Model", staged, 0)
	model.addLane("Differ", "infant", boutsOf(differ, w.x)[""], margin)
	return chart{Seconds: w.x(w.to), Ticks: w.ticks(), Panels: []panel{lanes(scorer, scored, margin), model}}
}

// addLane draws each bout wider by margin seconds on either side.
func (p *panel) addLane(label, class string, bouts []bout, margin float64) {
	for i, b := range bouts {
		bouts[i] = bout{b.from - margin, b.to + margin}
	}
	top := float64(p.Height)
	p.Rules = append(p.Rules, rule{top + laneHeight/2, label})
	p.Paths = append(p.Paths, path{class, bars(bouts, top+2, laneHeight-4)})
	p.Height += laneHeight
}
