//go:build cgo

package store

import (
	"errors"
	"syscall"

	"github.com/mattn/go-sqlite3"
)

var errFull = errors.New("the disk is full")

// kindOf returns the error of this package that stands for one of SQLite's, or nil.
func kindOf(err error) error {
	var e sqlite3.Error
	if !errors.As(err, &e) {
		return nil
	}
	if e.Code == sqlite3.ErrIoErr && e.SystemErrno == syscall.ENOSPC {
		return errFull
	}
	switch e.Code {
	case sqlite3.ErrBusy, sqlite3.ErrLocked:
		return ErrBusy
	case sqlite3.ErrCorrupt, sqlite3.ErrNotADB:
		return ErrCorrupt
	}
	return nil
}
