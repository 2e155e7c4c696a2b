package recorder

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"cradled/internal/base/fileutil"
)

// ErrInUse means that another process has the data folder.
var ErrInUse = errors.New("another cradled is using the data folder")

// lockFolder takes dir until unlockFolder or the process dies. The lock is on the
// folder itself, so it needs no room on the disk and cannot go stale.
func lockFolder(dir string) (*os.File, error) {
	f, err := os.Open(dir)
	if err != nil {
		return nil, fmt.Errorf("open the data folder: %w", err)
	}
	// Any other failure is a file system without such locks, which is no reason not to record.
	if err := unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB); errors.Is(err, unix.EWOULDBLOCK) {
		_ = f.Close()
		return nil, fmt.Errorf("%w %s; stop it, or give this one its own data_dir", ErrInUse, dir)
	}
	return f, nil
}

// unlockFolder does nothing with nil.
func unlockFolder(f *os.File) {
	if f != nil {
		_ = unix.Flock(int(f.Fd()), unix.LOCK_UN) // a child being started may share the descriptor
		_ = f.Close()
	}
}

// takeFolder makes and locks the data folder, unless that is done. It has to be done
// again when the folder has been deleted, or a disk mounted over it.
func (w *writer) takeFolder() (err error) {
	held, _ := w.folder.Stat() // nil is no file's equal
	if now, err := os.Stat(w.opts.Dir); err == nil && os.SameFile(held, now) {
		return nil
	}
	unlockFolder(w.folder)
	w.folder = nil
	if err := os.MkdirAll(w.opts.Dir, 0o700); err != nil {
		return fmt.Errorf("make the data folder: %w", err)
	}
	if w.folder, err = lockFolder(w.opts.Dir); err != nil {
		return err
	}
	w.sidecar = readSidecar(w.opts.Dir)
	w.mu.Lock()
	defer w.mu.Unlock()
	w.spareID = w.sidecar.Gateway
	return nil
}

const (
	sidecarName = "identity.json"
	// sidecarEvery is how many epochs a bed's counter may be ahead of its spare copy: an hour's.
	sidecarEvery = 120
	// seqLeap is how far past its spare copy a lost counter starts again: more than
	// sidecarEvery and a batch, so that no subscriber takes a new epoch for an old one.
	seqLeap = 1000
)

// sidecar is a copy, beside the store, of what must outlive the store's loss.
type sidecar struct {
	Gateway string           `json:"gateway"`
	Seq     map[string]int64 `json:"seq"`
}

// readSidecar returns the zero value if there is none to be read.
func readSidecar(dir string) (s sidecar) {
	text, err := os.ReadFile(filepath.Join(dir, sidecarName))
	if err != nil || json.Unmarshal(text, &s) != nil {
		return sidecar{}
	}
	return s
}

// updateSidecar rewrites the sidecar if it is well behind, or with exact, behind at all.
func (w *writer) updateSidecar(exact bool) {
	gateway := string(w.Note(gatewayNote))
	stale := w.sidecar.Gateway != gateway
	for bed, seq := range w.seq {
		mark, known := w.sidecar.Seq[bed]
		stale = stale || !known || seq >= mark+sidecarEvery || exact && seq != mark
	}
	if !stale {
		return
	}
	w.sidecar = sidecar{gateway, maps.Clone(w.seq)}
	text, _ := json.Marshal(w.sidecar) // strings and integers always encode
	err := fileutil.WriteAtomic(filepath.Join(w.opts.Dir, sidecarName), 0o600, func(f *os.File) error {
		_, err := f.Write(text)
		return err
	})
	if err != nil {
		w.opts.Log.Warn("cannot keep a spare copy of the gateway's id and counters", "error", err)
	}
}
