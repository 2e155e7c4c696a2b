package cli

type forgetCmd struct{}
