// Package guide is "cradled setup": it leads from a wired board to a tested config
// and a running service.
package guide

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"cradled/internal/base/fileutil"
	"cradled/internal/config"
	"cradled/internal/setup"
	"cradled/internal/setup/probe"
)

// Options says what to set up, and where the person is.
type Options struct {
	Answers
	ConfigFile string
	Example    string // the config that a package installs
	Version    string

	In          io.Reader
	Out         io.Writer
	Interactive bool // somebody answers on In
	Escapes     bool // Out is a terminal that takes them
}

type guide struct {
	Options
	*terminal
	service service
	stopped bool // the service was running, and is to run again

	old    config.Config // what is being replaced, for the answers' defaults
	oldBed config.Bed
	draft  draft
}

// Run runs the guide. A service that it has stopped runs again afterwards, however it ends.
func Run(ctx context.Context, o Options) error { return run(ctx, o, systemService{}) }

func run(ctx context.Context, o Options, s service) (err error) {
	g := &guide{Options: o, service: s, terminal: &terminal{
		in: o.In, lines: bufio.NewReader(o.In), interactive: o.Interactive, out: o.Out, escapes: o.Escapes,
	}}
	if g.ConfigFile, err = filepath.Abs(g.ConfigFile); err != nil {
		return err
	}
	err = g.lead(ctx)
	if ctx.Err() != nil {
		g.print("") // ends a live line
		err = errors.New("setup was interrupted")
	}
	return errors.Join(err, g.resumeService())
}

func (g *guide) lead(ctx context.Context) error {
	g.say("cradled setup. Not a medical device.")
	if g.interactive {
		g.say("Enter takes the answer in [brackets]. Ctrl-C stops.")
	}
	if err := g.configure(ctx); err != nil {
		return err
	}
	cfg, err := config.Load(g.ConfigFile)
	if err != nil {
		return err
	}
	for _, part := range setup.Files(cfg, time.Now()) {
		for _, finding := range part.Findings {
			if finding.Level != probe.OK {
				g.say("Warning: %s: %s.", part.Name, finding.Text)
			}
		}
	}
	g.showPhone(cfg)
	passed, err := g.offerTest(ctx, cfg)
	if err != nil && !errors.Is(err, errTestFailed) {
		return err
	}
	ofService, serviceErr := g.offerService(ctx, cfg)
	if serviceErr == nil {
		g.conclude(cfg, passed, ofService)
	}
	return errors.Join(err, serviceErr)
}

// configure asks the questions and writes the config, unless there is one that is to stay.
func (g *guide) configure(ctx context.Context) error {
	file := g.ConfigFile
	if target, err := filepath.EvalSymlinks(file); err == nil {
		file = target
	}
	exists, replace, err := g.askOverwrite(ctx)
	if err != nil || exists && !replace {
		return err
	}
	if err := prepareFolder(file); err != nil {
		return err
	}
	if err := g.begin(); err != nil {
		return err
	}
	for _, step := range []func(context.Context) error{g.askBoard, g.askInfant, g.askSpeaker, g.askPhone, g.askBroker, g.askPage} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	text, err := g.draft.render()
	if err = cmp.Or(err, g.check()); err != nil {
		return err
	}
	g.print("\n")
	if _, err := os.Stat(file); err == nil { // also one that has appeared meanwhile
		kept, err := keepCopy(file, time.Now())
		if err != nil {
			return fmt.Errorf("keep a copy of the old config: %w", err)
		}
		g.say("The old config is kept as %s.", kept)
	}
	if err := writePrivate(file, text); err != nil {
		return err
	}
	g.say("Written: %s", g.ConfigFile)
	return nil
}

func (g *guide) askOverwrite(ctx context.Context) (exists, replace bool, err error) {
	text, err := fileutil.Read(g.ConfigFile, config.MaxFileBytes)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return false, false, nil
	case errors.Is(err, fs.ErrPermission):
		return true, false, fmt.Errorf("%w; run setup with sudo, or name another file with --config", err)
	case err != nil:
		return true, false, err
	case g.Overwrite == nil && !g.interactive:
		return true, false, fmt.Errorf("%s exists; give --overwrite to replace it, or --no-overwrite to test it as it is", g.ConfigFile)
	}
	g.print("\n")
	example := string(text) == g.Example
	if example {
		g.say("%s is the unchanged example.", g.ConfigFile)
	} else {
		g.say("%s exists. A new one would have one bed, and only what setup asks about. If you keep it, you can still run the cot test.", g.ConfigFile)
		if old, err := config.LoadWithoutSecrets(g.ConfigFile); err == nil {
			g.old = *old
		}
	}
	replace, err = g.confirm(ctx, "Replace it, keeping a copy?", g.Overwrite, example)
	return true, replace, err
}

// begin fills in what is not asked. A new config goes on with the store and the topics of the old.
func (g *guide) begin() (err error) {
	if i := slices.IndexFunc(g.old.Beds, func(b config.Bed) bool { return b.ID == g.ID || g.ID == "" }); i >= 0 {
		g.oldBed = g.old.Beds[i]
	}
	d := &g.draft
	d.Gateway, d.Beds[0].ID = g.old.Gateway, cmp.Or(g.ID, g.oldBed.ID, "cot1")
	switch {
	case g.DataDir != "":
		d.DataDir, err = filepath.Abs(g.DataDir)
	case g.old.DataDir != "":
		d.DataDir = g.old.DataDir
	case !strings.HasPrefix(g.ConfigFile, "/etc/"):
		d.DataDir = "data"
	}
	if d.DataDir == config.Default().DataDir {
		d.DataDir = ""
	}
	return err
}

func (g *guide) check() error {
	_, err := g.draft.load(g.ConfigFile)
	return err
}

func (g *guide) conclude(cfg *config.Config, passed bool, ofService string) {
	g.showPage(cfg, true)
	g.print("\n")
	if !passed {
		g.say(`Before you rely on it, pass the cot test: on the page, or with "cradled setup" again.`)
	}
	if ofService != "" {
		g.say("%s", ofService)
	} else if !g.stopped {
		g.say("Nothing is watching this cot yet. To start:")
		g.print("  cradled run --config " + shellWord(g.ConfigFile) + "\n")
	}
}

func shellWord(path string) string {
	if strings.Trim(path, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789/._-") == "" {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}
