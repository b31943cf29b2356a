package board

import (
	"os"
	"runtime"
	"unsafe"

	"periph.io/x/host/v3/fs"
)

// spiMessage is struct spi_ioc_transfer.
type spiMessage struct {
	tx, rx     uint64
	length, hz uint32
	_          [8]byte // no delays, 8-bit words, and chip select stays
}

func spiTransfer(node *os.File, stretches []Stretch) error {
	var pinned runtime.Pinner // the kernel takes the addresses as numbers
	defer pinned.Unpin()
	address := func(data []byte) uint64 {
		pinned.Pin(&data[0])
		return uint64(uintptr(unsafe.Pointer(&data[0])))
	}
	messages := make([]spiMessage, len(stretches))
	for i, s := range stretches {
		messages[i] = spiMessage{tx: address(s.W), rx: address(s.R), length: uint32(len(s.W)), hz: uint32(s.Hz)}
	}
	return ioctl(node, fs.IOW('k', 0, uint(len(messages))*uint(unsafe.Sizeof(spiMessage{}))), unsafe.Pointer(&messages[0]))
}
