package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
)

const (
	maxLineBytes = 64 << 10
	// bufferBytes is also the head of a file, from which its layout and its rate are found.
	bufferBytes = 256 << 10
)

// lines reads a stream into one buffer, whole lines at a time.
// A line ends in LF, CR LF or CR.
type lines struct {
	in     io.Reader
	buf    []byte // what has been read
	pos    int    // the start of the next line
	end    int    // the end of the whole lines in buf
	number int64  // of the line before pos
	err    error  // what the stream ended with
	// unended is set once the stream has ended within a line. That line is given an end.
	unended bool
}

// fill reads more lines, once those in the buffer are used up.
func (l *lines) fill() error {
	if l.err != nil {
		return l.err
	}
	if l.buf == nil {
		l.buf = make([]byte, 0, bufferBytes+1)
	}
	n := copy(l.buf[:bufferBytes], l.buf[l.end:])
	for n < bufferBytes && l.err == nil {
		var more int
		more, l.err = l.in.Read(l.buf[n:bufferBytes])
		n += more
	}
	l.buf, l.pos = l.buf[:n], 0
	if l.err == nil {
		l.end = bytes.LastIndexAny(bytes.TrimSuffix(l.buf, []byte("\r")), "\r\n") + 1 // an LF may be still to come
		if l.end == 0 {
			return l.tooLong()
		}
		return nil
	}
	l.buf = bytes.TrimRight(l.buf, "\x00\x1a") // left by a power cut, and by DOS
	if n = len(l.buf); n > 0 && l.buf[n-1] != '\n' && l.buf[n-1] != '\r' {
		l.buf, l.unended = append(l.buf, '\n'), true
	}
	if !errors.Is(l.err, io.EOF) && l.unended { // the stream broke off, so its last line is not whole
		l.buf = l.buf[:bytes.LastIndexAny(l.buf[:n], "\r\n")+1]
		l.unended = false
	}
	if l.end = len(l.buf); l.end == 0 {
		return l.err
	}
	return nil
}

func (l *lines) tooLong() error {
	return fmt.Errorf("line %d is above the limit of %d KiB: a recording has one sample a line", l.number+1, maxLineBytes>>10)
}

// next returns the next line in the buffer, without its end.
func (l *lines) next() ([]byte, error) {
	rest := l.buf[l.pos:l.end]
	n := 0
	for rest[n] != '\n' && rest[n] != '\r' {
		n++
	}
	if n > maxLineBytes {
		return nil, l.tooLong()
	}
	l.finish(l.pos + n)
	return rest[:n], nil
}

// finish moves past the line whose end is at i.
func (l *lines) finish(i int) {
	if l.buf[i] == '\r' && i+1 < l.end && l.buf[i+1] == '\n' {
		i++
	}
	l.pos = i + 1
	l.number++
}
