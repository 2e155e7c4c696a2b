// Package systemd runs cradled as a systemd service: it holds the unit and the udev
// rule, installs them, and tells systemd that the daemon is ready and alive.
package systemd

import (
	"context"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"
)

// Notify tells systemd that the daemon is ready, feeds the watchdog whenever alive
// returns true, and returns once ctx ends. Outside systemd it only waits.
//
// alive should report progress of the daemon's own work: a sensor or a broker that
// is missing is not a hang, and a restart would not bring it back.
func Notify(ctx context.Context, alive func() bool) {
	// A message that fails needs no handling here: systemd acts on its absence.
	tell := func(state string) { _, _ = daemon.SdNotify(false, state) }
	tell(daemon.SdNotifyReady)
	defer tell(daemon.SdNotifyStopping)

	var due <-chan time.Time
	if limit, _ := daemon.SdWatchdogEnabled(false); limit > 0 {
		ticker := time.NewTicker(limit / 4)
		defer ticker.Stop()
		due = ticker.C
	}
	for {
		select {
		case <-ctx.Done():
			return
		case <-due:
			if alive() {
				tell(daemon.SdNotifyWatchdog)
			}
		}
	}
}
