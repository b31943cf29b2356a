//go:build kernel

package player

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/internal/sim"
)

// I2C stands in Wiring.SPI for the bus that is on /dev/i2c-9.
const I2C = -1

// Wiring connects a sim.Spec to the guest's devices. An SPI bus that it leaves out reads zeros.
type Wiring struct {
	SPI []int // for each bus, the N of /dev/spidevN.0, or I2C
	PWM []int // for each line, its channel of pwmchip0; 8 and 9 are those of 48302200.pwm

	// From a bus's index in the spec to the N of GPION. Buses may share a line.
	ERR    map[int]int // also a BD2808's XERR
	Enable map[int]int // for each bus with an EnablePin
	Reset  map[int]int // for each bus with a ResetPin
}

func (w Wiring) check(spec sim.Spec) error {
	if len(w.SPI) != len(spec.Buses) || len(w.PWM) != len(spec.Lines) {
		return fmt.Errorf("the wiring has %d buses and %d lines, but the board has %d and %d",
			len(w.SPI), len(w.PWM), len(spec.Buses), len(spec.Lines))
	}
	for _, pins := range []map[int]int{w.ERR, w.Enable, w.Reset} {
		for bus := range pins {
			if bus < 0 || bus >= len(spec.Buses) {
				return fmt.Errorf("a pin is wired to bus %d, but the board has %d", bus, len(spec.Buses))
			}
		}
	}
	for i, bus := range spec.Buses {
		_, enable := w.Enable[i]
		_, reset := w.Reset[i]
		switch {
		case bus.IsI2C() != (w.SPI[i] == I2C):
			return fmt.Errorf("bus %s is on the wrong kind of device: use player.I2C for BD7844s, and only for them", bus.Name)
		case slices.Index(w.SPI, w.SPI[i]) != i:
			return fmt.Errorf("bus %s shares its device with another: give it its own", bus.Name)
		case enable != bus.EnablePin || reset != bus.ResetPin:
			return fmt.Errorf("the spec and the wiring differ on the pins of bus %s: give each in both", bus.Name)
		}
	}
	return nil
}

// answer plays one event, in the words of test/vboard/README.md.
func (p *Player) answer(event string) (reply string) {
	var err error
	var wiresFree time.Duration
	reply = "ok"
	p.Do(func(*sim.Board) {
		switch kind, details, _ := strings.Cut(event, " "); kind {
		case "cs":
			err = p.chipSelect(details)
		case "spi":
			reply, err = p.shift(details)
		case "pwm":
			err = p.setPWM(details)
		case "i2c":
			reply, err = p.playI2C(details)
		case "gpio":
			err = p.setPins(details)
		}
		for bus := range p.spec.Buses {
			wiresFree = max(wiresFree, p.board.BusyUntil(bus))
		}
	})
	time.Sleep(wiresFree - p.Now()) // or a long transfer would put the chips' time ahead of the program's
	if err != nil {
		p.t.Errorf("cannot play %q: %v", event, err)
		return "err"
	}
	return reply
}

// chipSelect latches on a rising edge only: the kernel also repeats the idle level.
func (p *Player) chipSelect(details string) error {
	var device, level int
	if _, err := fmt.Sscan(details, &device, &level); err != nil {
		return err
	}
	if bus := slices.Index(p.wiring.SPI, device); bus >= 0 {
		if p.selected[bus] && level == 1 {
			p.board.Latch(bus)
		}
		p.selected[bus] = level == 0
	}
	return nil
}

func (p *Player) shift(details string) (reply string, err error) {
	var device, mode int
	var hz int64
	var mosi []byte
	if _, err := fmt.Sscanf(details, "%d %d %d %x", &device, &hz, &mode, &mosi); err != nil {
		return "", err
	}
	miso, refusal := make([]byte, len(mosi)), error(nil)
	if bus := slices.Index(p.wiring.SPI, device); bus >= 0 {
		miso, refusal = p.board.Shift(bus, hz, spi.Mode(mode), mosi)
	}
	reply = "err"
	if refusal == nil {
		reply = "ok " + hex.EncodeToString(miso)
	}
	return reply, nil
}

// setPWM leaves a disabled channel at its inactive level, which with normal polarity is low: the chips' "on".
func (p *Player) setPWM(details string) error {
	var channel int
	var period, duty time.Duration
	var inversed, enabled bool
	if _, err := fmt.Sscan(details, &channel, &period, &duty, &inversed, &enabled); err != nil {
		return err
	}
	switch line := slices.Index(p.wiring.PWM, channel); {
	case line < 0:
		return nil
	case !enabled:
		p.board.PWM(line).SetIdle(gpio.Level(inversed))
		return p.board.PWM(line).Set(0, 0)
	case inversed:
		return p.board.PWM(line).Set(period, duty)
	default:
		return p.board.PWM(line).Set(period, period-duty)
	}
}

func (p *Player) setPins(details string) error {
	var line int
	var high bool
	if _, err := fmt.Sscan(details, &line, &high); err != nil {
		return err
	}
	var err error
	for bus := range p.spec.Buses {
		if wired, found := p.wiring.Enable[bus]; found && wired == line {
			err = errors.Join(err, p.board.EnablePin(bus).Out(gpio.Level(high)))
		}
		if wired, found := p.wiring.Reset[bus]; found && wired == line {
			err = errors.Join(err, p.board.ResetPin(bus).Out(gpio.Level(high)))
		}
	}
	return err
}

// driveErrorLines holds each line low while any of its buses pulls it.
func (p *Player) driveErrorLines() {
	pulled := map[int]bool{}
	for bus, line := range p.wiring.ERR {
		pulled[line] = pulled[line] || p.board.ErrorLow(bus)
	}
	for line, low := range pulled {
		if low != p.errorLow[line] {
			p.wires.Drive(line, !low)
		}
	}
	p.errorLow = pulled
}

// prepareI2C lets a write-only chip hear whole messages. An event does not say whether
// the program ignores NACKs, so the kernel gets each one and fails the call if it does not.
func (p *Player) prepareI2C() {
	if bus := slices.Index(p.wiring.SPI, I2C); bus >= 0 {
		writeOnly := func(c sim.ChipSpec) bool { return c.WriteOnly }
		p.board.I2C(bus).IgnoreNACK(slices.ContainsFunc(p.spec.Buses[bus].Chips, writeOnly))
	}
}

func (p *Player) playI2C(details string) (reply string, err error) {
	bus := slices.Index(p.wiring.SPI, I2C)
	if bus < 0 {
		return "err", nil // no chip acknowledges
	}
	if details == "stop" {
		p.board.I2C(bus).Stop()
		return "ok", nil
	}
	address, read, data, err := parseMessage(details)
	if err != nil {
		return "", err
	}
	send := p.board.I2C(bus).Write
	if read {
		send = p.board.I2C(bus).Read
	}
	if acked, refusal := send(address, data); acked && refusal == nil {
		return "ok " + hex.EncodeToString(data), nil
	}
	return "err", nil
}

// parseMessage reads "w ADDR HEX" or "r ADDR COUNT". An empty write has no HEX.
func parseMessage(details string) (address uint16, read bool, data []byte, err error) {
	direction, rest, _ := strings.Cut(details, " ")
	target, payload, _ := strings.Cut(rest, " ")
	if _, err := fmt.Sscanf(target, "%x", &address); err != nil {
		return 0, false, nil, err
	}
	if direction == "w" {
		data, err = hex.DecodeString(payload)
		return address, false, data, err
	}
	count, err := strconv.ParseUint(payload, 10, 16)
	return address, true, make([]byte, count), err
}
