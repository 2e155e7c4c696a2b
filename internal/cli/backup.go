package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"cradled/store"
)

type backupCmd struct {
	configFlag
	Out string `short:"o" placeholder:"FILE" default:"." help:"The new file, or a folder for cradled-<time>.db (default: this folder)."`
}

func (*backupCmd) Help() string {
	return "The daemon may keep running. The copy is verified and private to you, and its path is printed. " +
		"No file is ever overwritten."
}

func (c *backupCmd) Run(ctx context.Context, e *env) error {
	cfg, err := c.loadForStore()
	if err != nil {
		return err
	}
	s, err := store.OpenReadOnly(filepath.Join(cfg.DataDir, store.FileName))
	if err != nil {
		return err
	}
	defer s.Close()
	out := c.Out
	if info, err := os.Stat(out); err == nil && info.IsDir() || strings.HasSuffix(out, "/") {
		out = filepath.Join(out, "cradled-"+time.Now().UTC().Format("20060102T150405Z")+".db")
	}
	if _, err := os.Stat(filepath.Dir(out)); errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("there is no folder %s; make it, or mount the disk", filepath.Dir(out))
	}
	if err := s.Backup(ctx, out); errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%w; remove it, or give --out another name or a folder", err)
	} else if err != nil {
		return err
	}
	_, err = fmt.Fprintln(e.stdout, out)
	return err
}
