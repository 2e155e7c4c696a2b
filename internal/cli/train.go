package cli

type trainCmd struct{}
