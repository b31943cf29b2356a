package socketcand

import (
	"errors"
	"io"
	"net"
	"os"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/internal/daemon/virtualbus"
)

const (
	// python-can fails if a frame comes in the same read as the last "< ok >".
	settleTime = 300 * time.Millisecond

	replyQueueLen = 8
	batchLen      = 4096 // bytes in one write
)

// session is a client in raw mode. One goroutine reads from it and another writes,
// so that a client that never reads can keep sending.
type session struct {
	conn net.Conn
	in   scanner
	node *virtualbus.Node
	log  *zap.Logger

	replies  chan string
	settled  chan struct{} // closed once the client has spoken, and so has read its "< ok >"
	settle   func()
	rejected int
}

func runSession(conn net.Conn, in scanner, node *virtualbus.Node, log *zap.Logger) {
	s := &session{conn: conn, in: in, node: node, log: log, replies: make(chan string, replyQueueLen), settled: make(chan struct{})}
	s.settle = sync.OnceFunc(func() { close(s.settled) })
	s.log.Info("socketcand client joined")
	var writing sync.WaitGroup
	writing.Go(s.write)
	if err := s.read(); errors.Is(err, errNotSocketcand) || errors.Is(err, errTooLong) {
		s.reject(err)
	}
	s.settle()
	s.node.Leave()
	_ = s.conn.SetWriteDeadline(time.Now().Add(closeTimeout))
	writing.Wait()
	s.log.Info("socketcand client left", zap.Uint64("missed_frames", s.node.Missed()), zap.Int("refused_messages", s.rejected))
}

func (s *session) read() error {
	for {
		words, err := s.in.next()
		if err != nil {
			return err
		}
		s.settle()
		if err := s.execute(words); errors.Is(err, os.ErrClosed) {
			return err
		} else if err != nil {
			s.reject(err)
		}
	}
}

func (s *session) execute(words []string) error {
	switch words[0] {
	case "send":
		frame, err := parseSend(words[1:])
		if err != nil {
			return err
		}
		return s.node.Send(&frame)
	case "echo":
		s.reply("echo")
		return nil
	}
	return errors.New("unknown command; raw mode has send and echo")
}

// reject logs only a client's first mistake, so that it cannot flood the log.
func (s *session) reject(reason error) {
	s.rejected++
	if s.rejected == 1 {
		s.log.Warn("socketcand message refused", zap.Error(reason))
	}
	s.reply("error " + reason.Error())
}

func (s *session) reply(text string) {
	select {
	case s.replies <- " < " + text + " >":
	default: // it is not reading
	}
}

// write leaves the connection open when it fails: what the client sent before it went must still be read.
func (s *session) write() {
	_, err := io.WriteString(s.conn, "< ok >")
	select {
	case <-s.settled:
	case <-time.After(settleTime):
	}
	var text []byte
	for more := true; more && err == nil; {
		text, more = s.nextBatch(text[:0])
		if len(text) > 0 {
			_, err = s.conn.Write(text)
		}
	}
}

// nextBatch waits for something to write, and adds what else is ready.
func (s *session) nextBatch(text []byte) (_ []byte, more bool) {
	for len(text) == 0 || len(text) < batchLen && len(s.node.Heard()) > 0 {
		select {
		case reply := <-s.replies:
			text = append(text, reply...)
		case heard, open := <-s.node.Heard():
			if !open {
				for len(s.replies) > 0 {
					text = append(text, <-s.replies...)
				}
				return text, false
			}
			if !heard.Frame.Remote {
				text = appendFrame(text, &heard.Frame, heard.At)
			}
		}
	}
	return text, true
}
