//go:build kernel

package player

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lightgw/lightgw/internal/sim"
)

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
