package systemd

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// Install sets the running program up as a service that starts at boot, with its
// user and the udev rule. It writes firstConfig to configFile unless that exists.
// It does not start the service, but restarts one that runs, so that installing
// again is how to upgrade.
func Install(ctx context.Context, configFile, firstConfig string) error {
	return thisHost().install(ctx, configFile, firstConfig)
}

// Uninstall stops the service and removes its unit and udev rule. The program, the
// config, the data and the user that owns them stay.
func Uninstall(ctx context.Context) error { return thisHost().uninstall(ctx) }

func (h host) install(ctx context.Context, configFile, firstConfig string) error {
	unit, err := Unit(configFile)
	if err != nil {
		return err
	}
	s, err := h.manager(unit)
	switch {
	case err != nil:
		return err
	case h.has(packagedPath):
		return errors.New("the cradled package has installed the service already; upgrade it with apt")
	case Hidden(configFile):
		return fmt.Errorf("the service cannot see %s, since it is kept out of home and temporary folders; move it to /etc/cradled", configFile)
	}
	command := append([]string{"systemd-sysusers", "--inline"}, strings.Split(strings.TrimSpace(sysusers), "\n")...)
	if _, err := h.run(ctx, command...); err != nil {
		return fmt.Errorf("add the user %s: %w", name, err)
	}
	if err := h.installConfig(ctx, configFile, firstConfig); err != nil {
		return fmt.Errorf("install the config: %w", err)
	}
	if err := h.installProgram(); err != nil {
		return fmt.Errorf("install the program: %w", err)
	}
	if err := h.write(rulePath, []byte(udevRule), 0o644); err != nil {
		return fmt.Errorf("install the udev rule: %w", err)
	}
	h.reloadRules(ctx)
	// The library refuses to write over a unit.
	if err := h.remove(unitPath); err != nil {
		return fmt.Errorf("replace the unit: %w", err)
	}
	if err := s.Install(); err != nil {
		return fmt.Errorf("install the unit: %w", err)
	}
	if _, err := h.run(ctx, "systemctl", "try-restart", name); err != nil {
		return fmt.Errorf("restart the service: %w", err)
	}
	return nil
}

// installConfig leaves the config readable by the service. A new one is for no other
// eyes, as it will hold secrets; an old one that all may read is left as it is.
func (h host) installConfig(ctx context.Context, file, first string) error {
	file, err := filepath.Abs(file)
	if err != nil {
		return err
	}
	if !h.has(file) {
		if err := h.write(file, []byte(first), 0o640); err != nil {
			return err
		}
	}
	info, err := os.Stat(h.root + file)
	switch {
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s is not a file", file)
	case info.Mode()&0o004 != 0:
		return nil
	}
	if _, err := h.run(ctx, "chgrp", name, h.root+file); err != nil {
		return err
	}
	return os.Chmod(h.root+file, info.Mode()|0o040)
}

func (h host) installProgram() error {
	program, err := os.ReadFile("/proc/self/exe")
	if err != nil {
		return err
	}
	return h.write(programPath, program, 0o755)
}

// reloadRules may fail: a container has no udev, and udev finds new rules by itself in time.
func (h host) reloadRules(ctx context.Context) { _, _ = h.run(ctx, "udevadm", "control", "--reload") }

func (h host) uninstall(ctx context.Context) error {
	s, err := h.manager("")
	if err != nil {
		return err
	}
	if h.has(unitPath) {
		if err := s.Stop(); err != nil {
			return fmt.Errorf("stop the service: %w", err)
		}
		if err := s.Uninstall(); err != nil {
			return fmt.Errorf("remove the unit: %w", err)
		}
	} else if h.has(packagedPath) {
		return errors.New(`the service belongs to the cradled package; remove that with "apt remove cradled"`)
	}
	if err := h.remove(rulePath); err != nil {
		return fmt.Errorf("remove the udev rule: %w", err)
	}
	h.reloadRules(ctx)
	return nil
}
