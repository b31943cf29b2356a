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

// SPI is a spidev bus in mode 0. While its device is missing, transfers return the
// reason and try to open it, at most every 250 ms.
type SPI struct {
	device   string
	hz       int
	attempts attempts
	closed   bool

	port *sysfs.SPI
	conn spi.Conn // nil while not open
	node *os.File // the same device again, because periph's errors lose their number
}

var _ spi.Conn = (*SPI)(nil)

// NewSPI returns the bus at a path such as /dev/spidev0.0, or a link to one, unopened.
func NewSPI(device string, hz int) *SPI {
	return &SPI{device: device, hz: hz}
}

// Open opens the device now, if it is not open. After an error the bus stays usable.
func (s *SPI) Open() error {
	if s.conn != nil {
		return nil
	}
	return s.attempts.record(s.open())
}

func (s *SPI) open() (err error) {
	if s.closed {
		return fmt.Errorf("%s: %w", s.device, os.ErrClosed)
	}
	if err := needLinux("SPI"); err != nil {
		return err
	}
	bus, chipSelect, err := spidevNumbers(s.device)
	if err != nil {
		return err
	}
	if s.node, err = openAlone(s.device); err != nil {
		return explainDenied(err, "spidev", "spi")
	}
	if err := s.connect(bus, chipSelect); err != nil {
		return errors.Join(fmt.Errorf("set up %s: %w", s.device, err), s.release())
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

func (s *SPI) ready() error {
	if s.conn != nil {
		return nil
	}
	return s.attempts.retry(s.open)
}

// checked lets go of a device that has vanished. After any other failure it stays
// open, so that the next transfer need not wait.
func (s *SPI) checked(err error) error {
	if err == nil {
		return nil
	}
	if gone := probeSPI(s.node); gone != nil {
		return s.attempts.record(errors.Join(fmt.Errorf("%s has gone: %w", s.device, gone), s.release()))
	}
	return fmt.Errorf("%s: %w", s.device, err)
}

// Duplex implements spi.Conn.
func (s *SPI) Duplex() conn.Duplex { return conn.Full }

func (s *SPI) String() string { return s.device }

// Close releases the device. Later transfers fail.
func (s *SPI) Close() error {
	s.closed, s.attempts = true, attempts{}
	return s.release()
}

func (s *SPI) release() (err error) {
	if s.port != nil {
		err = s.port.Close()
	}
	if s.node != nil {
		err = errors.Join(err, s.node.Close())
	}
	s.port, s.conn, s.node = nil, nil, nil
	return err
}
