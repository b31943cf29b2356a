package daemon

import (
	"os"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/internal/core/dimming"
	"github.com/lightgw/lightgw/internal/linux/board"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/lighting"
)

const hangPoll = 5 * time.Millisecond

// timedCall does something on a simulated bus, and takes as long as the wires would.
type timedCall func(func() error) error

func (s *Simulation) timeBus(bus int, wires *lighting.Wires) {
	timed := func(transfer func() error) (err error) {
		if err := s.awaitBus(bus); err != nil {
			return err
		}
		var end time.Duration
		s.Do(func(b *sim.Board) {
			err = transfer()
			end = b.BusyUntil(bus)
		})
		time.Sleep(end - time.Since(s.began))
		return err
	}
	if wires.I2C != nil {
		wires.I2C = timedI2C{wires.I2C, timed}
	} else {
		wires.SPI = timedSPI{wires.SPI, timed, s.board, bus}
	}
	if read := wires.ErrorLow; read != nil {
		wires.ErrorLow = func() (low bool, err error) {
			s.Do(func(*sim.Board) { low, err = read() })
			return low, err
		}
	}
	for _, pin := range []*lighting.Pin{&wires.Enable, &wires.Reset} {
		if *pin != nil {
			*pin = timedPin{*pin, timed}
		}
	}
}

// awaitBus waits while a bus hangs, or until the simulation ends.
func (s *Simulation) awaitBus(bus int) error {
	for s.hung(bus) {
		select {
		case <-time.After(hangPoll):
		case <-s.quit:
			return os.ErrClosed
		}
	}
	return nil
}

func (s *Simulation) hung(bus int) bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.board.Hung(bus)
}

type timedSPI struct {
	spi.Conn
	timed timedCall
	board *sim.Board
	bus   int
}

func (t timedSPI) Tx(w, r []byte) error {
	return t.timed(func() error { return t.Conn.Tx(w, r) })
}

func (t timedSPI) TxPackets(packets []spi.Packet) error {
	return t.timed(func() error { return t.Conn.TxPackets(packets) })
}

// TxSegments is that of a real bus.
func (t timedSPI) TxSegments(segments ...board.Segment) error {
	return t.timed(func() error {
		for _, s := range segments {
			received, err := t.board.Shift(t.bus, int64(s.Hz), spi.Mode0, s.W)
			if err != nil {
				return err
			}
			copy(s.R, received)
		}
		t.board.Latch(t.bus)
		return nil
	})
}

type timedI2C struct {
	i2c.Bus
	timed timedCall
}

func (t timedI2C) Tx(address uint16, w, r []byte) error {
	return t.timed(func() error { return t.Bus.Tx(address, w, r) })
}

type timedPin struct {
	pin   lighting.Pin
	timed timedCall
}

func (t timedPin) Out(level gpio.Level) error {
	return t.timed(func() error { return t.pin.Out(level) })
}

type timedPWM struct {
	pwm        dimming.PWM
	simulation *Simulation
}

func (t timedPWM) Set(period, active time.Duration) (err error) {
	t.simulation.Do(func(*sim.Board) { err = t.pwm.Set(period, active) })
	return err
}

func (t timedPWM) State() (period, active time.Duration, err error) {
	t.simulation.Do(func(*sim.Board) { period, active, err = t.pwm.State() })
	return period, active, err
}
