package probe

import (
	"errors"
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"periph.io/x/conn/v3/i2c"

	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/linux/board"
	"github.com/lightgw/lightgw/internal/sim"
)

// idlePi runs its clock at 40 %.
type idlePi struct{ segmenter }

func (p idlePi) TxSegments(segments ...board.Segment) error {
	began := time.Now()
	err := p.segmenter.TxSegments(segments...)
	time.Sleep(time.Since(began) * 3 / 2)
	return err
}

// strictI2C stops at the missing acknowledge of the chip at 0x52.
type strictI2C struct{ i2c.Bus }

func (s strictI2C) Tx(address uint16, w, r []byte) error {
	if address == 0x52 {
		return fmt.Errorf("tie I2CSEL high: %w", errors.ErrUnsupported)
	}
	return s.Bus.Tx(address, w, r)
}

func TestWhatARealControllerNeedsIsNamed(t *testing.T) {
	strict := func(h *daemon.Hardware) { h.Buses[2].I2C = strictI2C{h.Buses[2].I2C} }
	const advice = `I2CSEL high: unsupported operation\n$`
	for name, c := range map[string]trial{
		"an i.MX's chip select": {quirk: func(b *sim.Board) { b.UseNativeChipSelect(0) }, want: []string{"cs-gpios"}},
		"a Pi's core clock": {
			miswire: func(h *daemon.Hardware) { h.Buses[0].SPI = idlePi{h.Buses[0].SPI.(segmenter)} },
			want:    []string{"warn .* 40 %.*core_freq_min"},
		},
		"a write-only chip": {built: []string{"0x52}", "0x52, write_only: true}"}, asBuilt: true, miswire: strict, want: []string{advice}},
		"a write-only chip beside another": {
			built:   []string{"0x52}", "0x52, write_only: true}, {name: e, type: bd7844, address: 0x53}"},
			asBuilt: true, miswire: strict, want: []string{advice},
		},
	} {
		t.Run(name, func(t *testing.T) { synctest.Test(t, func(t *testing.T) { c.run(t) }) })
	}
}
