package cli

type reportCmd struct{}
