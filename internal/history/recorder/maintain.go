package recorder

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"cradled/internal/base/fileutil"
	"cradled/store"
)

// Probe looks at a data folder without changing it, also while a daemon runs. It
// returns what it found, or why this user could not record there.
func Probe(ctx context.Context, dir string) (string, error) {
	existing := dir
	for !fileutil.Exists(existing) && existing != filepath.Dir(existing) {
		existing = filepath.Dir(existing)
	}
	path := filepath.Join(dir, store.FileName)
	if info, err := os.Stat(existing); err == nil && !info.IsDir() {
		return "", fmt.Errorf("%s is not a folder; change data_dir", existing)
	}
	for _, name := range []string{existing, path} {
		if err := unix.Access(name, unix.R_OK|unix.W_OK); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return "", fmt.Errorf("%s cannot be written: %w; run as the user who owns it, or change data_dir", name, err)
		}
	}
	var disk unix.Statfs_t
	if unix.Statfs(existing, &disk) == nil && disk.Blocks > 0 && disk.Bavail == 0 {
		return "", fmt.Errorf("the disk of %s is full; make room, and consider a lower store.max_mb", existing)
	}
	info, err := os.Stat(path)
	if err != nil || info.Size() == 0 {
		return path + " will be created", nil
	}
	beds, err := readBeds(ctx, path)
	if errors.Is(err, store.ErrCorrupt) {
		return "", fmt.Errorf("%w; the daemon will set it aside and start a new one", err)
	} else if err != nil {
		return "", err
	}
	found := fmt.Sprintf("%s takes %.1f MB", path, float64(info.Size())/1e6)
	if len(beds) > 0 {
		if last := slices.MaxFunc(beds, func(a, b store.Bed) int { return a.Last.Compare(b.Last) }).Last; !last.IsZero() {
			found += "; its latest epoch is of " + last.Format(time.RFC3339)
		}
	}
	if damaged := SetAside(dir); len(damaged) > 0 {
		found += "; damaged earlier and set aside: " + strings.Join(damaged, ", ")
	}
	return found, nil
}

func readBeds(ctx context.Context, path string) ([]store.Bed, error) {
	s, err := store.OpenReadOnly(path)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	if err := s.Check(ctx); err != nil {
		return nil, err
	}
	return s.Beds(ctx)
}

// SetAside returns the paths of the damaged stores, and their logs, that are kept in a data folder.
func SetAside(dir string) []string {
	entries, _ := os.ReadDir(dir) // a folder that cannot be read shows up elsewhere
	var paths []string
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), store.FileName+setAsideMark) {
			paths = append(paths, filepath.Join(dir, e.Name()))
		}
	}
	return paths
}
