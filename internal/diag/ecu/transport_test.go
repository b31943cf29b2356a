package ecu_test

import (
	"slices"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/diag/ecu"
	"github.com/lightgw/lightgw/lighting"
)

// pipe is a transport without frames.
type pipe struct{ responses []string }

func (p *pipe) Send(_ time.Duration, response []byte) {
	p.responses = append(p.responses, string(response))
}
func (*pipe) Receiving() bool            { return false }
func (*pipe) Step(time.Duration)         {}
func (*pipe) Due() time.Duration         { return lighting.Never }
func (*pipe) Reload(*config.Diagnostics) {}
func (*pipe) Sending() bool              { return false }

func TestEachResponseGoesBackOnTheTransportOfItsRequest(t *testing.T) {
	server := ecu.New(loadRear(t), ecu.Host{}, &bench{})
	var first, second pipe
	server.Attach(&first)
	server.Attach(&second)
	server.Request(&first, []byte("\x3E\x00"), false)
	server.Request(&second, []byte("\x22\xF1\x86"), false)
	for now := time.Duration(0); !server.Idle(); {
		now = server.Step(now)
	}
	if !slices.Equal(first.responses, []string{"\x7E\x00"}) || !slices.Equal(second.responses, []string{"\x62\xF1\x86\x01"}) {
		t.Errorf("got %q and %q", first.responses, second.responses)
	}
}
