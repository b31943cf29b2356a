package board

import (
	"os"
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
