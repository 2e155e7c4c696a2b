package cli

type portsCmd struct{}
