// Package canlink keeps a SocketCAN connection alive for the daemon, through a link
// that goes down, an interface that vanishes, bus-off and a full transmit queue.
//
//	        interface up                   bus-off frame
//	Down  --------------->   Up   ----------------------------->  BusOff
//	      <---------------        <-----------------------------
//	        down or gone       restart frame, traffic, or polling
//
// A controller that is bus-off already starts in BusOff. One goroutine connects and
// receives, another transmits, and a third asks the controller after it has reported errors.
package canlink

import (
	"errors"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/linux/netif"
)

const (
	receiveQueueLen = 4096 // about a second of a saturated 500 kbit/s bus
	sendQueueLen    = 1024 // holds the longest classic ISO-TP message, 586 frames

	redialEvery = 100 * time.Millisecond // a socket is not told when its link comes up
	staleAfter  = 200 * time.Millisecond
	firstRetry  = time.Millisecond
	longestWait = 16 * time.Millisecond
)

// State is the link's health.
type State int

// The states.
const (
	Down State = iota // the link is down or the interface is gone
	Up
	BusOff
)

func (s State) String() string {
	return [...]string{"down", "up", "bus-off"}[s]
}

// socket is a connection to the bus; see can.Socket.
type socket interface {
	Read(*can.Frame) error
	Write(*can.Frame) error
	WriteTransport(*can.Frame) error // as Write, but Queued ignores the frame
	SetOptions(can.Options) error
	WatchEchoes([]can.ID) error
	NextEcho() (can.ID, bool)
	Queued() bool
	Drained() bool
	Dropped() uint64
	Close() error
}

// device is a network interface.
type device interface {
	dial(can.Options) (socket, error)
	lostCarrier() bool
	status() (netif.Status, error) // may wait for the driver, so receiver and transmitter never call it
}

// IDs are those that a link treats specially.
type IDs struct {
	Receive   []can.ID // the data frames to receive, and no others
	Transport []can.ID // sent frames that are parts of longer messages; see Send
}

// Link is a CAN connection that reconnects by itself. Its methods may be called concurrently.
type Link struct {
	device device
	log    *linkLog
	frames chan can.Frame
	states chan State
	queue  chan outgoing

	listening sync.Mutex // held while a socket is made or changed
	options   can.Options
	transport atomic.Pointer[[]can.ID]

	count     counters
	socket    atomic.Pointer[socket] // nil while Down
	overflows atomic.Uint64          // frames that found the queue full and are not yet logged

	changing   sync.Mutex // for these:
	state      State
	enteredAt  time.Time
	reports    uint64 // counts what the receiver says of the state, which outdates a status
	news       news
	wasPassive bool          // when watch last looked, or since
	look       chan struct{} // wakes watch

	closeOnce           sync.Once
	flush, stop         chan struct{}
	sending, connecting sync.WaitGroup
}

// Open starts a link. It waits for an interface that is missing or down, and fails only where that cannot help.
func Open(iface Interface, ids IDs, log *zap.Logger) (*Link, error) {
	logs := newLinkLog(iface.Name, log)
	return open(&kernelDevice{Interface: iface, log: logs}, ids, logs)
}

func open(d device, ids IDs, log *linkLog) (*Link, error) {
	options := can.Options{IDs: ids.Receive, ErrorFrames: true}
	s, err := d.dial(options)
	if err != nil && !isLinkLoss(err) {
		return nil, err
	}
	l := &Link{
		device:  d,
		options: options,
		log:     log,
		frames:  make(chan can.Frame, receiveQueueLen),
		states:  make(chan State, 1),
		queue:   make(chan outgoing, sendQueueLen),
		look:    make(chan struct{}, 1),
		flush:   make(chan struct{}),
		stop:    make(chan struct{}),
	}
	l.transport.Store(&ids.Transport)
	if err == nil {
		l.adopt(s)
	} else {
		l.states <- Down
		l.log.waiting(err)
	}
	l.connecting.Go(l.stayConnected)
	l.connecting.Go(l.watch)
	l.sending.Go(l.transmitAll)
	return l, nil
}

// Listen changes the ids, without losing a frame of those that stay.
func (l *Link) Listen(ids IDs) {
	l.listening.Lock()
	defer l.listening.Unlock()
	l.options.IDs = ids.Receive
	l.transport.Store(&ids.Transport)
	if s := l.socket.Load(); s != nil && (*s).SetOptions(l.options) != nil {
		_ = l.disconnect(s) // the next socket has them
	}
}

// Frames delivers the received frames; it is never closed. The link drops none:
// when this channel is full the kernel does, and the link logs how many.
func (l *Link) Frames() <-chan can.Frame { return l.frames }

// Drained reports whether every frame that came before the call has been put into Frames.
func (l *Link) Drained() bool {
	s := l.socket.Load()
	return s == nil || (*s).Drained()
}

// States delivers the first state, ready when Open returns, and each change.
// A state that has not been taken is replaced by the next. It is never closed.
func (l *Link) States() <-chan State { return l.states }

// Close sends what is queued, for as long as that stays fresh, and ends the link.
func (l *Link) Close() (err error) {
	l.closeOnce.Do(func() {
		close(l.flush)
		l.sending.Wait()
		close(l.stop)
		err = l.disconnect(l.socket.Load())
		l.connecting.Wait()
		l.log.close()
	})
	return err
}

// disconnect closes s, and so interrupts its reader, unless that has been done.
func (l *Link) disconnect(s *socket) error {
	if s == nil || !l.socket.CompareAndSwap(s, nil) {
		return nil
	}
	return (*s).Close()
}

func isLinkLoss(err error) bool {
	return errors.Is(err, syscall.ENETDOWN) || errors.Is(err, syscall.ENODEV) || errors.Is(err, syscall.ENXIO)
}

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

// Counts are a link's frames since it was opened.
type Counts struct {
	Received, Sent uint64

	Overrun   uint64 // received, and dropped by the kernel
	Congested uint64 // not sent, for lack of room or time
	WhileDown uint64 // not sent
	Refused   uint64 // not sent, since the kernel rejected them

	ControllerOverruns uint64 // each is one or more received frames
}

type counters struct{ received, sent, overrun, congested, whileDown, refused, controllerOverruns atomic.Uint64 }

// Counts returns the totals so far.
func (l *Link) Counts() Counts {
	c := &l.count
	return Counts{
		c.received.Load(), c.sent.Load(), c.overrun.Load(), c.congested.Load(), c.whileDown.Load(), c.refused.Load(),
		c.controllerOverruns.Load(),
	}
}

// Status asks the kernel about the interface.
func (l *Link) Status() (netif.Status, error) { return l.device.status() }
