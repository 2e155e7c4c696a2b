// Command cradled watches an infant's sleep through a mattress film and an ECG.
package main

import (
	_ "embed"
	"os"

	"cradled/internal/cli"
)

//go:embed config.example.toml
var exampleConfig string

func main() {
	os.Exit(cli.Main(os.Args[1:], os.Stdout, os.Stderr, exampleConfig))
}
