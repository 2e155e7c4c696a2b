package config

import (
	"fmt"
	"strings"
	"testing"
)

func TestLimitsOfTheFile(t *testing.T) {
	keys := func(n int) string {
		var text strings.Builder
		for i := range n {
			fmt.Fprintf(&text, "k%x=1\n", i)
		}
		return text.String()
	}
	nested := strings.Repeat("a.", 500_000) + "a"
	for name, c := range map[string]struct{ text, want string }{
		"nested keys":     {nested + "=1", "line 1: over the limit of 16 levels"},
		"nested tables":   {"\n[" + nested + "]", "line 2: over the limit of 16 levels"},
		"inline keys":     {"a={" + nested + "=1}", "over the limit of 16 levels"},
		"inline tables":   {"a=" + strings.Repeat("{a=", 9000) + "1" + strings.Repeat("}", 9000), "over the limit of 16 levels"},
		"nested lists":    {"a=" + strings.Repeat("[", 9000) + strings.Repeat("]", 9000), "over the limit of 16 levels"},
		"unclosed lists":  {"a=" + strings.Repeat("[", 1_000_000), "line 1: "},
		"many keys":       {keys(100_000), "line 5001: over the limit of 5000 keys"},
		"many beds":       {strings.Repeat("[[bed]]\n", 100_000), "line 5001: over the limit of 5000 keys"},
		"long list":       {"bed=[" + strings.Repeat("{},", 300_000) + "]", "over the limit of 5000 keys"},
		"long key":        {"[" + strings.Repeat("a", 900_000) + "]\n" + keys(4000), "over the limit of 100 characters"},
		"long value":      {"gateway='" + strings.Repeat("a", 900_000) + "'\n" + oneBed, "aaa..."},
		"many problems":   {strings.Repeat("\n", 900_000) + keys(5000), "and 4950 more problems"},
		"large":           {strings.Repeat("#", MaxFileBytes+1), "larger than the limit of 1 MiB"},
		"endless secret":  {oneBed + "[web]\npassword='file:/dev/zero'", "line 8: web.password: /dev/zero is a device"},
		"large secret":    {oneBed + "[web]\npassword='file:c.toml'\n" + strings.Repeat("#", maxSecretBytes), "larger than the limit of 64 KiB"},
		"keys over lines": {"\nbad = [\n{a = 1},\n{a = 2}]", "line 2: bad: unknown key"},
	} {
		path := write(t, t.TempDir(), "c.toml", c.text)
		if _, err := Load(path); err == nil || !strings.Contains(err.Error(), c.want) || len(err.Error()) > 20_000 {
			t.Errorf("%s: %.300v, want %q", name, err, c.want)
		}
	}
}

func TestAHundredBedsFit(t *testing.T) {
	var text strings.Builder
	for i := range 100 {
		text.WriteString(strings.NewReplacer("cot1", fmt.Sprint("cot", i), "USB0", fmt.Sprint("USB", i)).Replace(oneBed))
	}
	if c := mustParse(t, text.String()); len(c.Beds) != 100 {
		t.Errorf("%d beds", len(c.Beds))
	}
}
