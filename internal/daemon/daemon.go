// Package daemon runs the gateway in real time.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/canlink"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/ecu"
	"github.com/lightgw/lightgw/internal/gateway"
)

// Link is a CAN bus. Send must not block.
type Link interface {
	Frames() <-chan can.Frame
	States() <-chan canlink.State
	Send(*can.Frame)
	Close() error
}

// Hardware is a board, real or simulated.
type Hardware struct {
	gateway.Board
	Alerts <-chan int // a bus whose ERR line has fallen
	Host   ecu.Host   // from OpenHost
	Probe  *Probe     // nil: nobody looks on
	Close  func()
}

// Run drives the lamps until ctx ends, and then leaves them as safety.on_exit
// says. It does so after a panic too, which it returns as an error.
func Run(ctx context.Context, cfg *config.Config, hardware Hardware, link Link, log *zap.Logger) error {
	journal := startJournal(cfg, log)
	defer journal.close()

	err := runLoop(ctx, cfg, hardware, link, journal.add)
	var crash panicError
	if !errors.As(err, &crash) {
		return err
	}
	// That gateway's state cannot be trusted. A new one takes the chips over, only to stop.
	over, cancel := context.WithCancel(ctx)
	cancel()
	hardware.Host.Save = nil // it knows only the fault memory of the start
	hardware.Probe = nil
	return errors.Join(err, runLoop(over, cfg, hardware, link, journal.add))
}

// exitTime bounds the attempt to apply on_exit.
const exitTime = 3 * time.Second

var errUnsettled = errors.New("the lamps could not all be left as safety.on_exit says: a bus did not finish in time")

type panicError struct{ text string }

func (p panicError) Error() string { return p.text }

// guard returns a panic in f as an error.
func guard(f func() error) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = panicError{fmt.Sprintf("internal error, please report it: %v\n%s", value, debug.Stack())}
		}
	}()
	return f()
}
