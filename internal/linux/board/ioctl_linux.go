package board

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
	"periph.io/x/host/v3/fs"
)

// SPI_IOC_RD_MODE and SPI_IOC_WR_MODE, from linux/spi/spidev.h.
var spiReadMode, spiWriteMode = fs.IOR('k', 1, 1), fs.IOW('k', 1, 1)

func ioctl(file *os.File, request uint, argument unsafe.Pointer) error {
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, file.Fd(), uintptr(request), uintptr(argument)); errno != 0 {
		return errno
	}
	return nil
}

func setSPIMode0(node *os.File) error {
	var mode uint8
	return ioctl(node, spiWriteMode, unsafe.Pointer(&mode))
}

// probeSPI fails if the device behind node has gone. It leaves the wires alone.
func probeSPI(node *os.File) error {
	var mode uint8
	return ioctl(node, spiReadMode, unsafe.Pointer(&mode))
}

// spiMessage is struct spi_ioc_transfer.
type spiMessage struct {
	tx, rx     uint64
	length, hz uint32
	_          [8]byte // no delays, 8-bit words, and chip select stays
}

func spiTransfer(node *os.File, segments []Segment) error {
	var pinned runtime.Pinner // the kernel takes the addresses as numbers
	defer pinned.Unpin()
	address := func(data []byte) uint64 {
		pinned.Pin(&data[0])
		return uint64(uintptr(unsafe.Pointer(&data[0])))
	}
	messages := make([]spiMessage, len(segments))
	for i, s := range segments {
		messages[i] = spiMessage{tx: address(s.W), rx: address(s.R), length: uint32(len(s.W)), hz: uint32(s.Hz)}
	}
	return ioctl(node, fs.IOW('k', 0, uint(len(messages))*uint(unsafe.Sizeof(spiMessage{}))), unsafe.Pointer(&messages[0]))
}

// From linux/i2c-dev.h.
const (
	i2cSlave = 0x0703
	i2cFuncs = 0x0705
	i2cRdWr  = 0x0707
)

// IsNACK reports whether an error of I2C.Tx means that nothing acknowledged.
// Controllers differ in the number that they give it.
func IsNACK(err error) bool { return errors.Is(err, unix.ENXIO) || errors.Is(err, unix.EREMOTEIO) }

func i2cAbilities(node *os.File) (abilities uint, err error) {
	err = ioctl(node, i2cFuncs, unsafe.Pointer(&abilities))
	return abilities, err
}

// i2cDriver returns the name of the controller's kernel driver, or "".
func i2cDriver(node *os.File) string {
	var info unix.Stat_t
	if unix.Fstat(int(node.Fd()), &info) != nil {
		return ""
	}
	number := uint64(info.Rdev) //nolint:unconvert // 32 bits on MIPS
	link, err := os.Readlink(fmt.Sprintf("/sys/dev/char/%d:%d/device/../driver", unix.Major(number), unix.Minor(number)))
	if err != nil {
		return ""
	}
	return filepath.Base(link)
}

// i2cClaimed reports whether a kernel driver has the address. I2C_RDWR does not mind that.
func i2cClaimed(node *os.File, address uint16) bool {
	_, _, errno := unix.Syscall(unix.SYS_IOCTL, node.Fd(), i2cSlave, uintptr(address))
	return errno == unix.EBUSY
}

func i2cTransfer(node *os.File, request *i2cRequest) error {
	return ioctl(node, i2cRdWr, unsafe.Pointer(request))
}

// unlinked reports whether an open device's node has been removed.
func unlinked(node *os.File) bool {
	var info unix.Stat_t
	return unix.Fstat(int(node.Fd()), &info) != nil || info.Nlink == 0
}

func watchdogTimeout(node *os.File) (time.Duration, error) {
	seconds, err := unix.IoctlGetUint32(int(node.Fd()), unix.WDIOC_GETTIMEOUT)
	return time.Duration(seconds) * time.Second, err
}

// setWatchdogTimeout returns what the device has made of the time.
func setWatchdogTimeout(node *os.File, timeout time.Duration) (time.Duration, error) {
	if err := unix.IoctlSetPointerInt(int(node.Fd()), unix.WDIOC_SETTIMEOUT, int(timeout/time.Second)); err != nil {
		return 0, err
	}
	return watchdogTimeout(node)
}
