package cli

type analyzeCmd struct{}
