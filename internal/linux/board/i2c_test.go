//go:build linux

package board

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"
)

func TestI2CRetriesAtItsOwnPace(t *testing.T) {
	path := filepath.Join(t.TempDir(), "dash")
	synctest.Test(t, func(t *testing.T) {
		b := NewI2C(path)
		expectMessage(t, b.Open(), path, "/dev/i2c-", "modprobe i2c-dev")
		must(t, os.WriteFile(path, nil, 0o600))
		if err := b.Tx(0x50, []byte{0}, nil); !errors.Is(err, os.ErrNotExist) || IsNACK(err) {
			t.Errorf("too early: %v", err)
		}
		time.Sleep(reopenEvery)
		expectMessage(t, b.Tx(0x50, []byte{0}, nil), "is not an I2C bus")
		expectMessage(t, b.Tx(0xA0, []byte{0}, nil), "addresses up to 0x7f")
		expectMessage(t, b.SetSpeed(0), "device tree")
		must(t, b.Close())
		if err := b.Tx(0x50, []byte{0}, nil); !errors.Is(err, os.ErrClosed) {
			t.Errorf("after Close: %v", err)
		}
	})
}

func TestI2CNamesWhatItsControllerLacks(t *testing.T) {
	must(t, NewI2C("bus").checkAbilities(i2cPlain, nil))
	expectMessage(t, NewI2C("bus").checkAbilities(0, nil), "only SMBus")
	expectMessage(t, NewI2C("bus", 0x50).checkAbilities(i2cPlain, nil), "I2CSEL high", "i2c-gpio")
}
