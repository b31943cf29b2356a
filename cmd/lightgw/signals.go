package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/lightgw/lightgw/internal/daemon"
)

// handleSignals returns a context that ends when the gateway should stop, and the requests to reload.
func handleSignals(parent context.Context) (ctx context.Context, reloads <-chan os.Signal, stop func()) {
	signal.Ignore(syscall.SIGPIPE) // a closed log must not end the process with the lamps frozen
	hangUps, ends := make(chan os.Signal, 1), make(chan os.Signal, 1)
	signal.Notify(hangUps, syscall.SIGHUP)
	signal.Notify(ends, append([]os.Signal{os.Interrupt, syscall.SIGTERM}, handOverSignals...)...)

	ctx, cancel := context.WithCancelCause(parent)
	go func() {
		select {
		case received := <-ends:
			if received == os.Interrupt || received == syscall.SIGTERM {
				cancel(nil)
			} else {
				cancel(daemon.ErrHandOver)
			}
		case <-ctx.Done():
		}
	}()
	return ctx, hangUps, func() { cancel(nil) }
}

// untilAnySignal is for work that has lamps to switch off, even when its terminal or its pipe has gone.
func untilAnySignal(parent context.Context) (context.Context, context.CancelFunc) {
	return signal.NotifyContext(parent, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE)
}
