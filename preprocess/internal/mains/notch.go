package mains

// notch is a biquad in direct form I, whose state stays valid when it is retuned,
// and its twin.
type notch struct {
	on         bool
	age        float64 // seconds since it was switched on
	main, twin biquad
	evidence
}

type biquad struct{ g, b1, a1, a2, x1, x2, y1, y2 float64 }

func (n *notch) filter(x, twin []float64) {
	p, q := &n.main, &n.twin
	px1, px2, py1, py2 := p.x1, p.x2, p.y1, p.y2
	qx1, qx2, qy1, qy2 := q.x1, q.x2, q.y1, q.y2
	twin = twin[:len(x)]
	for i, u := range x {
		v := twin[i]
		y := p.g*(u+px2) + p.b1*px1 - p.a2*py2 - p.a1*py1
		z := q.g*(v+qx2) + q.b1*qx1 - q.a2*qy2 - q.a1*qy1
		px1, px2, py1, py2 = u, px1, y, py1
		qx1, qx2, qy1, qy2 = v, qx1, z, qy1
		x[i], twin[i] = y, z
	}
	p.x1, p.x2, p.y1, p.y2 = px1, px2, py1, py2
	q.x1, q.x2, q.y1, q.y2 = qx1, qx2, qy1, qy2
}

// tune places the zeros at the angle of the given cosine, with unit gain at 0 Hz.
// Poles at the same angle settle fastest, also beside half the rate; the other
// placing keeps the gain at one on both sides of a notch close to 0 Hz.
func (b *biquad) tune(cos, radius float64, sameAngle bool) {
	b.a2 = radius * radius
	if sameAngle {
		b.a1 = -2 * radius * cos
		b.g = (1 + b.a1 + b.a2) / (2 - 2*cos)
	} else {
		b.a1 = -(1 + b.a2) * cos
		b.g = (1 + b.a2) / 2
	}
	b.b1 = -2 * cos * b.g
}

func (b *biquad) rest(level float64) { b.x1, b.x2, b.y1, b.y2 = level, level, level, level }
