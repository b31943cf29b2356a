package socketcand

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/internal/daemon/virtualbus"
)

const (
	maxClients       = 16
	socketBuffer     = 64 << 10 // what the kernel may hold for a client that does not read
	handshakeTimeout = 10 * time.Second
	acceptRetry      = 100 * time.Millisecond
	closeTimeout     = 200 * time.Millisecond // for the last frames, and for a refusal
)

// Server makes each client a node of a virtual bus, whatever bus name it opens.
type Server struct {
	listener net.Listener
	bus      *virtualbus.Bus
	log      *zap.Logger

	slots   chan struct{} // one for each client
	stop    context.CancelFunc
	running sync.WaitGroup
}

// Serve accepts clients in the background. It takes the listener over.
func Serve(listener net.Listener, bus *virtualbus.Bus, log *zap.Logger) *Server {
	ctx, stop := context.WithCancel(context.Background())
	s := &Server{listener: listener, bus: bus, log: log, slots: make(chan struct{}, maxClients), stop: stop}
	s.running.Go(func() { s.accept(ctx) })
	return s
}

// Close disconnects all clients. Close the bus first, in case one of them waits for the gateway.
func (s *Server) Close() error {
	s.stop()
	err := s.listener.Close()
	s.running.Wait()
	return err
}

func (s *Server) accept(ctx context.Context) {
	for ctx.Err() == nil {
		conn, err := s.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil { // such as too many open files
			s.log.Warn("socketcand cannot accept a client", zap.Error(err))
			time.Sleep(acceptRetry)
			continue
		}
		log := s.log.With(zap.Stringer("client", conn.RemoteAddr()))
		select {
		case s.slots <- struct{}{}:
			s.running.Go(func() { s.serve(ctx, conn, log) })
		default:
			refuse(conn, fmt.Errorf("there are already %d clients; close one", maxClients), log)
			conn.Close()
		}
	}
}

func (s *Server) serve(ctx context.Context, conn net.Conn, log *zap.Logger) {
	defer conn.Close()
	defer func() { <-s.slots }()
	if tcp, ok := conn.(*net.TCPConn); ok {
		_ = tcp.SetWriteBuffer(socketBuffer) // else the kernel's own limit holds
	}
	// A timer, not a deadline: clearing that could undo the one below.
	tooLate := time.AfterFunc(handshakeTimeout, func() { _ = conn.SetDeadline(time.Now()) })
	defer tooLate.Stop()
	defer context.AfterFunc(ctx, func() {
		_ = conn.SetReadDeadline(time.Now())
		_ = conn.SetWriteDeadline(time.Now().Add(closeTimeout))
	})()

	input := newInput(conn)
	in := newScanner(input)
	if err := handshake(conn, in); err != nil {
		if ctx.Err() == nil && !errors.Is(err, io.EOF) {
			refuse(conn, err, log)
		}
		return
	}
	tooLate.Stop()
	runSession(conn, in, s.bus.JoinQueued(input.drained), log)
}

// handshake does all but the last answer. Clients want each answer alone, with no newline.
func handshake(conn net.Conn, in scanner) error {
	for _, step := range []struct{ send, expect string }{{"< hi >", "open"}, {"< ok >", "rawmode"}} {
		if _, err := io.WriteString(conn, step.send); err != nil {
			return err
		}
		words, err := in.next()
		if err != nil {
			return err
		}
		if words[0] != step.expect {
			return fmt.Errorf("expected %s; only raw mode is served", step.expect)
		}
	}
	return nil
}

func refuse(conn net.Conn, reason error, log *zap.Logger) {
	if broken := net.Error(nil); errors.As(reason, &broken) {
		reason = errors.New("the handshake was not finished")
	}
	log.Warn("socketcand client refused", zap.Error(reason))
	_ = conn.SetWriteDeadline(time.Now().Add(closeTimeout))
	_, _ = fmt.Fprintf(conn, "< error %v >", reason) // it may have gone
}
