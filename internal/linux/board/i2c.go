package board

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"syscall"

	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/physic"
)

// From linux/i2c.h and the limit of i2c-dev.
const (
	i2cRead       = 0x0001 // I2C_M_RD
	i2cIgnoreNAK  = 0x1000 // I2C_M_IGNORE_NAK
	i2cPlain      = 0x0001 // I2C_FUNC_I2C
	i2cMangling   = 0x0004 // I2C_FUNC_PROTOCOL_MANGLING
	maxI2CAddress = 0x7F
	maxI2CBytes   = 8192
)

var errClaimed = errors.New("a kernel driver has claimed a chip's address, as `i2cdetect` shows with UU: " +
	"give the chip another, or remove that device from the device tree")

// eioIsNACK lists the drivers that give EIO, always or at times, for a missing acknowledge.
var eioIsNACK = []string{"imx-lpi2c", "i2c-bcm2835"}

const (
	anotherBus      = "choose another, or make one from two pins with i2c-gpio in the device tree (Raspberry Pi: dtoverlay=i2c-gpio)"
	cannotIgnoreNAK = "cannot ignore missing acknowledges, as a write-only chip needs: tie I2CSEL high and remove write_only, " + anotherBus
)

// i2cMessage is struct i2c_msg.
type i2cMessage struct {
	address, flags, length uint16
	data                   *byte
}

// i2cRequest is struct i2c_rdwr_ioctl_data.
type i2cRequest struct {
	messages *i2cMessage
	count    uint32
}

// I2C is an i2c-dev bus. Unlike periph's, it keeps the system's error numbers and can ignore missing acknowledges.
type I2C struct {
	device
	writeOnly []uint16

	node     *os.File
	driver   string // of the controller
	messages [2]i2cMessage
	request  i2cRequest

	// A missing chip fails every poll in the same way, and should not allocate for that.
	lastCause, lastErr error
	errWriteOnly       error
}

var _ i2c.BusCloser = (*I2C)(nil)

// NewI2C returns the bus at a path such as /dev/i2c-1, unopened. Transfers with
// the write-only addresses continue without acknowledges.
func NewI2C(path string, writeOnly ...uint16) *I2C {
	b := &I2C{writeOnly: slices.Clone(writeOnly)}
	b.errWriteOnly = fmt.Errorf("%w: the controller of %s %s", errors.ErrUnsupported, path, cannotIgnoreNAK)
	b.device = device{name: path, kind: "I2C", open: b.openNode, release: func() error { return b.node.Close() }}
	return b
}

func (b *I2C) openNode() error {
	node, err := openLocked(b.name)
	if errors.Is(err, os.ErrNotExist) {
		return fmt.Errorf("%s: %w (%s): enable the I2C controller in the device tree "+
			"(Raspberry Pi: dtparam=i2c_arm=on) and run `modprobe i2c-dev`", b.name, os.ErrNotExist, existing("/dev/i2c-*"))
	}
	if err != nil {
		return explainDenied(err, "i2c-dev", "i2c")
	}
	if err := b.checkAbilities(i2cAbilities(node)); err != nil {
		return errors.Join(err, node.Close())
	}
	b.node, b.driver = node, i2cDriver(node)
	return nil
}

func (b *I2C) checkAbilities(abilities uint, err error) error {
	switch {
	case err != nil:
		return fmt.Errorf("%s is not an I2C bus (%w; %s): name a /dev/i2c-N or a link to one", b.name, err, existing("/dev/i2c-*"))
	case abilities&i2cPlain == 0:
		return fmt.Errorf("the controller of %s supports only SMBus: %s", b.name, anotherBus)
	case len(b.writeOnly) > 0 && abilities&i2cMangling == 0:
		return b.errWriteOnly
	}
	return nil
}

// Tx writes w and then reads r after a repeated start, in one transfer. Either may be empty.
// It refuses an address that a kernel driver has, and asks each time, as drivers may load late.
func (b *I2C) Tx(address uint16, w, r []byte) error {
	if address > maxI2CAddress || max(len(w), len(r)) > maxI2CBytes {
		return fmt.Errorf("%s takes addresses up to %#x and messages up to %d bytes", b.name, maxI2CAddress, maxI2CBytes)
	}
	if err := b.ready(); err != nil {
		return err
	}
	b.request = i2cRequest{messages: &b.messages[0]}
	b.addMessage(address, 0, w)
	b.addMessage(address, i2cRead, r)
	if b.request.count == 0 {
		return nil
	}
	if i2cClaimed(b.node, address) {
		return b.checked(errClaimed)
	}
	err := i2cTransfer(b.node, &b.request)
	if errors.Is(err, syscall.EIO) && slices.Contains(eioIsNACK, b.driver) {
		err = syscall.ENXIO
	}
	err = b.checked(err)
	if IsNACK(err) && slices.Contains(b.writeOnly, address) {
		return b.errWriteOnly // Raspberry Pi's i2c-bcm2835 only claims that it can
	}
	return err
}

func (b *I2C) addMessage(address, flags uint16, data []byte) {
	if len(data) == 0 {
		return
	}
	if slices.Contains(b.writeOnly, address) {
		flags |= i2cIgnoreNAK
	}
	b.messages[b.request.count] = i2cMessage{address, flags, uint16(len(data)), &data[0]}
	b.request.count++
}

// checked releases a controller that has vanished.
func (b *I2C) checked(err error) error {
	if err == nil {
		return nil
	}
	if unlinked(b.node) {
		return b.lost(fmt.Errorf("%s has disappeared: %w", b.name, os.ErrNotExist))
	}
	if !errors.Is(err, b.lastCause) {
		b.lastCause, b.lastErr = err, fmt.Errorf("%s: %w", b.name, err)
	}
	return b.lastErr
}

// SetSpeed implements i2c.Bus. It fails, as Linux does not let a program set the clock.
func (b *I2C) SetSpeed(physic.Frequency) error {
	return fmt.Errorf("set the clock of %s with clock-frequency in the device tree "+
		"(Raspberry Pi: dtparam=i2c_arm_baudrate): %w", b.name, errors.ErrUnsupported)
}
