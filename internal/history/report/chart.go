package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"cradled/internal/numeric/series"
	"cradled/sleep"
)

// A chart is as wide as its place on the page. Its shapes are drawn in seconds by
// pixels and stretched to fit; its text and marks stand at percentages, unstretched.
const (
	laneHeight = 24 // pixels
	plotHeight = 72
	maxBins    = 288 // five minutes each, in a day
	mostTicks  = 8
	// maxBoutGap is the widest gap, in seconds, between two epochs that are drawn as one bout.
	maxBoutGap = 3
)

type chart struct {
	Seconds float64
	Ticks   []tick
	Panels  []panel
}

type tick struct {
	Percent, Label string
	Minor          bool // left out where there is no room
}

type panel struct {
	Title  string
	Height int
	Rules  []rule
	Paths  []path
	Marks  []mark
}

// rule is a labelled horizontal line.
type rule struct {
	Y     float64
	Label string
}

type path struct{ Class, D string }

type mark struct {
	Percent, Title string
	Infant         bool
}

func (w *window) x(t time.Time) float64 { return t.Sub(w.from).Seconds() }

func (w *window) percent(t time.Time) string {
	return fmt.Sprintf("%.2f%%", 100*max(w.x(t), 0)/w.x(w.to))
}

func (w *window) chart(alarms []incidentRow) chart {
	c := chart{Seconds: w.x(w.to), Ticks: w.ticks(), Panels: []panel{w.hypnogram()}}
	if p, ok := w.plot("Heart rate", "heart", heartRate); ok {
		c.Panels = append(c.Panels, p)
	}
	if p, ok := w.plot("Breathing rate", "breathing", breathingRate); ok {
		c.Panels = append(c.Panels, p)
	}
	c.Panels = append(c.Panels, w.eventLanes(alarms))
	return c
}

// ticks marks round times of the local clock, which need not lie evenly.
func (w *window) ticks() []tick {
	step := 180 // minutes
	for _, finer := range []int{120, 60, 30, 15, 10, 5, 2, 1} {
		if w.to.Sub(w.from) <= time.Duration(mostTicks*finer)*time.Minute {
			step = finer
		}
	}
	var ticks []tick
	for t := w.from.Add(time.Minute - 1).Truncate(time.Minute); !t.After(w.to); t = t.Add(time.Minute) {
		local := t.In(w.clock.zone)
		if minute := 60*local.Hour() + local.Minute(); minute%step == 0 {
			ticks = append(ticks, tick{w.percent(t), local.Format("15:04"), minute%(2*step) != 0})
		}
	}
	return ticks
}

// hypnogram gives each stage a lane, so that it reads without colour.
func (w *window) hypnogram() panel {
	bouts := boutsOf(w.epochs, w.x)
	p := panel{Title: "Sleep"}
	for _, s := range stages() {
		usual := s.stage == sleep.Wake || s.stage == sleep.Active || s.stage == sleep.Quiet
		trained := bouts[sleep.Light] != nil || bouts[sleep.Deep] != nil || bouts[sleep.Other] != nil
		if bouts[s.stage] == nil && (!usual || trained) {
			continue
		}
		top := float64(p.Height)
		p.Rules = append(p.Rules, rule{top + laneHeight/2, s.short})
		p.Paths = append(p.Paths, path{string(s.stage), bars(bouts[s.stage], top+2, laneHeight-4)})
		p.Height += laneHeight
	}
	return p
}

type bout struct{ from, to float64 }

// boutsOf joins epochs into the unbroken stretches of each stage, placed by x.
func boutsOf(epochs []sleep.Epoch, x func(time.Time) float64) map[sleep.Stage][]bout {
	bouts := map[sleep.Stage][]bout{}
	for _, e := range epochs {
		from, list := x(e.Start), bouts[e.Stage]
		if n := len(list) - 1; n >= 0 && math.Abs(from-list[n].to) <= maxBoutGap {
			list[n].to = from + sleep.EpochSeconds
		} else {
			bouts[e.Stage] = append(list, bout{from, from + sleep.EpochSeconds})
		}
	}
	return bouts
}

func bars(bouts []bout, top, height float64) string {
	var d strings.Builder
	for _, b := range bouts {
		fmt.Fprintf(&d, "M%.0f %.3gH%.0fv%.3gH%.0fz", b.from, top, b.to, height, b.from)
	}
	return d.String()
}

