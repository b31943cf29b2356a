package board

import "fmt"

// Stretch is a part of a packet, at a clock of its own. R is as long as W.
type Stretch struct {
	Hz   int
	W, R []byte
}

// TxStretches sends one packet, with one rising edge of chip select at its end.
// So what a doubtful clock has shifted in can be shifted out again before it is latched.
func (s *SPI) TxStretches(stretches ...Stretch) error {
	for _, stretch := range stretches {
		if len(stretch.W) == 0 || len(stretch.R) != len(stretch.W) {
			return fmt.Errorf("%s: a stretch writes %d bytes and reads %d", s.device, len(stretch.W), len(stretch.R))
		}
	}
	if err := s.ready(); err != nil {
		return err
	}
	return s.checked(spiTransfer(s.node, stretches))
}
