package config

import (
	"regexp"
	"slices"
	"strings"
)

// word is safe in an MQTT topic, a hub's entity id, a URL and a file name.
var word = regexp.MustCompile(`^[a-zA-Z0-9_-]{1,64}$`)

func (p *problems) checkConfig(c *Config) {
	if c.DataDir == "" {
		p.add("data_dir", "is empty; name a folder, or leave the key out")
	}
	if c.Gateway != "" {
		p.word("gateway", c.Gateway)
	}
	p.oneOf("log_level", c.LogLevel, "debug", "info", "warn", "error")
	p.checkBeds(c)

	p.within("alerts.repeat_s", c.Alerts.RepeatSeconds, 30, 3600)
	p.within("alerts.snooze_s", c.Alerts.SnoozeSeconds, 30, 900)
	p.within("alerts.escalate_s", c.Alerts.EscalateSeconds, 1, 3600)
	p.within("alerts.confirm_removal_s", c.Alerts.ConfirmSeconds, 1, 3600)
	if _, _, err := c.Alerts.quietHours(); err != nil {
		p.add("alerts.quiet_hours", `%q is not a span of the day; write it like "22:00-07:00"`, c.Alerts.QuietHours)
	}

	const century = 36500 // days
	p.within("store.waveform_days", c.Store.WaveformDays, 0, century)
	p.within("store.epoch_days", c.Store.EpochDays, 1, century)
	p.within("store.outbox_days", c.Store.OutboxDays, 1, century)
	p.within("store.max_mb", c.Store.MaxMB, 10, 100_000_000)

	p.checkMQTT(c)
	p.checkWeb(c.Web)
	p.checkNotifiers(c)
}

func (p *problems) word(key, value string) {
	if value == "" {
		p.add(key, "is missing; give a short name of letters, digits, - and _")
	} else if !word.MatchString(value) {
		p.add(key, "%q goes into topics and addresses; use up to 64 letters, digits, - and _", value)
	}
}

func (p *problems) oneOf(key, value string, choices ...string) {
	if !slices.Contains(choices, value) {
		p.add(key, "%q is not known; use one of %s", value, strings.Join(choices, ", "))
	}
}

func (p *problems) within(key string, value, lowest, highest int) {
	if value < lowest || value > highest {
		p.add(key, "%d is out of range; use %d to %d", value, lowest, highest)
	}
}

// optionalWithin is within for a key whose zero means "not set".
func (p *problems) optionalWithin(key string, value, lowest, highest int) {
	if value != 0 {
		p.within(key, value, lowest, highest)
	}
}

// unique refuses a value that an earlier key had.
func (p *problems) unique(key, value string, seen map[string]bool) {
	if value != "" && seen[value] {
		p.add(key, "%q is used twice; each needs its own", value)
	}
	seen[value] = true
}
