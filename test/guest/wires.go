//go:build kernel

package guest

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"
)

const (
	gpioLines   = 8
	maxEventLen = 2*4096 + 64
)

// Wires is the far end of the guest's SPI, I²C, PWM and GPIO controllers.
type Wires struct {
	t       testing.TB
	file    *os.File
	serving sync.WaitGroup
}

// OpenWires claims the wires until the test ends. They start as on a fresh board:
// GPIO lines high, and PWM channels disabled, of normal polarity and not exported.
func OpenWires(t testing.TB) *Wires {
	t.Helper()
	Require(t)
	w := &Wires{t: t}
	w.open()
	w.Serve(func(string) string { return "ok" })
	resetPWM(t)
	for line := range gpioLines {
		w.Drive(line, true)
	}
	w.close()
	w.open()
	t.Cleanup(w.close)
	return w
}

func (w *Wires) open() {
	var err error
	if w.file, err = os.OpenFile(device, os.O_RDWR, 0); err != nil {
		w.t.Fatal(err)
	}
}

func (w *Wires) close() {
	w.check(w.file.Close())
	w.serving.Wait()
}

// resetPWM undoes earlier tests: a channel keeps its state for as long as the guest runs.
func resetPWM(t testing.TB) {
	Shell(t, `cd /sys/class/pwm/pwmchip0
		for n in 0 1 2 3 4 5 6 7; do
			[ -d pwm$n ] || echo $n >export
			read period <pwm$n/period
			[ $period = 0 ] || { echo 0 >pwm$n/enable; echo normal >pwm$n/polarity; echo 0 >pwm$n/duty_cycle; }
			echo $n >unexport
		done`)
}

// Serve answers each event, in the words of test/vboard/README.md, on a new goroutine.
func (w *Wires) Serve(answer func(event string) string) {
	w.serving.Go(func() {
		event := make([]byte, maxEventLen)
		for {
			n, err := w.file.Read(event)
			if err == nil {
				_, err = w.file.WriteString(answer(strings.TrimSpace(string(event[:n]))))
			}
			if err != nil {
				w.check(err)
				return
			}
		}
	})
}

// Drive sets the level of a GPIO input. Any goroutine may call it.
func (w *Wires) Drive(line int, high bool) {
	level := 0
	if high {
		level = 1
	}
	_, err := fmt.Fprintf(w.file, "gpio %d %d", line, level)
	w.check(err)
}

func (w *Wires) check(err error) {
	if err != nil && !errors.Is(err, os.ErrClosed) {
		w.t.Error(err)
	}
}
