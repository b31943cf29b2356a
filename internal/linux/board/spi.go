package board

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"periph.io/x/conn/v3"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"
	"periph.io/x/host/v3/sysfs"
)

// SPI is a spidev bus in mode 0.
type SPI struct {
	device
	hz int

	port *sysfs.SPI
	conn spi.Conn
	node *os.File // the same device again, because periph's errors lose their number
}

var _ spi.Conn = (*SPI)(nil)

// NewSPI returns the bus at a path such as /dev/spidev0.0, or a link to one, unopened.
func NewSPI(path string, hz int) *SPI {
	s := &SPI{hz: hz}
	s.device = device{name: path, kind: "SPI", open: s.openNode, release: s.closeNode}
	return s
}

func (s *SPI) openNode() error {
	bus, chipSelect, err := spidevNumbers(s.name)
	if err != nil {
		return err
	}
	s.node, err = openLocked(s.name)
	if err != nil {
		return explainDenied(err, "spidev", "spi")
	}
	if err := s.connect(bus, chipSelect); err != nil {
		return errors.Join(fmt.Errorf("set up %s: %w", s.name, err), s.closeNode())
	}
	return nil
}

func (s *SPI) connect(bus, chipSelect int) (err error) {
	if s.port, err = sysfs.NewSPI(bus, chipSelect); err != nil {
		return err
	}
	if s.conn, err = s.port.Connect(physic.Frequency(s.hz)*physic.Hertz, spi.Mode0, 8); err != nil {
		return err
	}
	// Connect passes the mode by a stack address that can go stale on the way.
	return setSPIMode0(s.node)
}

func spidevNumbers(device string) (bus, chipSelect int, err error) {
	target, err := filepath.EvalSymlinks(device)
	if errors.Is(err, os.ErrNotExist) {
		return 0, 0, fmt.Errorf("%s: %w (%s): enable the SPI controller and a spidev node in the device tree "+
			"(Raspberry Pi: dtparam=spi=on) and run `modprobe spidev`", device, os.ErrNotExist, existing("/dev/spidev*"))
	}
	if err != nil {
		return 0, 0, err
	}
	if _, err := fmt.Sscanf(target+"\n", "/dev/spidev%d.%d\n", &bus, &chipSelect); err != nil {
		return 0, 0, fmt.Errorf("%s is not an SPI device (%s): name a /dev/spidevBUS.CS or a link to one",
			device, existing("/dev/spidev*"))
	}
	return bus, chipSelect, nil
}

// TxPackets makes one system call. Each packet without KeepCS ends with its own
// rising edge of chip select, the chips' LATCH. Up to 4 packets allocate nothing.
func (s *SPI) TxPackets(packets []spi.Packet) error {
	if err := s.ready(); err != nil {
		return err
	}
	return s.checked(s.conn.TxPackets(packets))
}

// Tx transfers one packet.
func (s *SPI) Tx(w, r []byte) error {
	if err := s.ready(); err != nil {
		return err
	}
	return s.checked(s.conn.Tx(w, r))
}

// Segment is a part of a packet, at a clock of its own. R is as long as W.
type Segment struct {
	Hz   int
	W, R []byte
}

// TxSegments sends one packet, with one rising edge of chip select at its end.
// So what an untested clock rate has shifted in can be shifted out again before it is latched.
func (s *SPI) TxSegments(segments ...Segment) error {
	for _, segment := range segments {
		if len(segment.W) == 0 || len(segment.R) != len(segment.W) {
			return fmt.Errorf("%s: a segment writes %d bytes and reads %d", s.name, len(segment.W), len(segment.R))
		}
	}
	if err := s.ready(); err != nil {
		return err
	}
	return s.checked(spiTransfer(s.node, segments))
}

// checked releases a device that has vanished. After any other failure it stays
// open, so that the next transfer need not wait.
func (s *SPI) checked(err error) error {
	if err == nil {
		return nil
	}
	if gone := probeSPI(s.node); gone != nil {
		return s.lost(fmt.Errorf("%s has disappeared: %w", s.name, gone))
	}
	return fmt.Errorf("%s: %w", s.name, err)
}

// Duplex implements spi.Conn.
func (s *SPI) Duplex() conn.Duplex { return conn.Full }

func (s *SPI) closeNode() error {
	if s.port == nil {
		return s.node.Close()
	}
	return errors.Join(s.port.Close(), s.node.Close())
}
