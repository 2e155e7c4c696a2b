package cli

type evaluateCmd struct{}
