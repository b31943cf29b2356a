package monitor

import (
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/lighting"
)

var (
	inputValue = describe("input_value", "The value of a wired input, while it is valid.", "input")
	inputValid = describe("input_valid", "Whether a wired input is neither pending nor lost.", "input")
)

// inputs leaves out a lost input's last value, which a graph would show as a steady reading.
func (to sink) inputs(s *daemon.Snapshot) {
	for i, in := range s.Wired {
		name, valid := s.Config.Wired[i].Name, in.Validity == lighting.Valid
		to.flag(inputValid, valid, name)
		if valid {
			to.gauge(inputValue, in.Value, name)
		}
	}
}
