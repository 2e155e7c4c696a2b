// Package tty opens a serial port for one owner, such that no call on it blocks for long.
package tty

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"go.bug.st/serial"
	"golang.org/x/sys/unix"
)

// readTimeout is how long a Read waits before it returns no bytes.
const readTimeout = 150 * time.Millisecond

// Linux gives pseudo-terminals these major device numbers.
const firstPtyMajor, lastPtyMajor = 136, 143

var errHangUp = errors.New("the port has hung up; check the cable and the board's power")

// Conn is an open port.
type Conn struct {
	ctx  context.Context
	port serial.Port
	// fd is a second, non-blocking descriptor. It holds the lock, since the
	// library's TIOCEXCL does not stop root, and it takes the writes, since the
	// library's can block for ever.
	fd int
}

// Open opens and locks a port, 8N1. Reads fail once ctx has ended. The error
// matches fs.ErrNotExist, fs.ErrPermission or unix.EBUSY if one of them is the cause.
func Open(ctx context.Context, path string, baud int) (*Conn, error) {
	var stat unix.Stat_t
	if err := unix.Stat(path, &stat); err != nil {
		return nil, explain(err)
	}
	if stat.Mode&unix.S_IFMT != unix.S_IFCHR {
		return nil, explain(unix.ENOTTY)
	}
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, explain(err)
	}
	port, err := openLocked(fd, path, baud)
	if err != nil {
		unix.Close(fd)
		return nil, explain(err)
	}
	if major := unix.Major(uint64(stat.Rdev)); major >= firstPtyMajor && major <= lastPtyMajor { //nolint:unconvert // Rdev's type depends on the platform
		// On a pseudo-terminal TIOCEXCL outlives a killed owner, and would shut out its successor.
		_ = unix.IoctlSetInt(fd, unix.TIOCNXCL, 0)
	}
	return &Conn{ctx: ctx, port: port, fd: fd}, nil
}

func openLocked(fd int, path string, baud int) (serial.Port, error) {
	if err := unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB); errors.Is(err, unix.EWOULDBLOCK) {
		return nil, unix.EBUSY
	} else if err != nil {
		return nil, err
	}
	port, err := serial.Open(path, &serial.Mode{BaudRate: baud})
	if err != nil {
		return nil, err
	}
	if err := port.SetReadTimeout(readTimeout); err != nil {
		port.Close()
		return nil, err
	}
	return port, nil
}

// explained is an error in plain words that still matches its cause.
type explained struct {
	words string
	cause error
}

func (e explained) Error() string { return e.words }
func (e explained) Unwrap() error { return e.cause }

func explain(err error) error {
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return explained{`there is no such port; plug the board in, or find its path with "cradled ports"`, err}
	case errors.Is(err, fs.ErrPermission):
		return explained{"permission denied; add this user to the group that owns the port, usually dialout, and log in again", err}
	case errors.Is(err, unix.EBUSY):
		return explained{"the port is in use; stop the other cradled, serial monitor or ModemManager that holds it", err}
	case errors.Is(err, unix.ENOTTY):
		return explained{`this is not a serial port; find the path with "cradled ports", or play a file with "cradled simulate --replay"`, err}
	}
	return fmt.Errorf("open port: %w", err)
}

// Read returns what has arrived, or nothing after readTimeout.
func (c *Conn) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := c.port.Read(p)
	if err == nil {
		return n, nil
	}
	if e, ok := errors.AsType[*serial.PortError](err); ok && e.Code() == serial.PortClosed || errors.Is(err, unix.EIO) {
		return 0, errHangUp
	}
	return 0, fmt.Errorf("read port: %w", err)
}

// Write sends a short command, and fails if the port cannot take it at once.
func (c *Conn) Write(p []byte) (int, error) {
	n, err := unix.Write(c.fd, p)
	if err == nil && n < len(p) {
		err = unix.EAGAIN
	}
	if err != nil {
		return max(n, 0), fmt.Errorf("write port: %w", err)
	}
	return n, nil
}

// Close releases the port.
func (c *Conn) Close() error {
	// The kernel would wait 30 s for output that a dead device never takes.
	if unsent, err := unix.IoctlGetInt(c.fd, unix.TIOCOUTQ); err == nil && unsent > 0 {
		time.Sleep(readTimeout)
		_ = c.port.ResetOutputBuffer()
	}
	return errors.Join(c.port.Close(), unix.Close(c.fd))
}