// bins sorts a value of the epochs into equal spans of time, and returns their width.
func (w *window) bins(value func(*sleep.Epoch) *float64) (bins [][]float64, seconds float64) {
	seconds = sleep.EpochSeconds * math.Ceil(w.x(w.to)/sleep.EpochSeconds/maxBins)
	bins = make([][]float64, int(math.Ceil(w.x(w.to)/seconds)))
	for i := range w.epochs {
		e := &w.epochs[i]
		if x := value(e); x != nil {
			bin := min(max(int((w.x(e.Start)+sleep.EpochSeconds/2)/seconds), 0), len(bins)-1)
			bins[bin] = append(bins[bin], *x)
		}
	}
	return bins, seconds
}

// plot draws a rate's median as a line, over a band from its lowest to its highest
// epoch, so that no dip is averaged away. Both break where nothing is known.
func (w *window) plot(title, class string, rate func(*sleep.Epoch) *float64) (panel, bool) {
	bins, width := w.bins(rate)
	all := slices.Concat(bins...)
	if len(all) == 0 {
		return panel{}, false
	}
	low, high := 20*math.Floor(slices.Min(all)/20), 20*math.Floor(slices.Max(all)/20)+20
	y := func(x float64) float64 { return plotHeight - 6 - (plotHeight-12)*(x-low)/(high-low) }
	var line, band strings.Builder
	for i, values := range bins {
		if len(values) == 0 {
			continue
		}
		left, top, middle := float64(i)*width, y(slices.Max(values)), y(series.Median(values))
		band.WriteString(bars([]bout{{left, left + width}}, top, y(slices.Min(values))-top))
		if i == 0 || len(bins[i-1]) == 0 {
			fmt.Fprintf(&line, "M%.0f %.1f", left, middle)
		}
		fmt.Fprintf(&line, "L%.0f %.1f", left+width/2, middle)
	}
	p := panel{
		Title: title + ", a minute", Height: plotHeight,
		Paths: []path{{"band " + class, band.String()}, {"line " + class, line.String()}},
	}
	for _, level := range []float64{low, (low + high) / 2, high} {
		p.Rules = append(p.Rules, rule{y(level), fmt.Sprintf("%.0f", level)})
	}
	return p, true
}

// eventLanes has a lane each for alarms, pauses in breathing and movement, and for standby if there was any.
func (w *window) eventLanes(alarms []incidentRow) panel {
	lanes := []string{"Alarms", "Pauses", "Moving"}
	felt := slices.ContainsFunc(w.epochs, func(e sleep.Epoch) bool { return e.MovementSeconds != nil || e.BreathingRate != nil })
	if !felt && len(w.during(sleep.BreathingPause)) == 0 {
		lanes = lanes[:1] // empty lanes would say that there were none, where nothing could tell
	}
	standby := w.standby()
	if len(standby) > 0 {
		lanes = append(lanes, "Standby")
	}
	p := panel{Title: "Events", Height: len(lanes) * laneHeight}
	for i, label := range lanes {
		p.Rules = append(p.Rules, rule{(float64(i) + 0.5) * laneHeight, label})
	}
	for _, a := range alarms {
		p.Marks = append(p.Marks, mark{w.percent(a.start), a.Time + " " + a.Title, a.Infant})
	}
	var pauses, moving strings.Builder
	for _, e := range w.events {
		during := []bout{{w.x(e.Start), w.x(e.End)}}
		switch e.Kind {
		case sleep.BreathingPause:
			pauses.WriteString(bars(during, 1.5*laneHeight-4, 8))
		case sleep.PeriodicBreathing:
			pauses.WriteString(bars(during, 1.5*laneHeight-8, 16))
		default: // drawn in another lane, or not at all
		}
	}
	bins, width := w.bins(func(e *sleep.Epoch) *float64 { return e.MovementSeconds })
	for i, values := range bins {
		if height := (laneHeight - 4) * min(series.Sum(values)/width, 1); height >= 0.2 {
			moving.WriteString(bars([]bout{{float64(i) * width, float64(i+1) * width}}, 2.5*laneHeight-height/2, height))
		}
	}
	p.Paths = []path{{"pauses", pauses.String()}, {"moving", moving.String()}}
	for _, s := range standby {
		p.Paths = append(p.Paths, path{"standby", bars([]bout{{w.x(s.from), w.x(s.to)}}, float64(p.Height)-laneHeight/2-6, 12)})
	}
	return p
}
