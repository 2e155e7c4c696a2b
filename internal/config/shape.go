package config

import (
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

// checkShape compares a decoded value with the Go type that it must fill. The
// decoder would refuse the same things, but in Go's words and without a mend.
// No message quotes a value, which may be a secret.
func (p *problems) checkShape(key string, value any, want reflect.Type) {
	table, isTable := value.(map[string]any)
	list, isList := value.([]any)
	got := reflect.TypeOf(value).Kind()
	need := func(ok bool, what string) bool {
		if !ok {
			p.add(key, "must be %s", what)
		}
		return ok
	}
	header := index.ReplaceAllString(key, "")
	switch {
	case want == reflect.TypeFor[toml.LocalDate]():
		need(reflect.TypeOf(value) == want, "a date without quotes, such as 2026-11-01")
	case want == reflect.TypeFor[Channel]():
		need(got == reflect.String || got == reflect.Int64, `a number from 1, or a label in quotes`)
	case want.Kind() == reflect.Struct:
		if need(isTable, "one table: write ["+header+"], with single brackets") {
			p.checkTable(key, table, want)
		}
	case want.Kind() == reflect.Slice:
		what := `a list, such as ["a", "b"]`
		if want.Elem().Kind() == reflect.Struct {
			what = "a list of tables: write [[" + header + "]], with double brackets"
		}
		if need(isList, what) {
			for i, element := range list {
				p.checkShape(item(key, i), element, want.Elem())
			}
		}
	case want.Kind() == reflect.String:
		need(got == reflect.String, "text in quotes")
	case want.Kind() == reflect.Bool:
		need(got == reflect.Bool, "true or false, without quotes")
	case want.Kind() == reflect.Int:
		need(got == reflect.Int64, "a whole number, without quotes")
	default:
		need(got == reflect.Int64 || got == reflect.Float64, "a number, without quotes")
	}
}

func (p *problems) checkTable(path string, table map[string]any, want reflect.Type) {
	fields := fieldsOf(want)
	for _, name := range slices.Sorted(maps.Keys(table)) {
		if field, ok := fields[name]; ok {
			p.checkShape(join(path, name), table[name], field)
		} else {
			p.add(join(path, name), "unknown key; %s", suggest(name, fields))
		}
	}
}

// fieldsOf returns the keys of a table, with their types.
func fieldsOf(table reflect.Type) map[string]reflect.Type {
	fields := map[string]reflect.Type{}
	for field := range table.Fields() {
		if name := field.Tag.Get("toml"); name != "-" {
			fields[name] = field.Type
		}
	}
	return fields
}

// suggest names the key that was probably meant, or else all that fit here.
func suggest(name string, fields map[string]reflect.Type) string {
	names := slices.Sorted(maps.Keys(fields))
	nearest := slices.MinFunc(names, func(a, b string) int { return typos(name, a) - typos(name, b) })
	if typos(name, nearest) <= min(2, len(nearest)/2) {
		return "did you mean " + nearest + "?"
	}
	return "the keys here are " + strings.Join(names, ", ") + " (a key belongs to the [table] above it)"
}

// typos counts the letters to add, drop or change to turn typed into meant.
func typos(typed, meant string) int {
	row := make([]int, len(meant)+1)
	for j := range row {
		row[j] = j
	}
	for _, letter := range []byte(strings.ToLower(typed)) {
		diagonal := row[0]
		row[0]++
		for j := range len(meant) {
			if letter != meant[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(meant)]
}
