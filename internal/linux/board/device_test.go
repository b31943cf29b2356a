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

func TestSPIRetriesAtItsOwnPace(t *testing.T) {
	path := filepath.Join(t.TempDir(), "lamps")
	synctest.Test(t, func(t *testing.T) {
		s := NewSPI(path, 1_000_000)
		expectMessage(t, s.Open(), path, "/dev/spidev", "modprobe spidev")
		must(t, os.WriteFile(path, nil, 0o600))
		if err := s.Tx([]byte{0}, nil); !errors.Is(err, os.ErrNotExist) {
			t.Errorf("too early: %v", err)
		}
		time.Sleep(reopenEvery)
		expectMessage(t, s.TxPackets(nil), "is not an SPI device")
		must(t, s.Close())
		if err := s.Tx([]byte{0}, nil); !errors.Is(err, os.ErrClosed) {
			t.Errorf("after Close: %v", err)
		}
	})
}

func TestLineByName(t *testing.T) {
	lines := []gpioLine{
		{chip: "/dev/gpiochip0", offset: 0},
		{chip: "/dev/gpiochip0", offset: 1, name: "ERR"},
		{chip: "/dev/gpiochip0", offset: 2, name: "NC"},
		{chip: "/dev/gpiochip1", offset: 7, name: "NC"},
	}
	if got, err := lineByName("ERR", lines, os.ErrPermission); got != lines[1] || err != nil {
		t.Errorf("got %v, %v", got, err)
	}
	_, err := lineByName("NC", lines, nil)
	expectMessage(t, err, "gpiochip0:2 gpiochip1:7")
	_, err = lineByName("", lines, nil)
	expectMessage(t, err, "found ERR, NC, NC", "gpiochipN:LINE")
	_, err = lineByName("FAULT", lines, os.ErrPermission)
	expectMessage(t, err, "permission denied")
}
