package recording

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"cradled/internal/base/lazy"
	"cradled/sleep"
)

// usualLabels match what plainLabel makes of a label. A channel goes to the first that fits.
var usualLabels = []struct {
	signal sleep.Signal
	label  func() *regexp.Regexp
}{
	{sleep.HeartRate, lazy.Regexp(`^(e[ck]g )?(hr|heart ?rate|pulse ?rate|bpm|(herz|puls)frequenz|fr[ée]quence cardiaque)\b`)},
	{sleep.Beats, lazy.Regexp(`^(e[ck]g )?(beats?|beat ?times?|r ?peaks?|qrs)( times?)?( m?s| sec| seconds| samples?)?$`)},
	{sleep.Breathing, lazy.Regexp(`\be[ck]g (derived )?resp`)}, // measured through the same electrodes
	{sleep.ECG, lazy.Regexp(`\be[ck]g|^(lead )?(ml ?)?(i|ii|iii)( [mµu]?v)?$|^(avr|avl|avf|v[1-6]|mcl1)( [mµu]?v)?$`)},
	{sleep.Mattress, lazy.Regexp(`mattress|ballisto|emfit|sleepmat|\b(bcg|bsg|film|mat|scsb)\d*\b|bed ?sensor`)},
	{sleep.Breathing, lazy.Regexp(`\b(resp|breathing|atmung|belt|thor|chest|effort)|\b(rsp|pzt)(\d|\b)|^(breath|rip|thx|tho)\d*$|^(abd|abdo|abdomen|abdominal)( res| rip)?$`)},
	{"", lazy.Regexp(`\b(snor|leg|limb|plm|nasal|(air)?flow)`)}, // a sleep laboratory's other piezo sensors
	{sleep.Mattress, lazy.Regexp(`piezo|\bpvdf\d*\b`)},
}

// weightLabel matches the labels that may be a weight sensor's.
var weightLabel = lazy.Regexp(`^(weight|load ?cell|fsr)\d*\b`)

// derived matches the labels of what was computed from a waveform, such as "Resp rate".
var derived = lazy.Regexp(`\b(rate|rpm|bpm|brpm|hr|rr|off|phase)\b`)

// aside matches the labels of what tells about a signal, such as "ECG status".
var aside = lazy.Regexp(`\b(quality|status|flags?|valid|confidence|marker|counter|index|seq|variability|alarm|limit|zone|state|sd|std|max|maximum|minimum)\d*\b|` +
	`(hr|rate) min( bpm)?$|^chest emg|(^chest|e[ck]g) (acc|gyro|batt|eda|temp)`)

// intervalLabel matches the labels of the time from one beat to the next.
var intervalLabel = lazy.Regexp(`^(e[ck]g )?((r ?r|nn|pp|ib)i?s?|((r ?r|nn|pp|beat|inter ?beat|beat to beat) ?)?intervals?|heart period)( duration)?( ?([mµu]?s|m?sec|(milli)?seconds))*( (raw|clean|corrected))?$`)

// pulseLabel matches what an oximeter calls its rate, and others their pulse wave.
var pulseLabel = lazy.Regexp(`^(pulse?|pr)( bpm| 1 min)?$`)

// otherVital matches the labels of trends whose values could pass for a heart rate, unless ofHeart
// matches too, as in "SpO2 pulse".
var (
	otherVital = lazy.Regexp(`^(s[pa]?o2|o2|oxygen|sauerstoff|temp|resp|n?[ai]?bp\b)`)
	ofHeart    = lazy.Regexp(`\b(hr|pr|puls|heart|bpm)`)
)

// hump matches where one word ends and the next begins in "rawECG".
var hump = lazy.Regexp(`([a-z]{3})([A-Z])`)

// stamps matches the label of a signal's own time column, such as "ecg_time".
var stamps = lazy.Regexp(` time(stamp|\b)`)

// plainLabel returns the words of a label in lower case, with single spaces between them.
func plainLabel(label string) string {
	notWord := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	return strings.Join(strings.FieldsFunc(strings.ToLower(label), notWord), " ")
}

// partedLabel is plainLabel for a label whose words are parted only by their capitals.
func partedLabel(label string) string { return plainLabel(hump().ReplaceAllString(label, "$1 $2")) }

// usualSignal returns the signal that a label stands for, if any, and whether that is beats given as intervals.
func usualSignal(label string) (signal sleep.Signal, intervals bool) {
	if aside().MatchString(partedLabel(label)) {
		return "", false
	}
	if signal, intervals = signalOf(plainLabel(label)); signal == "" {
		return signalOf(partedLabel(label))
	}
	return signal, intervals
}

func signalOf(plain string) (signal sleep.Signal, intervals bool) {
	if intervalLabel().MatchString(plain) {
		return sleep.Beats, true
	}
	for _, usual := range usualLabels {
		other := usual.signal != sleep.HeartRate && derived().MatchString(plain) || usual.signal != sleep.Beats && stamps().MatchString(plain)
		if usual.label().MatchString(plain) && !other {
			return usual.signal, false
		}
	}
	return "", false
}

// recognise takes the first channel of each kind. Of ECG, beat times, a heart-rate trend and
// intervals, which tell of the same thing, it takes only one. Intervals come last, as a
// monitor's "RR" beside its "HR" is the breathing rate, or only the latest interval.
func recognise(labels []string) ([]choice, error) {
	const intervals sleep.Signal = "intervals"
	found := map[sleep.Signal]choice{}
	for i, label := range slices.Backward(labels) {
		if signal, ofIntervals := usualSignal(label); ofIntervals {
			found[intervals] = choice{signal, i}
		} else {
			found[signal] = choice{signal, i}
		}
	}
	var chosen []choice
	for _, alternatives := range [][]sleep.Signal{{sleep.Mattress}, {sleep.ECG, sleep.Beats, sleep.HeartRate, intervals}, {sleep.Breathing}} {
		for _, kind := range alternatives {
			if c, ok := found[kind]; ok {
				chosen = append(chosen, c)
				break
			}
		}
	}
	if chosen != nil {
		return chosen, nil
	}
	if i := slices.IndexFunc(labels, func(label string) bool { return pulseLabel().MatchString(plainLabel(label)) }); i >= 0 {
		return []choice{{sleep.HeartRate, i}}, nil
	}
	return nil, noUsualLabel(labels)
}
