package recording

import (
	"fmt"
	"math"
	"slices"
	"time"

	"cradled/internal/base/lazy"
	"cradled/internal/recording/table"
	"cradled/sleep"
)

// eventWords matches what is scored beside the stages, as plainLabel leaves it.
var eventWords = lazy.Regexp(`light(s| ?(on|off|out))|arousal|apno?ea|hypopno?ea|desat|snor|limb|\b[p]?lm|position|supine|prone|spindle|` +
	`recording|calibration|impedance|in ?bed|brady|tachy|marker|comment|video|feed`)

// entry is a row of a hypnogram, placed in time.
type entry struct {
	Span
	line    int
	text    string
	isStage bool
}

func parseHypnogram(sheet *table.Sheet, origin time.Time, warnf func(string, ...any)) (Hypnogram, error) {
	t := &stageTable{Sheet: sheet, warnf: warnf, start: -1, duration: -1, end: -1, epoch: sleep.EpochSeconds, first: math.NaN()}
	if err := t.findColumns(); err != nil {
		return nil, err
	}
	t.Rows = slices.DeleteFunc(t.Rows, func(row table.Row) bool { return slices.Equal(row.Cells, t.headings.Cells) })
	if err := t.checkCodes(); err != nil {
		return nil, err
	}
	t.settleTimes()
	var entries []entry
	for _, row := range t.Rows {
		e := entry{line: row.Line, text: row.Cell(t.stage)}
		if e.Stage, e.isStage = parseStage(e.text); t.somnomedics && e.text == "A" {
			e.Stage, e.isStage = sleep.StageUnknown, true
		}
		if t.start < 0 && len(entries) > 0 {
			e.Start = entries[len(entries)-1].End
		}
		if err := t.place(&e.Span, row, origin); err != nil {
			if !e.isStage && e.text != "" && row.Cell(t.start) == "" { // a closing remark
				return nil, noStage(e)
			}
			return nil, fmt.Errorf("line %d: %w", row.Line, err)
		}
		entries = append(entries, e)
	}
	h, err := t.withoutEvents(entries)
	if t.numbered && !slices.ContainsFunc(entries, func(e entry) bool { return e.Start < t.epoch }) {
		h.shift(-t.epoch) // the numbers count from 1
	}
	if h.fillDurations() {
		warnf(openEnd)
	}
	return h, err
}

func noStage(e entry) error {
	return fmt.Errorf("line %d: %.40q is no sleep stage: write W, N1 to N4, REM, AS or QS, or ? for an unscored epoch", e.line, e.text)
}

// withoutEvents returns the rows that are stages. Any other is an event, unless it stands
// where an epoch would and none does: then it is a stage in an unknown spelling.
func (t *stageTable) withoutEvents(entries []entry) (Hypnogram, error) {
	var h Hypnogram
	for _, e := range entries {
		if e.isStage {
			h = append(h, e.Span)
		}
	}
	scored := slices.Clone(h)
	for i, s := range scored {
		scored[i].End = max(s.End, s.Start+1)
	}
	scored = scored.flatten()
	onGrid := func(seconds float64) bool { return math.Abs(math.Remainder(seconds, 10)) < 0.01 } // epochs last 20, 30 or 60 s
	lengths := t.end >= 0 || t.duration >= 0
	var events []entry
	for _, e := range entries {
		if e.isStage {
			continue
		}
		_, covered := scored.find(e.Start + 0.5)
		length := e.End - e.Start
		event := t.start >= 0 && len(scored) > 0 && (covered || eventWords().MatchString(plainLabel(e.text)) ||
			!onGrid(e.Start-scored[0].Start) || lengths && (length < shortestEpoch || !onGrid(length)))
		switch {
		case event:
			events = append(events, e)
		case e.text != "":
			return nil, noStage(e)
		default:
			h = append(h, Span{e.Start, e.End, sleep.StageUnknown})
		}
	}
	if len(events) > 0 {
		var texts []string
		for _, e := range events {
			if len(texts) < 5 && !slices.Contains(texts, e.text) {
				texts = append(texts, e.text)
			}
		}
		t.warnf("rows such as %.40q are taken for events, not stages: %d in all, from line %d", texts, len(events), events[0].line)
	}
	return h, nil
}

// checkCodes looks at stages given as bare numbers, which each program assigns in its own way. It
// refuses a 4 where nothing else stands for REM, and warns unless both 0 and 5 vouch for the usual codes.
func (t *stageTable) checkCodes() error {
	lines := map[string]int{}
	named := false
	for _, row := range slices.Backward(t.Rows) {
		text := row.Cell(t.stage)
		if stage, ok := parseStage(text); ok && table.IsNumber([]byte(text)) {
			lines[stageWord(text)] = row.Line
		} else if stage == sleep.Active {
			named = true
		}
	}
	switch {
	case named || len(lines) == 0:
	case lines["4"] > 0 && lines["5"] == 0:
		return fmt.Errorf("line %d: the code 4 could mean N4 or REM: write the stages by name", lines["4"])
	case lines["0"] == 0 || lines["5"] == 0:
		t.warnf("the codes are taken as 0 wake, 1 to 4 N1 to N4 and 5 REM; if they mean otherwise, write the stages by name")
	}
	return nil
}
