// Package daemon runs the gateway in real time.
package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime/debug"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/gateway"
	"github.com/lightgw/lightgw/internal/diag/ecu"
	"github.com/lightgw/lightgw/internal/linux/canlink"
)

// Link is a CAN bus. Send and Drained must not block.
type Link interface {
	Frames() <-chan can.Frame
	Drained() bool // every frame that came before the call has been put into Frames
	States() <-chan canlink.State
	Send(*can.Frame)
	Close() error
}

// Hardware is a board, real or simulated.
type Hardware struct {
	gateway.Board
	Alerts <-chan int // a bus whose ERR line has fallen
	Inputs *Inputs
	Host   ecu.Host // from OpenHost
	Remote *Remote  // nil: nobody observes it
	Close  func()

	PinErrors map[int]error // by bus: why its ERR line could not be opened

	locks deviceLocks
}

// ErrHandOver leaves the lamps as they are for the next gateway, if it is the cause of the end of Run's context.
var ErrHandOver = errors.New("another gateway takes over")

// ErrPanic is in the error of a gateway that has panicked. The lamps are then as they were; see Park.
var ErrPanic = errors.New("internal error, please report it")

// ErrUnreached is in the error of a gateway that has ended in order, but could not apply safety.on_exit everywhere.
var ErrUnreached = errors.New("some lamps may not be as safety.on_exit says, since these could not be reached")

// Run drives the lamps until ctx ends, and then leaves them as safety.on_exit says.
func Run(ctx context.Context, cfg *config.Config, hardware Hardware, link Link, log *zap.Logger) error {
	events := startEventLog(log)
	defer events.close()
	return Guard(func() error {
		l, err := newLoop(hardware, link, cmp.Or(hardware.Remote, NewRemote(cfg)), events)
		if err != nil {
			return err
		}
		return l.run(ctx)
	})
}

// Park takes the chips over from a gateway that has exited, only to leave the lamps as safety.on_exit says.
// It fails if it cannot reach them all.
func Park(cfg *config.Config, hardware Hardware, link Link, log *zap.Logger) error {
	over, cancel := context.WithCancel(context.Background())
	cancel()
	hardware.Host.Save = nil // it knows only the fault memory of the start
	hardware.Remote = nil
	return Run(over, cfg, hardware, link, log)
}

// Guard returns a panic in f as an error.
func Guard(f func() error) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = fmt.Errorf("%w: %v\n%s", ErrPanic, value, debug.Stack())
		}
	}()
	return f()
}
