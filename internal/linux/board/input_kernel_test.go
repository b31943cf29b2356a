//go:build kernel

package board_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/linux/board"
	"github.com/lightgw/lightgw/test/guest"
)

func TestInputPinAfterPulsesAndAnOverflow(t *testing.T) {
	wires := guest.OpenWires(t)
	pin := board.NewInputPin("GPIO5", board.BiasAsIs)
	defer pin.Close()
	high := true
	for _, edges := range []int{0, 1, 2, 41, 40} { // the kernel keeps 16
		if got, err := pin.High(); got != high || err != nil {
			t.Fatalf("before %d edges, high is %v, %v", edges, got, err)
		}
		for range edges {
			high = !high
			wires.Drive(5, high)
		}
		timeout := guest.Timeout
		if edges == 0 {
			timeout = 10 * time.Millisecond
		}
		if moved := pin.Wait(t.Context(), time.Now().Add(timeout)); moved != (edges > 0) {
			t.Errorf("after %d edges, moved is %v", edges, moved)
		}
	}
	if _, err := board.NewInputPin("GPIO5", board.BiasAsIs).High(); err == nil || !strings.Contains(err.Error(), `held by "lightgw"`) {
		t.Errorf("a second claim gave %v", err)
	}
}

func TestInputPinBias(t *testing.T) {
	s := guest.OpenSensors(t)
	for want, bias := range []board.Bias{board.BiasAsIs, board.BiasUp, board.BiasDown, board.BiasNone} {
		s.Set("expander", "1")
		pin := board.NewInputPin("EXP0", bias)
		_, err := pin.High()
		pin.Close()
		if got := guest.Shell(t, "cat /sys/module/sensors/parameters/bias"); got != fmt.Sprintln(want) || err != nil {
			t.Errorf("bias %#x gave %s, %v", bias, got, err)
		}
	}
}
