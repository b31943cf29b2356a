package lighting_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/lightgw/lightgw/lighting"
)

func TestAddressesAreCheckedAndWrittenAsOnTheirBus(t *testing.T) {
	spi := lighting.Part{LastAddress: 63}
	i2c := lighting.Part{I2C: true, FirstAddress: 0x60, LastAddress: 0x6f, Reserved: [2]int{0x68}}
	for _, c := range []struct {
		part      lighting.Part
		address   int
		complaint string
	}{
		{spi, 0, ""}, // though 0 fills Reserved
		{spi, 63, ""},
		{spi, 64, "cannot have address 64; use the one that its address pins set, from 0 to 63"},
		{i2c, 0x5f, "cannot have address 0x5f; use the one that its address pins set, from 0x60 to 0x6f"},
		{i2c, 0x60, ""},
		{i2c, 0x68, "address 0x68 is reserved"},
	} {
		err := c.part.CheckAddress(c.address)
		if (err == nil) != (c.complaint == "") || !strings.Contains(fmt.Sprint(err), c.complaint) {
			t.Errorf("address %d: got %v, want %q", c.address, err, c.complaint)
		}
	}
}

func TestACurrentSinkBurnsTheHeadroomAndASwitchOnlyItsResistance(t *testing.T) {
	for ohms, want := range map[float64]float64{0: 0.15, 8: 0.02} {
		if got := (lighting.Part{SwitchOhms: ohms}).Watts(3, 0.05); math.Abs(got-want) > 1e-12 {
			t.Errorf("3 V and 50 mA with a switch of %v ohms: %v W, want %v", ohms, got, want)
		}
	}
}

func TestAnUpdateWaitsForOneTransferAndTakesWholeOnes(t *testing.T) {
	for _, c := range []struct {
		perTransfer, chips int
		want               time.Duration
	}{{0, 3, 8 * ms}, {1, 3, 8 * ms}, {4, 1, 4 * ms}, {4, 4, 4 * ms}, {4, 5, 6 * ms}} {
		part := lighting.Part{TransferClocks: 200, ChipsPerTransfer: c.perTransfer} // 2 ms at 100 kHz
		if got := part.UpdateTime(c.chips, 100_000); got != c.want {
			t.Errorf("%d chips, %d to a transfer: %v, want %v", c.chips, c.perTransfer, got, c.want)
		}
	}
}
