package cli

type notifyTestCmd struct{}
