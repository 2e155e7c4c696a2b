package movement

import "math"

// Float takes the calmest recent block as still.
func (d *Detector) Float() {
	recent := d.ticks.Last(recentTicks)
	found := false
	for end := len(recent); end >= blockTicks; end -= blockTicks / 2 {
		peak, fast, power := summarise(recent[end-blockTicks : end])
		if peak > 0 && (!found || peak < d.peak) {
			d.peak, d.fast, d.history, found = peak, fast, power, true
		}
	}
	if !found {
		d.peak, d.fast, d.history = summarise(recent)
	}
}

func summarise(ticks []Tick) (peak, fast, power float64) {
	var n float64
	for i := range ticks {
		if t := &ticks[i]; t.usable {
			peak, fast, power, n = max(peak, t.peak), max(fast, t.fast), power+t.power, n+1
		}
	}
	return peak, fast, power / max(n, 1)
}

// Steady returns the length in seconds of the latest stretch if it is all of one
// size and yet mostly taken for movement, and else 0. Such a stretch may be a
// still infant who now lies closer to the sensor.
func (d *Detector) Steady() int {
	recent := d.ticks.Last(steadyTicks)
	moving := 0
	for i := range recent {
		if !recent[i].usable {
			return 0
		}
		if recent[i].Moving {
			moving++
		}
	}
	if moving < steadyTicks/3 || len(recent) < steadyTicks {
		return 0
	}
	least, most := math.Inf(1), 0.0
	for ; len(recent) > 0; recent = recent[blockTicks:] {
		peak, _, _ := summarise(recent[:blockTicks])
		least, most = min(least, peak), max(most, peak)
	}
	if most > 2*least {
		return 0
	}
	return steadyTicks / PerSecond
}

// Settle takes the still ticks of the last seconds, or all of them, as the bed's
// usual signal, and reviews the last half minute.
func (d *Detector) Settle(seconds int, all bool) {
	var blocks, peak, fast, power float64
	var block [blockTicks]Tick
	n := 0
	for _, t := range d.ticks.Last(seconds * PerSecond) {
		if !t.usable || t.Moving && !all {
			continue
		}
		if block[n], n = t, n+1; n == blockTicks {
			p, f, w := summarise(block[:])
			blocks, peak, fast, power, n = blocks+1, peak+p, fast+f, power+w, 0
		}
	}
	if blocks == 0 {
		d.settled = true // on the calmest block
		return
	}
	d.peak, d.fast, d.history, d.settled = peak/blocks, fast/blocks, power/blocks, true
	if d.scale == 0 || d.history > 9*d.scale || d.history < d.scale/9 {
		d.scale = d.history
	}
	d.Review()
}

// Review judges the last half minute again, by the present idea of stillness.
func (d *Detector) Review() {
	d.carry, d.run, d.bout, d.pinned = 0, 0, Bout{}, 0
	for i := max(0, d.ticks.End()-recentTicks); i < d.ticks.End(); i++ {
		if d.label(i) {
			t := d.ticks.At(i)
			d.extend(&t, float64(i+1)/PerSecond)
		}
	}
}
