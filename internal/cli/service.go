package cli

type serviceCmd struct{}
