package socketcand

import (
	"cmp"
	"errors"
	"net"
	"strconv"
)

// Address completes HOST:PORT, :PORT or PORT. Without a host it is the loopback address.
func Address(text string) (string, error) {
	host, port, err := net.SplitHostPort(text)
	if err != nil {
		host, port = "", text
	}
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		return "", errors.New("write PORT or HOST:PORT, such as 29536 or 127.0.0.1:29536")
	}
	return net.JoinHostPort(cmp.Or(host, "127.0.0.1"), port), nil
}
