package qrs

import "math"

const (
	smallest  = 0.1
	evenSize  = 0.25
	sizeW     = 4.0
	noiseW    = 3.0
	noiseK    = 1.5
	valleyK   = 2.0
	likeW     = 4.0
	likeS     = 0.2
	capS      = 6.0
	beatB     = 2.5
	beatS     = 0.12
	earlyW    = 3.0
	maskW     = 6.0
	maskT     = 0.45
	lostAt    = 0.25
	trustRate = 0.12
	base      = 0.0
	bigW      = 0.0
)

// heart is what is known of the heart being followed.
type heart struct {
	model    shape
	level    float64 // usual size of a beat
	interval float64 // usual seconds between beats
	steady   float64 // how well intervals have kept to that, 0 to 1
	rival    float64 // usual size of the largest other candidate between two beats
	valley   float64 // usual valley of the envelope
	trust    float64

	intervals [5]float64
	count     int
	anchor    option // the last beat; size 0 before the first
	passed    float64
	waiting   []option
}

type option struct {
	candidate
	measured bool
	peak     float64
	likeness float64
	match    float64
	index    int64
	score    float64
	best     float64
}

func newHeart(model shape, level, interval float64) *heart {
	h := &heart{model: model, level: level, interval: interval, steady: 0.7, trust: 0.8}
	for i := range h.intervals {
		h.intervals[i] = interval
	}
	return h
}

func (h *heart) lost() bool { return h.trust < lostAt }

func (h *heart) faltering(now float64) bool {
	return h.trust < 0.5 || now-h.anchor.time > 2*h.interval+1.5
}

func (h *heart) offer(_ *trace, c candidate) {
	h.valley += 0.1 * (min(c.valley, h.level) - h.valley)
	if c.size < smallest*h.level {
		h.passed = max(h.passed, c.size)
		return
	}
	h.waiting = append(h.waiting, option{candidate: c})
}

func (h *heart) measure(t *trace, o *option) {
	var s shape
	i := t.deflection(&o.candidate, h.model.sign())
	t.shapeAt(&s, i)
	o.measured, o.index, o.peak, o.likeness = true, t.first+int64(i), t.timeAt(i), s.dot(&h.model)
	u := o.size / h.level
	distance := (1+u*u)/u - 2*o.likeness
	o.match = 1 / (1 + distance*distance/(likeS*likeS))
	noise := max(h.rival, valleyK*h.valley, 1e-3*h.level)
	o.score = min(sizeW*math.Log(u/evenSize), noiseW*math.Log(min(o.size, 1.5*h.level)/(noiseK*noise)), capS) + likeW*o.match + base
	if u > 1.5 {
		o.score -= bigW * math.Log(u/1.5)
	}
}

func (h *heart) onTime(dt float64) float64 {
	r := (dt - h.interval) / (beatS * h.interval)
	return 1 / (1 + r*r)
}

func (h *heart) link(a, b *option) float64 {
	if a.size == 0 {
		return 0
	}
	dt := b.peak - a.peak
	if dt < shortestInterval {
		return math.Inf(-1)
	}
	score := beatB * h.steady * h.onTime(dt)
	if early := 0.7 * h.interval / dt; early > 1 {
		score -= earlyW * (min(early, 3) - 1)
	}
	if near := 1 - dt/(maskT*math.Sqrt(min(h.interval, 1.2))*1.2); near > 0 {
		small := b
		if a.size < b.size {
			small = a
		}
		score -= maskW * min(2*near, 1) * (1 - small.match) * (1.3 - 1/ratio(a.size, b.size))
	}
	return score
}

func (h *heart) next(t *trace, now float64) (Beat, bool) {
	for len(h.waiting) > 0 {
		o := &h.waiting[0]
		age := now - o.time
		if age < 0.25 {
			break
		}
		if !o.measured {
			h.measure(t, o)
		}
		link := h.link(&h.anchor, o)
		take := o.match > 0.7 && o.score > 6 && link > 0.3*beatB*h.steady
		if !take && o.score+link > -2*beatB {
			if age < min(1.2*h.interval+0.25, 1.4) {
				break
			}
			take = h.leads(t)
		}
		chosen := *o
		h.waiting = h.waiting[:copy(h.waiting, h.waiting[1:])]
		if take {
			return h.accept(t, &chosen), true
		}
		if chosen.time-h.anchor.time > shortestInterval*0.7 {
			h.passed = max(h.passed, chosen.size)
		}
	}
	return Beat{}, false
}

// leads reports whether the best run of the waiting candidates starts with the first.
func (h *heart) leads(t *trace) bool {
	w := h.waiting
	for len(w) > 1 && !t.ready(&w[len(w)-1].candidate) {
		w = w[:len(w)-1]
	}
	without := 0.0
	for i := len(w) - 1; i >= 0; i-- {
		if !w[i].measured {
			h.measure(t, &w[i])
		}
		rest := 0.0
		for j := i + 1; j < len(w); j++ {
			if w[j].best+beatB > rest {
				rest = max(rest, h.link(&w[i], &w[j])+w[j].best)
			}
		}
		w[i].best = w[i].score + rest
		if i > 0 {
			without = max(without, h.link(&h.anchor, &w[i])+w[i].best)
		}
	}
	return h.link(&h.anchor, &w[0])+w[0].best > without
}

func (h *heart) accept(t *trace, o *option) Beat {
	beat := Beat{Time: o.peak, Interval: math.NaN()}
	timely := 0.0
	if h.anchor.size > 0 {
		dt := o.peak - h.anchor.peak
		if h.passed < 1.5*max(h.level, o.size, h.anchor.size) {
			beat.Interval = dt
		}
		timely = h.onTime(dt)
		h.steady += 0.1 * (timely - h.steady)
		if dt < longestInterval {
			h.intervals[h.count], h.count = dt, (h.count+1)%len(h.intervals)
			sorted := h.intervals
			h.interval = median(sorted[:])
		}
	}
	clear := min(max((o.size/max(h.valley, 1e-3*h.level)-4)/6, 0), 1)
	h.trust += trustRate * (max(clear, o.match*(0.5+0.5*timely)) - h.trust)
	h.rival += 0.25 * (min(h.passed, h.level) - h.rival)
	weight := 0.04 + 0.12*max(clear, o.match)
	h.level *= 1 + weight*(min(max(o.size/h.level, 0.4), 1.5)-1)
	var s shape
	t.shapeAt(&s, int(o.index-t.first))
	h.model.blend(&s, 0.01+0.05*clear+0.06*o.match)
	h.anchor, h.passed = *o, 0
	return beat
}
