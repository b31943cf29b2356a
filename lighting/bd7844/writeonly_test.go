package bd7844_test

import (
	"errors"
	"testing"
	"time"

	"periph.io/x/conn/v3/i2c"

	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/bd7844"
)

var errStrict = errors.New("the controller has stopped at a missing acknowledge")

// strictBus fails the transfers to one address.
type strictBus struct {
	i2c.Bus
	refused uint16
}

func (s *strictBus) Tx(address uint16, w, r []byte) error {
	if address == s.refused {
		return errStrict
	}
	return s.Bus.Tx(address, w, r)
}

func TestAWriteOnlyChipThatCannotBeWrittenFailsTheLink(t *testing.T) {
	both := chips(2, false)
	both[0].WriteOnly = true
	r := newRig(t, both...)
	conn := &strictBus{Bus: r.conn, refused: uint16(both[0].Address)}
	var err error
	r.Driver, err = bd7844.New(conn, bd7844.Wiring{IsNACK: isNACK}, both...)
	must(t, err)
	for range 20 {
		r.Run(110 * time.Millisecond)
		if link, problem := r.Link(); link != lighting.LinkFailed || !errors.Is(problem, errStrict) {
			t.Fatalf("the link is %v: %v", link, problem)
		}
	}
	conn.refused = 0
	r.Run(time.Second)
	if link, problem := r.Link(); link != lighting.LinkUp {
		t.Errorf("the link stays %v: %v", link, problem)
	}
}
