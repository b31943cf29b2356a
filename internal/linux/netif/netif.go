// Package netif reads and sets up a Linux CAN interface over netlink.
//
// einride's candevice does what it can. It has no FD timing, and does not give the
// controller's state, restart time or statistics; netlink_linux.go adds those.
package netif

import (
	"errors"
	"fmt"
	"math"
	"syscall"
	"time"
)

// A controller that cannot hit a rate comes as near as its clock allows.
const rateTolerance = 0.01

const restartAfter = 100 * time.Millisecond

// ErrOtherRates is BringUp's refusal to take an interface from whoever uses it.
var ErrOtherRates = errors.New("and not at the configured rates")

var errOnlyFD = errors.New("it is in a mode that has only CAN FD")

// State is that of a controller, as Linux numbers it.
type State uint32

// The states.
const (
	ErrorActive State = iota // the healthy one
	ErrorWarning
	ErrorPassive
	BusOff
	Stopped
	Sleeping
)

func (s State) String() string {
	if names := [...]string{"error-active", "error-warning", "error-passive", "bus-off", "stopped", "sleeping"}; int(s) < len(names) {
		return names[s]
	}
	return fmt.Sprintf("state %d", s)
}

// Status is what Linux knows of an interface.
type Status struct {
	Kind string // "can" for a controller; a virtual interface such as "vcan" has only Up
	Up   bool

	State         State
	Nominal, Data int // in bit/s; 0: not set, and no CAN FD
	ListenOnly    bool
	RestartAfter  time.Duration // 0: it stays bus-off
	CanRestart    bool          // the driver takes a restart time

	HasCounters        bool // not every driver gives the next two
	TxErrors, RxErrors int

	// Since the interface was made:
	BusErrors, Passives, BusOffs uint32
	Overruns                     uint64 // times that the controller has lost received frames

	index int32
	fd    bool // the mode, which may be on without a data rate
}

// IsController tells a real controller from a virtual interface.
func (s *Status) IsController() bool { return s.Kind == "can" }

// BusOffAdvice says how to get a controller without a restart time out of bus-off.
func (s *Status) BusOffAdvice(name string) string {
	if s.IsController() && !s.CanRestart {
		return fmt.Sprintf("its driver cannot restart it; unless the adapter does that itself, run `ip link set %[1]s down; ip link set %[1]s up` after a bus-off", name)
	}
	return fmt.Sprintf("let it restart by itself with `ip link set %[1]s down; ip link set %[1]s up type can restart-ms 100`", name)
}

// OverrunAdvice says what helps a controller that loses received frames.
const OverrunAdvice = "its interrupt is served too late; give that a CPU of its own or a higher priority, " +
	"or on an MCP2515, which holds only two frames, raise spi-max-frequency to 10 MHz"

// HasRates reports whether the interface runs at these rates. A data rate of 0 is met by any.
func (s *Status) HasRates(nominal, data int) bool {
	near := func(is, want int) bool { return math.Abs(float64(is-want)) <= rateTolerance*float64(want) }
	return !s.IsController() || near(s.Nominal, nominal) && (data == 0 || near(s.Data, data))
}

// BringUp sets the rates and a restart time, and brings the interface up. One that
// is up at those rates is not touched, and that takes no privilege. One that is up
// at other rates is changed only with retune.
func BringUp(name string, nominal, data int, retune bool) (changed bool, err error) {
	s, err := Read(name)
	if err != nil || s.Up && s.HasRates(nominal, data) {
		return false, err
	}
	if s.Up && !retune {
		return false, fmt.Errorf("%s is up at %d bit/s, %w: correct can.bitrate, or run `ip link set %[1]s down` first", name, s.Nominal, ErrOtherRates)
	}
	err = setUp(name, &s, nominal, data)
	switch {
	case err == nil:
		return true, nil
	case errors.Is(err, syscall.EPERM):
		return false, fmt.Errorf("cannot set %s up (%w): give lightgw CAP_NET_ADMIN, or set the link up with `ip link` and remove can.bitrate", name, syscall.EPERM)
	case errors.Is(err, errOnlyFD):
		return false, fmt.Errorf("cannot set %s up: %w: add can.data_bitrate, equal to can.bitrate on a classic bus; "+
			"or on R-Car, add renesas,no-can-fd to the controller in the device tree", name, err)
	case errors.Is(err, syscall.EOPNOTSUPP) && data > 0:
		return false, fmt.Errorf("%s cannot do CAN FD (%w): remove can.data_bitrate", name, err)
	case errors.Is(err, syscall.EDOM), errors.Is(err, syscall.EINVAL), errors.Is(err, syscall.EOPNOTSUPP):
		return false, fmt.Errorf("%s cannot run at the configured rate (%w): check can.bitrate, and the oscillator in the device tree", name, err)
	}
	return false, fmt.Errorf("cannot set %s up: %w; `dmesg` may say why", name, err)
}
