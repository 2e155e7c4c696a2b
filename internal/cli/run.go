package cli

import (
	"context"
	"os/signal"
	"syscall"

	"cradled/daemon"
)

type runCmd struct{ configFlag }

func (c *runCmd) Run(ctx context.Context, e *env) error {
	// Go would end the process when the log's reader goes away.
	signal.Ignore(syscall.SIGPIPE)
	return daemon.Run(ctx, daemon.Options{ConfigFile: c.Config, Version: version(), Log: e.stderr})
}
