//go:build kernel

package diagnostics

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/lightgw/lightgw/test/guest"
)

// From linux/can/isotp.h and linux/can.h.
const (
	solISOTP = unix.SOL_CAN_BASE + unix.CAN_ISOTP

	generalOptions, flowOptions, linkOptions = 1, 2, 5

	padSent, expectPadding, checkPadLength, checkPadBytes = 0x04, 0x08, 0x10, 0x20

	fdMTU, fdLen = 72, 64
)

// isotpSocket is the kernel's ISO-TP, at its strictest: it refuses wrong padding, and frames of the other format.
type isotpSocket struct {
	t    *testing.T
	file *os.File
}

func dialISOTP(t *testing.T, a addressing) isotpSocket {
	fd, err := unix.Socket(unix.AF_CAN, unix.SOCK_DGRAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, unix.CAN_ISOTP)
	must(t, err)
	s := isotpSocket{t, os.NewFile(uintptr(fd), "ISO-TP socket")}
	t.Cleanup(s.close)
	set := func(option int, value ...byte) { must(t, unix.SetsockoptString(fd, solISOTP, option, string(value))) }

	flags := binary.NativeEndian.AppendUint32(nil, padSent|expectPadding|checkPadLength|checkPadBytes)
	set(generalOptions, append(flags, 0, 0, 0, 0, 0, 0xAA, 0xCC, 0)...) // pad with AA, and expect CC
	set(flowOptions, 3, 1, 0)                                           // blocks of 3 frames, 1 ms apart
	if a.fd {
		set(linkOptions, fdMTU, fdLen, 0)
	}
	iface, err := net.InterfaceByName("vcan0")
	must(t, err)
	must(t, unix.Bind(fd, &unix.SockaddrCAN{Ifindex: iface.Index, RxID: kernelID(a.response), TxID: kernelID(a.request)}))
	return s
}

func kernelID(id uint32) uint32 {
	if id > unix.CAN_SFF_MASK {
		return id | unix.CAN_EFF_FLAG
	}
	return id
}

func (s isotpSocket) close() { _ = s.file.Close() } // perhaps for the second time

func (s isotpSocket) decode(text string) []byte {
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	must(s.t, err)
	return data
}

func (s isotpSocket) receive() []byte {
	s.t.Helper()
	must(s.t, s.file.SetReadDeadline(time.Now().Add(guest.Timeout)))
	message := make([]byte, 4095)
	n, err := s.file.Read(message)
	must(s.t, err)
	return message[:n]
}

func (s isotpSocket) ask(request string) []byte {
	s.t.Helper()
	must(s.t, s.file.SetWriteDeadline(time.Now().Add(guest.Timeout)))
	_, err := s.file.Write(s.decode(request))
	must(s.t, err)
	return s.receive()
}

func (s isotpSocket) expect(request, response string) {
	s.t.Helper()
	if got := s.ask(request); !bytes.Equal(got, s.decode(response)) {
		s.t.Fatalf("> %s\n< %X\nwant %s", request, got, response)
	}
}
