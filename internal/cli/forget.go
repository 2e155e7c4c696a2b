package cli

import (
	"context"
	"fmt"

	"cradled/internal/history/recorder"
	"cradled/sleep"
)

type forgetCmd struct {
	configFlag
	Bed    string `xor:"whose" placeholder:"ID" help:"The bed whose data is erased, that of every infant. It need not be in the config any more."`
	Infant string `xor:"whose" placeholder:"ID" help:"In place of --bed: the infant who is erased, in whichever beds. \"cradled infants\" lists them."`
}

func (c *forgetCmd) Validate() error { return subjectFlags{c.Bed, c.Infant}.Validate() }

func (*forgetCmd) Help() string {
	return "Erases names, stays, epochs, features, waveforms, events, alerts, the log, unsent messages and learned levels, " +
		"and rewrites the store so that no trace stays in it. This cannot be undone. " +
		"The daemon may keep running, and its alarms go on. A large store takes minutes, during which it may raise storage_failing. " +
		"Discharge an infant first, or their bed goes on recording under a new id."
}

func (c *forgetCmd) Run(ctx context.Context, e *env) error {
	cfg, err := c.loadForStore()
	if err != nil {
		return err
	}
	var erased recorder.Erased
	whose := c.Bed
	if c.Infant != "" {
		whose = "infant " + c.Infant
		erased, err = recorder.ForgetInfant(ctx, cfg.DataDir, sleep.InfantID(c.Infant))
	} else {
		erased, err = recorder.Forget(ctx, cfg.DataDir, c.Bed)
	}
	for _, path := range recorder.SetAside(cfg.DataDir) {
		e.warnf("%s is from a damaged store and may hold the same data; delete it yourself", path)
	}
	if err != nil {
		return err
	}
	if erased.Watched != "" {
		e.warnf("the infant was still admitted, so %s goes on being watched and recorded. Its new record has no name, but keeps "+
			"the date of birth and the limits for the alarms. To erase those too, discharge the bed and forget that record", erased.Watched)
	}
	for _, bed := range cfg.Beds {
		if bed.Name != bed.ID && erased.Names[bed.Name] {
			e.warnf("%s still has the name, under bed %s", c.Config, bed.ID)
		}
	}
	_, err = fmt.Fprintf(e.stdout, "Erased %d epochs of %s and all else that was stored with them. "+
		"Backups, exports and what hubs have received are not touched.\n", erased.Epochs, whose)
	return err
}
