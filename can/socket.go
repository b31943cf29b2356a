package can

import (
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"syscall"
)

// ID names a message. The same number in 11 and in 29 bits makes two messages.
type ID struct {
	ID       uint32
	Extended bool
}

// Options says what a [Socket] receives. With the zero value it only sends.
type Options struct {
	IDs       []ID // data frames with these ids, of which there may be any number
	All       bool // every data and remote frame, whatever IDs holds
	BusEvents bool // [ErrBusOff] and [ErrRestarted]

	ErrorFrames bool // those events, overruns and changes of the error state, each as an [*ErrorFrame]
	Echoes      bool // its own frames too, if IDs or All has them; see [Socket.NextEcho]
}

// Events that [Socket.Read] returns, in order with the frames. The socket stays usable.
var (
	ErrBusOff    = errors.New("the CAN controller is bus-off")
	ErrRestarted = errors.New("the CAN controller has restarted")
)

// Socket is a raw SocketCAN socket for classic and FD frames. By default it does not receive
// what it sends. Its methods may be called concurrently. Read and Write allocate only when they return an error.
// Its errors wrap the system's error number, for [errors.Is].
type Socket struct {
	file    *os.File
	closed  atomic.Bool
	dropped atomic.Uint64

	reading sync.Mutex
	in      *receiver
	wanted  atomic.Pointer[map[ID]bool] // to nil if the kernel's filters are exact
	details atomic.Bool                 // Options.ErrorFrames

	writing sync.Mutex
	out     *transmitter
}

// Dial opens a socket on a Linux CAN interface such as can0. Two of its errors may be
// temporary: ENODEV, for a missing interface, and ENETDOWN, for one that is down.
func Dial(iface string, options Options) (*Socket, error) {
	filters, wanted, err := options.filters()
	if err != nil {
		return nil, err
	}
	file, err := openRaw(iface, filters, options)
	if err != nil {
		return nil, err
	}
	conn, err := file.SyscallConn()
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	s := &Socket{file: file, in: newReceiver(conn), out: newTransmitter(conn)}
	s.wanted.Store(&wanted)
	s.details.Store(options.ErrorFrames)
	return s, nil
}

// SetOptions changes what the socket receives. No frame is lost that both the old
// and the new options ask for; others that have already come may still be read.
func (s *Socket) SetOptions(options Options) error {
	filters, wanted, err := options.filters()
	if err != nil {
		return err
	}
	s.wanted.Store(&wanted)
	s.details.Store(options.ErrorFrames)
	var refused error
	err = s.in.conn.Control(func(fd uintptr) { refused = setFilters(int(fd), filters, options) })
	err = errors.Join(err, refused)
	if err != nil {
		return s.failure("set the filters of", err)
	}
	return nil
}

// Read waits for the next frame. It fails with [os.ErrClosed] after Close, once with
// ENETDOWN when the link goes down, and with ENODEV when the interface is removed,
// after which only a new socket helps. A concurrent Write may get those last two instead.
func (s *Socket) Read(f *Frame) error {
	s.reading.Lock()
	defer s.reading.Unlock()
	for {
		record, lost, err := s.in.receive()
		if err != nil {
			return s.failure("read from", err)
		}
		s.dropped.Add(uint64(lost))
		if isErrorRecord(record) {
			if event := busEvent(record, s.details.Load()); event != nil {
				return event
			}
			continue
		}
		f.unmarshal(record)
		if wanted := *s.wanted.Load(); wanted == nil || wanted[ID{f.ID, f.Extended}] {
			return nil
		}
	}
}

// NextEcho returns the id of the next frame that this socket has sent, if there is one; it never waits.
// It discards all other frames, so use it in place of Read. A controller echoes a frame when
// that has left, and not at all if it drops it. For vcan and serial adapters the kernel echoes at once.
func (s *Socket) NextEcho() (id ID, found bool) {
	s.reading.Lock()
	defer s.reading.Unlock()
	record := s.in.nextEcho()
	if record == nil {
		return ID{}, false
	}
	var f Frame
	f.unmarshal(record)
	return ID{f.ID, f.Extended}, true
}

// Queued reports whether a written frame still waits in the kernel for room in the controller.
func (s *Socket) Queued() bool { return s.in.queued() }

// Drained reports whether Read is waiting on an empty socket. Every frame that came before
// the call has then been returned, and the reader has come back for more. It never waits.
func (s *Socket) Drained() bool { return s.in.drained() }

// Write hands f to the kernel and never waits. A full transmit queue gives ENOBUFS
// or EAGAIN, and an FD frame on a classic interface EINVAL.
func (s *Socket) Write(f *Frame) error {
	if err := f.Validate(); err != nil {
		return err
	}
	s.writing.Lock()
	defer s.writing.Unlock()
	if err := s.out.transmit(f); err != nil {
		return s.failure("write to", err)
	}
	return nil
}

// Dropped counts the frames that the kernel discarded because Read fell behind.
// A loss shows once the first frame after it has been read.
func (s *Socket) Dropped() uint64 {
	return s.dropped.Load()
}

// Close releases the socket and interrupts Read.
func (s *Socket) Close() error {
	s.closed.Store(true)
	return s.file.Close()
}

func (s *Socket) failure(verb string, err error) error {
	if s.closed.Load() {
		err = os.ErrClosed
	}
	return fmt.Errorf("%s %s: %w", verb, s.file.Name(), err)
}

// transmitter keeps the state of a write, so that none needs a new closure.
type transmitter struct {
	conn   syscall.RawConn
	write  func(fd uintptr) bool
	buffer [fdRecordLen]byte
	record []byte
	err    error
}

func newTransmitter(conn syscall.RawConn) *transmitter {
	t := &transmitter{conn: conn}
	t.write = func(fd uintptr) bool {
		t.err = writeRecord(fd, t.record)
		return true // even on EAGAIN: never wait
	}
	return t
}

func (t *transmitter) transmit(f *Frame) error {
	t.record = f.marshal(&t.buffer)
	if err := t.conn.Write(t.write); err != nil {
		return err
	}
	return t.err
}
