package board

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

// From linux/gpio.h.
const (
	lineInput        = 1 << 2
	lineOutput       = 1 << 3
	lineEdgeRising   = 1 << 4
	lineEdgeFalling  = 1 << 5
	linePullUp       = 1 << 8
	attrOutputValues = 2
)

const gpioChips = "/dev/gpiochip*"

var lineBits = map[bool]uint64{false: 0, true: 1}

var numberedLine = regexp.MustCompile(`^(gpiochip\d+):(\d{1,9})$`)

type gpioLine struct {
	chip           string // its device node
	offset         uint32
	name, consumer string
}

// String returns the form that names any line.
func (l gpioLine) String() string {
	return fmt.Sprintf("%s:%d", filepath.Base(l.chip), l.offset)
}

func watchFallingEdges(name string) (*os.File, error) {
	return watchEdges(name, lineEdgeFalling|linePullUp)
}

func watchBothEdges(name string, bias Bias) (*os.File, error) {
	return watchEdges(name, lineEdgeRising|lineEdgeFalling|uint64(bias))
}

func watchEdges(name string, flags uint64) (*os.File, error) {
	line, err := findLine(name)
	if err != nil {
		return nil, err
	}
	file, err := line.request(lineInput | flags)
	switch {
	case errors.Is(err, unix.EBUSY):
		return nil, fmt.Errorf("GPIO line %s: %w: it is held by %q; stop that program, "+
			"free the line in the device tree, or choose another", name, err, line.consumer)
	case errors.Is(err, unix.ENXIO), errors.Is(err, unix.ENODEV):
		return nil, fmt.Errorf("GPIO line %s cannot report edges (%w): choose a line that has an interrupt; on an expander, check its supply and bus", name, err)
	case err != nil:
		return nil, fmt.Errorf("GPIO line %s: %w: check its controller's supply and bus; see `dmesg`", name, err)
	}
	return file, nil
}

func claimOutput(name string, high bool) (*os.File, error) {
	line, err := findLine(name)
	if err != nil {
		return nil, err
	}
	if line.consumer != "" {
		return nil, fmt.Errorf("GPIO line %s is held by %q: %w: stop that program, free the line in the device tree, "+
			"or choose another", name, line.consumer, unix.EBUSY)
	}
	level := unix.GPIOV2LineAttribute{Id: attrOutputValues, Flags: lineBits[high]} // a union: these are the values
	// A controller that makes a released line an input may keep its pull-up.
	file, err := line.request(lineOutput|linePullUp, level)
	if err != nil {
		return nil, fmt.Errorf("GPIO line %s cannot be an output (%w): choose another", name, err)
	}
	return file, nil
}

func setOutput(line *os.File, high bool) error {
	values := unix.GPIOV2LineValues{Bits: lineBits[high], Mask: 1}
	return ioctl(line, unix.GPIO_V2_LINE_SET_VALUES_IOCTL, unsafe.Pointer(&values))
}

// lineIsLow avoids File.Fd, which may make the file blocking.
func lineIsLow(line *os.File) (bool, error) {
	raw, err := line.SyscallConn()
	if err != nil {
		return false, err
	}
	values := unix.GPIOV2LineValues{Mask: 1}
	var errno unix.Errno
	err = raw.Control(func(fd uintptr) {
		_, _, errno = unix.Syscall(unix.SYS_IOCTL, fd, unix.GPIO_V2_LINE_GET_VALUES_IOCTL, uintptr(unsafe.Pointer(&values)))
	})
	if errno != 0 {
		return false, errno
	}
	return err == nil && values.Bits&1 == 0, err
}

func findLine(name string) (gpioLine, error) {
	if parts := numberedLine.FindStringSubmatch(name); parts != nil {
		offset, _ := strconv.Atoi(parts[2]) // the pattern admits only numbers that fit
		return lineByNumber("/dev/"+parts[1], offset)
	}
	chips, _ := filepath.Glob(gpioChips) // fails only on a malformed pattern
	if len(chips) == 0 {
		return gpioLine{}, missingChip("GPIO line " + name)
	}
	var all []gpioLine
	var unread error // a chip that we may not open matters only if no other has the line
	for _, chip := range chips {
		if info, err := os.Lstat(chip); err == nil && info.Mode()&os.ModeSymlink != 0 {
			continue // an alias, such as the Raspberry Pi's gpiochip4
		}
		lines, err := linesOf(chip)
		all = append(all, lines...)
		unread = cmp.Or(unread, err)
	}
	return lineByName(name, all, unread)
}

