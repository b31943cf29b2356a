package canlog_test

import (
	"io"
	"strings"
	"testing"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/canlog"
)

func TestWriter(t *testing.T) {
	var text strings.Builder
	writer := canlog.NewWriter(&text)
	for _, record := range []canlog.Record{
		{Time: 1700000000*time.Second + 999999500, Channel: "vcan1", Frame: can.Frame{ID: 0x12, Len: 1}},
		{Time: -1500 * time.Microsecond, Frame: can.Frame{ID: 1, Extended: true, Remote: true}},
		{Time: -1, Channel: "bus #2", Frame: can.Frame{FD: true, BitRateSwitch: true}},
	} {
		if err := writer.Write(&record); err != nil {
			t.Fatal(err)
		}
	}
	const want = "(1700000001.000000) vcan1 012#00\n(-0.001500) can0 00000001#R\n(0.000000) bus__2 000##1\n"
	if err := writer.Flush(); err != nil || text.String() != want {
		t.Errorf("got %q, %v", text.String(), err)
	}
}

func TestWriterRefusesAnImpossibleFrame(t *testing.T) {
	if canlog.NewWriter(io.Discard).Write(&canlog.Record{Frame: can.Frame{Len: 9}}) == nil {
		t.Error("a classic frame of 9 bytes was written")
	}
}
