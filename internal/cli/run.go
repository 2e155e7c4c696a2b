package cli

import (
	"context"

	"cradled/daemon"
)

type runCmd struct{ configFlag }

func (c *runCmd) Run(ctx context.Context, e *env) error {
	return daemon.Run(ctx, daemon.Options{ConfigFile: c.Config, Version: version(), Log: e.stderr})
}
