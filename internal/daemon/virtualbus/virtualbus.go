// Package virtualbus is a CAN bus inside the process, between the gateway and any
// number of other nodes. Each hears every frame but its own.
//
// The gateway waits for nobody and loses nothing: a node that sends too fast is
// held back, and one that reads too slowly misses frames.
package virtualbus

import (
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/linux/canlink"
)

const (
	gatewayQueueLen = 64   // short, so that a lamp command never waits behind much of a flood
	nodeQueueLen    = 4096 // holds several of the longest classic ISO-TP messages, of 586 frames
)

// Bus is the bus as the gateway sees it. Its methods may be called concurrently.
type Bus struct {
	frames    chan can.Frame
	closed    chan struct{}
	closeOnce sync.Once

	mutex sync.Mutex // never held while waiting
	nodes map[*Node]bool
}

// New returns a bus with only the gateway on it.
func New() *Bus {
	return &Bus{frames: make(chan can.Frame, gatewayQueueLen), closed: make(chan struct{}), nodes: map[*Node]bool{}}
}

// Frames delivers what the nodes send. It is never closed.
func (b *Bus) Frames() <-chan can.Frame { return b.frames }

// Drained reports whether no node has frames waiting that are not yet in Frames.
func (b *Bus) Drained() bool {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	for node := range b.nodes {
		if node.drained != nil && !node.drained() {
			return false
		}
	}
	return true
}

// States delivers nothing: this bus cannot go down.
func (*Bus) States() <-chan canlink.State { return nil }

// Send gives a frame of the gateway's to every node. It never waits.
func (b *Bus) Send(frame *can.Frame) { b.broadcast(frame, nil) }

// Close frees the nodes that wait for the gateway.
func (b *Bus) Close() error {
	b.closeOnce.Do(func() { close(b.closed) })
	return nil
}

func (b *Bus) broadcast(frame *can.Frame, sender *Node) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	heard := Heard{*frame, time.Now()}
	for node := range b.nodes {
		if node == sender {
			continue
		}
		select {
		case node.heard <- heard:
		default:
			node.missed.Add(1)
		}
	}
}

// Heard is a frame and when it was on the bus.
type Heard struct {
	Frame can.Frame
	At    time.Time
}

// Node is another participant. Its methods may be called concurrently.
type Node struct {
	bus    *Bus
	heard  chan Heard
	missed atomic.Uint64

	drained func() bool // nil: it has no queue of its own
}

// Join adds a node, which hears all frames from now on.
func (b *Bus) Join() *Node { return b.JoinQueued(nil) }

// JoinQueued is Join for a node whose frames first wait elsewhere, as in a socket.
// drained reports whether it has sent them all, and must not block.
func (b *Bus) JoinQueued(drained func() bool) *Node {
	node := &Node{bus: b, heard: make(chan Heard, nodeQueueLen), drained: drained}
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.nodes[node] = true
	return node
}

// Heard delivers the frames of the gateway and the other nodes. Leave closes it.
func (n *Node) Heard() <-chan Heard { return n.heard }

// Missed counts the frames that found Heard full.
func (n *Node) Missed() uint64 { return n.missed.Load() }

// Send puts a frame on the bus, and waits its turn while the gateway is behind.
// It fails for a frame that no bus could carry, and with [os.ErrClosed] once the bus is closed.
func (n *Node) Send(frame *can.Frame) error {
	if err := frame.Validate(); err != nil {
		return err
	}
	select {
	case <-n.bus.closed:
		return os.ErrClosed
	default:
	}
	n.bus.broadcast(frame, n) // first, so that nobody hears an answer before its request
	select {
	case n.bus.frames <- *frame:
		return nil
	case <-n.bus.closed:
		return os.ErrClosed
	}
}

// Leave ends the node's listening.
func (n *Node) Leave() {
	n.bus.mutex.Lock()
	defer n.bus.mutex.Unlock()
	if n.bus.nodes[n] {
		delete(n.bus.nodes, n)
		close(n.heard)
	}
}