func lineByNumber(chip string, offset int) (gpioLine, error) {
	lines, err := linesOf(chip)
	if err != nil {
		return gpioLine{}, err
	}
	if offset >= len(lines) {
		return gpioLine{}, fmt.Errorf("%s has no line %d: choose one below %d", chip, offset, len(lines))
	}
	return lines[offset], nil
}

func lineByName(name string, lines []gpioLine, unread error) (gpioLine, error) {
	var matches []gpioLine
	var names []string
	for _, line := range lines {
		if line.name == "" {
			continue
		}
		names = append(names, line.name)
		if line.name == name {
			matches = append(matches, line)
		}
	}
	switch {
	case len(matches) == 1:
		return matches[0], nil
	case len(matches) > 1:
		return gpioLine{}, fmt.Errorf("several GPIO lines are named %s: use one of %v", name, matches)
	case unread != nil:
		return gpioLine{}, fmt.Errorf("cannot look for GPIO line %s: %w", name, unread)
	}
	return gpioLine{}, fmt.Errorf("no GPIO line is named %q (%s): choose one that `gpioinfo` lists, or write gpiochipN:LINE",
		name, someOf(names))
}

func someOf(names []string) string {
	const most = 12
	switch {
	case len(names) == 0:
		return "no line has a name"
	case len(names) > most:
		return fmt.Sprintf("found %s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return "found " + strings.Join(names, ", ")
}

func missingChip(what string) error {
	return fmt.Errorf("%s: %w (%s): enable the GPIO controller in the device tree and CONFIG_GPIO_CDEV in the kernel",
		what, os.ErrNotExist, existing(gpioChips))
}

func linesOf(path string) ([]gpioLine, error) {
	chip, err := os.OpenFile(path, os.O_RDWR, 0)
	if errors.Is(err, os.ErrNotExist) {
		return nil, missingChip(path)
	}
	if err != nil {
		return nil, explainDenied(err, "gpio", "gpio")
	}
	defer chip.Close()
	var info unix.GPIOChipInfo
	if err := ioctl(chip, unix.GPIO_GET_CHIPINFO_IOCTL, unsafe.Pointer(&info)); err != nil {
		return nil, fmt.Errorf("%s is not a GPIO controller: %w", path, err)
	}
	lines := make([]gpioLine, info.Lines)
	for offset := range info.Lines {
		line := unix.GPIOV2LineInfo{Offset: offset}
		if err := ioctl(chip, unix.GPIO_V2_GET_LINEINFO_IOCTL, unsafe.Pointer(&line)); err != nil {
			return nil, fmt.Errorf("list the lines of %s, which needs Linux 5.10 or later: %w", path, err)
		}
		lines[offset] = gpioLine{path, offset, unix.ByteSliceToString(line.Name[:]), unix.ByteSliceToString(line.Consumer[:])}
	}
	return lines, nil
}

func (l gpioLine) request(flags uint64, attributes ...unix.GPIOV2LineAttribute) (*os.File, error) {
	chip, err := os.OpenFile(l.chip, os.O_RDWR, 0)
	if err != nil {
		return nil, err
	}
	defer chip.Close()
	request := unix.GPIOV2LineRequest{Num_lines: 1, Config: unix.GPIOV2LineConfig{Flags: flags, Num_attrs: uint32(len(attributes))}}
	request.Offsets[0] = l.offset
	for i, attribute := range attributes {
		request.Config.Attrs[i] = unix.GPIOV2LineConfigAttribute{Attr: attribute, Mask: 1}
	}
	copy(request.Consumer[:], "lightgw")
	if err := ioctl(chip, unix.GPIO_V2_GET_LINE_IOCTL, unsafe.Pointer(&request)); err != nil {
		return nil, err
	}
	// Only a non-blocking file joins Go's poller, through which Close interrupts Read.
	if err := unix.SetNonblock(int(request.Fd), true); err != nil {
		return nil, errors.Join(err, unix.Close(int(request.Fd)))
	}
	return os.NewFile(uintptr(request.Fd), l.String()), nil
}
