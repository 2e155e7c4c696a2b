// Package fileutil reads files within limits, compares them and replaces them atomically.
package fileutil

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/google/renameio/v2"
)

// Same reports whether two paths lead to one existing file.
func Same(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}

// WriteAtomic makes the file at path through write, with perm less the umask. The
// path holds the old content or all of the new, even if the power fails. An error
// of write is returned as it is.
func WriteAtomic(path string, perm fs.FileMode, write func(*os.File) error) error {
	// Beside the target, so that private data never passes through the shared temporary folder.
	pending, err := renameio.NewPendingFile(path, renameio.WithTempDir(filepath.Dir(path)), renameio.WithPermissions(perm))
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("write %s: %w", path, failed.Err) // the temporary name would only confuse
	} else if err != nil {
		return err
	}
	defer pending.Cleanup() //nolint:errcheck // there is something to remove only after an error, which is returned
	if err := write(pending.File); err != nil {
		return err
	}
	return pending.CloseAtomicallyReplace()
}

// Exists reports whether anything has the name path, even a link that leads nowhere.
func Exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
