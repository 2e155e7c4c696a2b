//go:build !cgo

package store

// kindOf calls every failure lasting: built without a C compiler, the driver has
// no SQLite in it, and its error says so.
func kindOf(error) error { return ErrIncompatible }
