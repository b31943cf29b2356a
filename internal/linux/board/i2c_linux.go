package board

import (
	"errors"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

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
