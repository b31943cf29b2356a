package board

import (
	"fmt"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// From linux/gpio.h.
const (
	lineOutput       = 1 << 3
	attrOutputValues = 2
)

func claimOutput(name string, high bool) (*os.File, error) {
	line, err := findLine(name)
	if err != nil {
		return nil, err
	}
	if line.consumer != "" {
		return nil, fmt.Errorf("GPIO line %s is held by %q: %w: stop that program, free the line in the device tree, "+
			"or choose another", name, line.consumer, unix.EBUSY)
	}
	chip, err := os.OpenFile(line.chip, os.O_RDWR, 0)
	if err != nil {
		return nil, explainDenied(err, "gpio", "gpio")
	}
	defer chip.Close()

	// A controller that makes a released line an input may keep its pull-up.
	request := unix.GPIOV2LineRequest{Num_lines: 1, Config: unix.GPIOV2LineConfig{Flags: lineOutput | linePullUp, Num_attrs: 1}}
	request.Offsets[0] = line.offset
	request.Config.Attrs[0] = unix.GPIOV2LineConfigAttribute{
		Attr: unix.GPIOV2LineAttribute{Id: attrOutputValues, Flags: lineBit(high)}, // a union: these are the values
		Mask: 1,
	}
	copy(request.Consumer[:], "lightgw")
	if err := ioctl(chip, unix.GPIO_V2_GET_LINE_IOCTL, unsafe.Pointer(&request)); err != nil {
		return nil, fmt.Errorf("GPIO line %s cannot be an output (%w): choose another", name, err)
	}
	return os.NewFile(uintptr(request.Fd), line.String()), nil
}

func setOutput(line *os.File, high bool) error {
	values := unix.GPIOV2LineValues{Bits: lineBit(high), Mask: 1}
	return ioctl(line, unix.GPIO_V2_LINE_SET_VALUES_IOCTL, unsafe.Pointer(&values))
}

func lineBit(high bool) uint64 {
	if high {
		return 1
	}
	return 0
}
