package table

import (
	"bytes"
	"fmt"
	"math"
	"time"
)

const daySeconds = 24 * 3600

// dateOrder says how a file writes a date with the year last and slashes or hyphens.
type dateOrder int

const (
	unknownOrder dateOrder = iota
	dayFirst
	monthFirst
)

// learn takes the order from a cell that allows only one.
func (o *dateOrder) learn(cell []byte) {
	if m, ok := scanMoment(cell); ok {
		o.learnFrom(m)
	}
}

func (o *dateOrder) learnFrom(m moment) {
	switch {
	case *o != unknownOrder || m.dateMark == 0 || m.date[0] > 31:
	case m.dateMark == '.' || m.date[0] > 12:
		*o = dayFirst
	case m.date[1] > 12:
		*o = monthFirst
	}
}

// Time reads a cell of a time column. A number is returned as it is, a date with
// a time as Unix seconds (UTC unless it gives a zone), and a time of day as
// seconds since the file's first midnight. A cell that is none of these gives NaN.
// It fails on a date that could be read two ways.
func (n *Notation) Time(cell []byte) (float64, error) {
	m, ok := scanMoment(cell)
	if !ok {
		x, _ := n.Number(cell)
		return x, nil
	}
	if m.dateMark == 0 {
		n.clock = m.seconds + daySeconds*max(0, math.Ceil((n.clock-m.seconds)/daySeconds-0.5))
		return n.clock, nil
	}
	year, month, day := m.date[0], m.date[1], m.date[2]
	if year <= 31 {
		n.order.learnFrom(m)
		switch year, day = day, year; {
		case year < 100:
			return 0, fmt.Errorf("the date in %q has no four-digit year: write dates as 2026-12-20", cell)
		case n.order == unknownOrder:
			return 0, fmt.Errorf("the date in %q could be day/month or month/day: write dates as 2026-12-20", cell)
		case n.order == monthFirst:
			month, day = day, month
		}
	}
	midnight := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if midnight.Day() != day || month < 1 || month > 12 {
		return math.NaN(), nil
	}
	return float64(midnight.Unix()) + m.seconds, nil
}

// IsClock reports whether a cell is a time written with colons, and whether it has a date too.
func IsClock(cell []byte) (clock, dated bool) {
	m, ok := scanMoment(cell)
	return ok, ok && m.dateMark != 0
}

// moment is a time as written.
type moment struct {
	date     [3]int
	dateMark byte    // between the date's parts; 0 without a date
	seconds  float64 // since the date's midnight in UTC
}

// scanner takes tokens off the front of a cell.
type scanner []byte

// digits takes a run of up to nine digits; n is how many.
func (s *scanner) digits() (value, n int) {
	for n < len(*s) && n < 9 && (*s)[n]-'0' <= 9 {
		value = value*10 + int((*s)[n]-'0')
		n++
	}
	*s = (*s)[n:]
	return value, n
}

// take takes one of the characters in set and returns it, or returns 0.
func (s *scanner) take(set string) byte {
	for i := range len(set) {
		if len(*s) > 0 && (*s)[0] == set[i] {
			*s = (*s)[1:]
			return set[i]
		}
	}
	return 0
}

// scanMoment reads "[date ]h:mm[:ss[.f]][ AM][zone]" or "m:ss.f", perhaps in square brackets.
func scanMoment(cell []byte) (m moment, ok bool) {
	if bytes.IndexByte(cell, ':') < 0 {
		return m, false
	}
	s := scanner(bytes.Trim(cell, "[]"))
	first, n := s.digits()
	if m.dateMark = s.take("-/."); m.dateMark != 0 && n > 0 {
		m.date[0] = first
		m.date[1], _ = s.digits()
		s.take("-/.")
		m.date[2], _ = s.digits()
		for s.take("Tt ,") != 0 {
			continue
		}
		first, n = s.digits()
	}
	if n == 0 || s.take(":") == 0 {
		return m, false
	}
	hour, second := first, 0
	minute, n := s.digits()
	withSeconds := s.take(":") != 0
	if withSeconds {
		second, n = s.digits()
	}
	if s.take(".,") != 0 {
		fraction, places := s.digits()
		m.seconds = float64(fraction) / math.Pow10(places)
		if !withSeconds {
			hour, minute, second = 0, hour, minute
		}
	}
	hour, offset, ok := s.suffix(hour)
	m.seconds += float64(hour)*3600 + float64(minute)*60 + float64(second) - offset
	return m, ok && n > 0 && second <= 60
}

// suffix reads what may follow a time: AM or PM, then a zone, whose offset is in seconds.
func (s *scanner) suffix(hour int) (hour24 int, offset float64, ok bool) {
	s.take(" ")
	if half := s.take("AaPp"); half != 0 && s.take("Mm") != 0 {
		hour %= 12
		if half == 'P' || half == 'p' {
			hour += 12
		}
		s.take(" ")
	}
	*s = bytes.TrimPrefix(bytes.TrimPrefix(*s, []byte("UTC")), []byte("GMT"))
	if sign := s.take("+-Zz"); sign == '+' || sign == '-' {
		hours, n := s.digits()
		s.take(":")
		minutes, _ := s.digits()
		if n == 4 {
			hours, minutes = hours/100, hours%100
		}
		if offset = float64(hours)*3600 + float64(minutes)*60; sign == '-' {
			offset = -offset
		}
	}
	return hour, offset, len(*s) == 0
}
