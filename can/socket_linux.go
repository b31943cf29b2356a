package can

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

func openRaw(iface string, filters []filter, options Options) (*os.File, error) {
	fd, err := unix.Socket(unix.AF_CAN, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, unix.CAN_RAW)
	if err != nil {
		return nil, explainSocket(err)
	}
	if err := attach(fd, iface, filters, options); err != nil {
		return nil, errors.Join(err, unix.Close(fd))
	}
	return os.NewFile(uintptr(fd), iface), nil
}

func explainSocket(err error) error {
	switch {
	case errors.Is(err, unix.EAFNOSUPPORT), errors.Is(err, unix.EPROTONOSUPPORT):
		return fmt.Errorf("no SocketCAN here (%w): run `modprobe can-raw`, or use a kernel with CONFIG_CAN_RAW; "+
			"under systemd, RestrictAddressFamilies must list AF_CAN", err)
	case errors.Is(err, os.ErrPermission):
		return fmt.Errorf("CAN sockets are forbidden (%w): allow AF_CAN in the sandbox or security policy", err)
	}
	return fmt.Errorf("open a CAN socket: %w", err)
}

// attach sets the options before it binds, so that no unwanted frame is queued.
func attach(fd int, iface string, filters []filter, options Options) error {
	index, err := usableInterface(fd, iface)
	if err != nil {
		return err
	}
	if err := errors.Join(
		setFilters(fd, filters, options),
		unix.SetsockoptInt(fd, unix.SOL_CAN_RAW, unix.CAN_RAW_FD_FRAMES, 1),
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RXQ_OVFL, 1),
		unix.Bind(fd, &unix.SockaddrCAN{Ifindex: index}),
	); err != nil {
		return fmt.Errorf("set up a CAN socket on %s: %w", iface, err)
	}
	return nil
}

func setFilters(fd int, filters []filter, options Options) error {
	kernelFilters := make([]unix.CanFilter, len(filters))
	for i, f := range filters {
		kernelFilters[i] = unix.CanFilter{Id: f.word, Mask: f.mask}
	}
	echoes := 0
	if options.Echoes {
		echoes = 1
	}
	return errors.Join(
		unix.SetsockoptCanRawFilter(fd, unix.SOL_CAN_RAW, unix.CAN_RAW_FILTER, kernelFilters),
		unix.SetsockoptInt(fd, unix.SOL_CAN_RAW, unix.CAN_RAW_ERR_FILTER, int(options.errorClasses())),
		unix.SetsockoptInt(fd, unix.SOL_CAN_RAW, unix.CAN_RAW_RECV_OWN_MSGS, echoes),
	)
}

// usableInterface returns the index of a CAN interface that is up.
func usableInterface(fd int, iface string) (int, error) {
	request, err := unix.NewIfreq(iface)
	if err != nil || iface == "" {
		return 0, fmt.Errorf("%q is not a valid interface name: use 1 to 15 characters, such as can0", iface)
	}
	index, address, flags := *request, *request, *request
	err = unix.IoctlIfreq(fd, unix.SIOCGIFINDEX, &index)
	if err == nil {
		err = errors.Join(unix.IoctlIfreq(fd, unix.SIOCGIFHWADDR, &address), unix.IoctlIfreq(fd, unix.SIOCGIFFLAGS, &flags))
	}
	switch {
	case errors.Is(err, unix.ENODEV):
		return 0, fmt.Errorf("%[1]s: %[2]w: see `ip link` for the names; load the controller's driver or overlay, "+
			"or make a virtual bus with `ip link add %[1]s up type vcan`", iface, unix.ENODEV)
	case err != nil:
		return 0, fmt.Errorf("look up %s: %w", iface, err)
	case address.Uint16() != unix.ARPHRD_CAN:
		return 0, fmt.Errorf("%s is not a CAN interface: choose one that `ip link` shows as link/can", iface)
	case flags.Uint16()&unix.IFF_UP == 0:
		return 0, fmt.Errorf("%[1]s: %[2]w: run `ip link set %[1]s up`, "+
			"adding `type can bitrate 500000` or your bus's rate on real hardware", iface, unix.ENETDOWN)
	}
	return int(index.Uint32()), nil
}

