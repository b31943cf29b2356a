package socketcand

import (
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"time"

	"github.com/lightgw/lightgw/can"
)

// Client is a connection in raw mode. One goroutine may read while another writes.
type Client struct {
	conn    net.Conn
	in      scanner
	timeout time.Duration
}

// Dial joins the named bus of the server at HOST:PORT. The timeout bounds connecting, the handshake and each Write.
func Dial(address, bus string, timeout time.Duration) (*Client, error) {
	conn, err := net.DialTimeout("tcp", address, timeout)
	if err != nil {
		return nil, err
	}
	return join(conn, bus, timeout)
}

func join(conn net.Conn, bus string, timeout time.Duration) (*Client, error) {
	c := &Client{conn, newScanner(conn), timeout}
	_ = conn.SetDeadline(time.Now().Add(timeout)) // fails only once closed
	for _, step := range []struct{ send, expect string }{{"", "hi"}, {"< open " + bus + " >", "ok"}, {"< rawmode >", "ok"}} {
		if err := c.exchange(step.send, step.expect); err != nil {
			conn.Close()
			return nil, fmt.Errorf("no socketcand handshake with %v: %w", conn.RemoteAddr(), err)
		}
	}
	_ = conn.SetDeadline(time.Time{})
	return c, nil
}

func (c *Client) exchange(send, expect string) error {
	if send != "" {
		if _, err := io.WriteString(c.conn, send); err != nil {
			return err
		}
	}
	words, err := c.next()
	if err == nil && words[0] != expect {
		return fmt.Errorf("the server said %q", strings.Join(words, " "))
	}
	return err
}

func (c *Client) next() ([]string, error) {
	words, err := c.in.next()
	if errors.Is(err, io.EOF) {
		return nil, errors.New("the socketcand server has closed the connection")
	}
	return words, err
}

// Read waits for the next frame. It skips other messages, such as a real bus's error frames.
func (c *Client) Read(frame *can.Frame) error {
	for {
		words, err := c.next()
		if err != nil {
			return err
		}
		if words[0] == "frame" {
			if *frame, err = parseFrame(words[1:]); err != nil {
				return fmt.Errorf("the socketcand server sent a bad frame: %w", err)
			}
			return nil
		}
	}
}

// Write sends a data frame.
func (c *Client) Write(frame *can.Frame) error {
	if frame.Remote {
		return errors.New("socketcand has no remote frames")
	}
	if err := frame.Validate(); err != nil {
		return err
	}
	_ = c.conn.SetWriteDeadline(time.Now().Add(c.timeout))
	_, err := c.conn.Write(appendSend(nil, frame))
	return err
}

// Close disconnects, and interrupts Read.
func (c *Client) Close() error { return c.conn.Close() }
