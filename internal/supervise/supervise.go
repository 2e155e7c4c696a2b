// Package supervise keeps one failing part of the daemon from taking the others down.
package supervise

import (
	"context"
	"fmt"
	"log/slog"
	"runtime/debug"
	"time"
)

// Pause is the wait before a part that failed is started again.
const Pause = time.Second

// Forever runs part until ctx ends, again whenever it returns or panics. A
// failure that repeats is logged the 1st, 2nd, 4th, 8th... time.
func Forever(ctx context.Context, log *slog.Logger, name string, part func(context.Context) error) {
	for failures := 1; ; failures++ {
		stack, err := attempt(ctx, part)
		if stack == nil && ctx.Err() != nil {
			return
		}
		if failures&(failures-1) == 0 {
			details := []any{"part", name, "error", err, "failures", failures}
			if stack != nil {
				details = append(details, "stack", string(stack))
			}
			log.Error("a part failed and will be restarted", details...)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(Pause):
		}
	}
}

func attempt(ctx context.Context, part func(context.Context) error) (stack []byte, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			stack, err = debug.Stack(), fmt.Errorf("panic: %v", cause)
		}
	}()
	return nil, part(ctx)
}
