package canlog

import (
	"fmt"
	"strconv"

	"github.com/lightgw/lightgw/can"
)

// quote shows a piece of the log in a message, short and safe for a terminal.
func quote(text []byte) string {
	const shown = 40
	if len(text) > shown {
		return strconv.Quote(string(text[:shown])) + "..."
	}
	return strconv.Quote(string(text))
}

func expected(what string, found []byte) error {
	if len(found) == 0 {
		return fmt.Errorf("%s is missing", what)
	}
	return fmt.Errorf("expected %s, found %s", what, quote(found))
}

func missingBytes(found int, frame *can.Frame) error {
	return fmt.Errorf("only %d of the %d data bytes are there", found, frame.Len)
}