func writeRecord(fd uintptr, record []byte) error {
	_, err := unix.Write(int(fd), record)
	return err
}

// receiver calls recvmsg itself, because unix.Recvmsg allocates.
type receiver struct {
	conn    syscall.RawConn
	read    func(fd uintptr) bool
	tryRead func(fd uintptr)
	header  unix.Msghdr
	vector  unix.Iovec
	buffer  [fdRecordLen]byte
	control struct { // SO_RXQ_OVFL's message, the only one asked for
		unix.Cmsghdr
		drops [8]byte
	}
	length uintptr
	errno  syscall.Errno
	drops  uint32 // the kernel's count, which wraps

	waiting atomic.Bool // it has found the socket empty, and taken nothing since

	polling sync.Mutex // for these:
	poll    func(fd uintptr)
	empty   bool
	measure func(fd uintptr)
	memory  [unix.SK_MEMINFO_WMEM_ALLOC + 1]uint32
	size    uint32
}

func newReceiver(conn syscall.RawConn) *receiver {
	r := &receiver{conn: conn}
	r.vector.Base = &r.buffer[0]
	r.vector.SetLen(len(r.buffer))
	r.header.Iov = &r.vector
	r.header.SetIovlen(1)
	r.header.Control = (*byte)(unsafe.Pointer(&r.control))
	r.read = func(fd uintptr) bool {
		r.waiting.Store(false)
		r.header.SetControllen(int(unsafe.Sizeof(r.control)))
		r.length, _, r.errno = unix.Syscall(unix.SYS_RECVMSG, fd, uintptr(unsafe.Pointer(&r.header)), 0)
		r.waiting.Store(r.errno == unix.EAGAIN)
		return r.errno != unix.EAGAIN
	}
	r.tryRead = func(fd uintptr) { r.read(fd) }
	r.measure = func(fd uintptr) {
		clear(r.memory[:]) // so that a failure says "nothing"
		r.size = uint32(unsafe.Sizeof(r.memory))
		_, _, _ = unix.Syscall6(unix.SYS_GETSOCKOPT, fd, unix.SOL_SOCKET, unix.SO_MEMINFO,
			uintptr(unsafe.Pointer(&r.memory)), uintptr(unsafe.Pointer(&r.size)), 0)
	}
	r.poll = func(fd uintptr) {
		ready, err := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, 0)
		r.empty = ready == 0 && err == nil
	}
	return r
}

// drained looks at the socket first, so that a record that is just being read is not missed.
func (r *receiver) drained() bool {
	r.polling.Lock()
	defer r.polling.Unlock()
	if r.conn.Control(r.poll) != nil {
		return true // it is closed
	}
	return r.empty && r.waiting.Load()
}

// queued relies on the kernel charging a frame to its socket until the driver takes it.
func (r *receiver) queued() bool {
	r.polling.Lock()
	defer r.polling.Unlock()
	return r.conn.Control(r.measure) == nil && r.memory[unix.SK_MEMINFO_WMEM_ALLOC] > 0
}

// nextEcho returns nil if no record of this socket's own is waiting.
func (r *receiver) nextEcho() []byte {
	for r.conn.Control(r.tryRead) == nil && r.errno == 0 {
		if r.header.Flags&unix.MSG_CONFIRM != 0 {
			return r.buffer[:r.length]
		}
	}
	return nil
}

// receive waits for a record, which is valid until the next call, and says how
// many were lost just before it.
func (r *receiver) receive() (record []byte, lost uint32, err error) {
	if err := r.conn.Read(r.read); err != nil {
		return nil, 0, err
	}
	if r.errno != 0 {
		return nil, 0, r.errno
	}
	if r.header.Controllen > 0 {
		drops := binary.NativeEndian.Uint32(r.control.drops[:])
		lost, r.drops = drops-r.drops, drops
	}
	return r.buffer[:r.length], lost, nil
}
