//go:build kernel

package board

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/lightgw/lightgw/test/guest"
)

// newI2CProbe plays a chip at 0x52, and no other.
func newI2CProbe(t *testing.T) *probe {
	p := &probe{Wires: guest.OpenWires(t)}
	p.Serve(func(event string) string {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.events = append(p.events, event)
		switch {
		case event == "i2c r 52 2":
			return "ok 1234"
		case event == "i2c stop", strings.HasPrefix(event, "i2c w 52"):
			return "ok"
		}
		return "err"
	})
	return p
}

func TestKernelI2C(t *testing.T) {
	wires := newI2CProbe(t)
	b := NewI2C("/dev/i2c-9", 0x54)
	defer b.Close()
	read := make([]byte, 2)
	must(t, b.Tx(0x52, []byte{0x20}, read))
	wires.expect(t, "i2c w 52 20", "i2c r 52 2", "i2c stop")
	if !bytes.Equal(read, []byte{0x12, 0x34}) {
		t.Errorf("read %X", read)
	}
	if err := b.Tx(0x53, []byte{1}, read); !IsNACK(err) {
		t.Errorf("a missing chip: %v", err)
	}
	wires.expect(t, "i2c w 53 01", "i2c stop")
	must(t, b.Tx(0x54, []byte{1, 2}, nil)) // write-only
	must(t, b.Tx(0x52, nil, nil))
	wires.expect(t, "i2c w 54 0102", "i2c stop")
	expectMessage(t, NewI2C("/dev/i2c-77").Open(), "/dev/i2c-9", "device tree")
}

func TestKernelI2CReopensARemovedNode(t *testing.T) {
	newI2CProbe(t)
	const node = "/dev/i2c-spare"
	create := "cp -a /dev/i2c-9 " + node
	guest.Shell(t, create)
	defer os.Remove(node)
	b := NewI2C(node)
	defer b.Close()
	must(t, b.Open())
	must(t, os.Remove(node))
	expectMessage(t, b.Tx(0x53, []byte{1}, nil), "has disappeared")
	guest.Shell(t, create)
	guest.Eventually(t, "the bus to return", func() bool { return b.Tx(0x52, []byte{1}, nil) == nil })
}

func TestKernelI2CDoesNotAllocate(t *testing.T) {
	guest.Require(t)
	// With nobody at the wires, only the write-only address succeeds.
	b, data := NewI2C("/dev/i2c-9", 0x54), make([]byte, 2)
	defer b.Close()
	allocations := testing.AllocsPerRun(20, func() {
		must(t, b.Tx(0x54, data, nil))
		if err := b.Tx(0x53, data, data); !IsNACK(err) {
			t.Errorf("a missing chip: %v", err)
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestKernelI2CRefusesAClaimedAddress(t *testing.T) {
	wires := newI2CProbe(t)
	b := NewI2C("/dev/i2c-9")
	defer b.Close()
	const adapter = "/sys/bus/i2c/devices/i2c-9/"
	guest.Shell(t, "echo dummy 0x52 > "+adapter+"new_device")
	err := b.Tx(0x52, []byte{1}, nil)
	guest.Shell(t, "echo 0x52 > "+adapter+"delete_device")
	expectMessage(t, err, "kernel driver")
	must(t, b.Tx(0x52, []byte{2}, nil))
	wires.expect(t, "i2c w 52 02", "i2c stop")
}
