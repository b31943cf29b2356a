package daemon

import (
	"errors"
	"io"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/dimming"
	"github.com/lightgw/lightgw/internal/linux/board"
	"github.com/lightgw/lightgw/lighting"
)

// OpenBoard opens the real devices. While one bus works, what is missing is
// logged and tried again later, since some lamps are better than none.
// It fails if another gateway has any of them.
func OpenBoard(cfg *config.Config, log *zap.Logger) (Hardware, error) {
	alerts := make(chan int, len(cfg.Buses))
	locks := newDeviceLocks(cfg)
	hardware := Hardware{Alerts: alerts, PinErrors: map[int]error{}, Close: locks.closeIdle, locks: locks}

	var problems []error
	for i, bus := range cfg.Buses {
		wires, device := busDevice(cfg, &bus)
		lock := locks.buses[i]
		lock.add(device)
		wires.Enable, wires.Reset = outputPin(bus.EnablePin, lock), outputPin(bus.ResetPin, lock)
		hardware.Buses = append(hardware.Buses, wires)
		if err := device.Open(); err != nil {
			problems = append(problems, err)
		}
	}
	if len(problems) == len(cfg.Buses) && inUse(problems) == nil {
		hardware.Close()
		return Hardware{}, errors.Join(problems...)
	}

	for i, line := range cfg.Lines {
		pwm := board.NewPWM(line.Chip, line.Channel)
		if line.Device != "" {
			pwm = board.NewNamedPWM(line.Device, line.Channel)
		}
		locks.lines[i].add(pwm)
		hardware.PWM = append(hardware.PWM, pwm)
		if err := pwm.Open(); err != nil {
			problems = append(problems, err)
		}
	}
	if err := inUse(problems); err != nil {
		hardware.Close()
		return Hardware{}, err
	}
	for _, err := range problems {
		log.Error("continuing without a device", zap.Error(err))
	}
	inputs, stopReaders := startReaders(newReaders(cfg))
	hardware.Inputs, hardware.Close = inputs, func() {
		stopReaders() // first, so that the lines are free for whoever gets the buses
		locks.closeIdle()
	}
	watchErrorPins(cfg, &hardware, alerts, log)
	return hardware, nil
}

func outputPin(name string, lock *deviceLock) lighting.Pin {
	if name == "" {
		return nil
	}
	pin := board.NewOutputPin(name) // its driver reports it if it cannot be claimed
	lock.add(pin)
	return pin
}

// inUse returns the first problem that another gateway is the cause of.
func inUse(problems []error) error {
	if i := slices.IndexFunc(problems, func(err error) bool { return errors.Is(err, board.ErrInUse) }); i >= 0 {
		return problems[i]
	}
	return nil
}

type device interface {
	Open() error
	io.Closer
}

func busDevice(cfg *config.Config, bus *config.Bus) (lighting.Wires, device) {
	if bus.Kind == lighting.I2C {
		conn := board.NewI2C(bus.Device, cfg.WriteOnlyAddresses(bus)...)
		return lighting.Wires{I2C: conn, IsNACK: board.IsNACK}, conn
	}
	conn := board.NewSPI(bus.Device, bus.ClockHz)
	return lighting.Wires{SPI: conn}, conn
}

func watchErrorPins(cfg *config.Config, hardware *Hardware, alerts chan<- int, log *zap.Logger) {
	for i, bus := range cfg.Buses {
		if bus.ErrorPin == "" {
			continue
		}
		pin, err := board.OpenErrorPin(bus.ErrorPin)
		if err != nil {
			log.Error("continuing without ERR, by polling alone", zap.Error(err))
			hardware.PinErrors[i] = err
			continue
		}
		hardware.locks.buses[i].add(pin)
		hardware.Buses[i].ErrorLow = pin.Low
		go func() {
			for pin.Wait() {
				alert(alerts, i)
			}
		}()
	}
}

// alert may drop one: the chips are polled anyway.
func alert(alerts chan<- int, bus int) {
	select {
	case alerts <- bus:
	default:
	}
}

// deviceLock is held during each call into the devices of one bus or one PWM line.
// A call that hangs outlives its Run, and neither Park nor Close may then touch them.
type deviceLock struct {
	held    chan struct{}
	devices []io.Closer
}

func (l *deviceLock) add(device io.Closer) { l.devices = append(l.devices, device) }

func (l *deviceLock) take()    { l.held <- struct{}{} }
func (l *deviceLock) release() { <-l.held }

func (l *deviceLock) tryTake() bool {
	select {
	case l.held <- struct{}{}:
		return true
	default:
		return false
	}
}

// lockedPWM locks State, which a new gateway calls outside any worker.
type lockedPWM struct {
	dimming.PWM
	lock *deviceLock
}

func (p lockedPWM) State() (period, active time.Duration, err error) {
	if !p.lock.tryTake() {
		return 0, 0, errors.New("an earlier write has not returned")
	}
	defer p.lock.release()
	return p.PWM.State()
}

type deviceLocks struct{ buses, lines []*deviceLock }

func newDeviceLocks(cfg *config.Config) (locks deviceLocks) {
	for range cfg.Buses {
		locks.buses = append(locks.buses, &deviceLock{held: make(chan struct{}, 1)})
	}
	for range cfg.Lines {
		locks.lines = append(locks.lines, &deviceLock{held: make(chan struct{}, 1)})
	}
	return locks
}

// closeIdle leaves a device that hangs to the end of the process, since closing it would hang too.
func (locks deviceLocks) closeIdle() {
	for _, l := range slices.Concat(locks.buses, locks.lines) {
		if !l.tryTake() {
			continue
		}
		for _, device := range l.devices {
			_ = device.Close() // nothing is buffered
		}
		l.release()
	}
}
