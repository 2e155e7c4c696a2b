package guide

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"syscall"
	"time"

	"cradled/internal/config"
	"cradled/systemd"
)

// service is the systemd service. Tests stand in for it.
type service interface {
	running(context.Context) bool
	control(action string) error
	canEnable(configFile string) error
	enable(ctx context.Context, configFile string) error
}

type systemService struct{}

func (systemService) running(ctx context.Context) bool {
	_, running, _ := systemd.Status(ctx) // one that is not installed does not run
	return running
}

func (systemService) control(action string) error { return systemd.Control(action) }
func (systemService) canEnable(file string) error { return systemd.CanEnable(file) }

func (systemService) enable(ctx context.Context, file string) error { return systemd.Enable(ctx, file) }

// stopService stops the running service, with the person's leave.
func (g *guide) stopService(ctx context.Context, because string) error {
	g.say("The service is running, and %s. While it is stopped, its cots are NOT watched. It starts again when setup ends.", because)
	yes, err := g.confirm(ctx, "Stop it for now?", g.StopService, false)
	switch {
	case err != nil:
		return err
	case !yes:
		return errors.New("the service is left running; give --stop-service, or run the cot test on its page")
	}
	if err := g.service.control("stop"); err != nil {
		return err
	}
	g.stopped = true
	return nil
}

func (g *guide) resumeService() error {
	if !g.stopped {
		return nil
	}
	if err := g.service.control("start"); err != nil {
		return fmt.Errorf("NO COT IS WATCHED: %w", err)
	}
	g.say("The service is running again.")
	return nil
}

// offerService returns what to say of a service that now runs and can read the config, or "".
func (g *guide) offerService(ctx context.Context, cfg *config.Config) (string, error) {
	obstacle := g.service.canEnable(g.ConfigFile)
	if obstacle == nil && !servicesFolder(cfg.DataDir) {
		obstacle = fmt.Errorf("it may write only to %s, not to %s", config.Default().DataDir, cfg.DataDir)
	}
	g.print("\n")
	switch {
	case obstacle != nil && g.Service != nil && *g.Service:
		return "", fmt.Errorf("--service: %w", obstacle)
	case obstacle != nil:
		g.say("The service is not offered: %v.", obstacle)
		return "", nil
	}
	yes, err := g.confirm(ctx, "Run it as a service, now and at each boot?", g.Service, true)
	if !yes {
		if err == nil && g.service.running(ctx) {
			return `The service runs on as it was. If this config is new to it, run "sudo cradled service restart".`, nil
		}
		return "", err
	}
	// An installation is not left half done.
	if err := g.service.enable(context.WithoutCancel(ctx), g.ConfigFile); err != nil {
		return "", err
	}
	g.stopped = false
	return "The service is running, and starts at each boot.", nil
}

func servicesFolder(dir string) bool {
	return strings.HasPrefix(dir+"/", config.Default().DataDir+"/")
}

// handBack gives what root has written in a folder since a time to the folder's owner. A
// folder that is root's own is given to the service by systemd, when it starts.
func handBack(dir string, since time.Time) error {
	since = since.Add(-2 * time.Second) // a file's time may be that coarse
	info, err := os.Stat(dir)
	if err != nil || os.Geteuid() != 0 {
		return nil //nolint:nilerr // then root has made nothing there
	}
	owner := info.Sys().(*syscall.Stat_t)
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer root.Close()
	entries, err := fs.ReadDir(root.FS(), ".")
	for _, entry := range entries {
		if info, _ := entry.Info(); info != nil && info.ModTime().After(since) && info.Sys().(*syscall.Stat_t).Uid == 0 {
			err = errors.Join(err, root.Lchown(entry.Name(), int(owner.Uid), int(owner.Gid)))
		}
	}
	return err
}
