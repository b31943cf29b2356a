package gateway

import "time"

// HeldUp says that the process has just not run for a time. The owner then gives
// Receive the frames that have waited, with the present time, before it calls Step.
func (g *Gateway) HeldUp(span time.Duration) {
	for i := range g.buses {
		g.buses[i].startedAt += span // its worker did not run either
	}
	g.dimmer.HeldUp(span)
	if g.ecu != nil {
		g.ecu.HeldUp(span)
	}
	for i := range g.messages {
		// A cyclic sender was not silent meanwhile, so its counter is still checked. One without
		// a timeout may have been, and its only frame must not be refused.
		if m := &g.messages[i]; m.supervisor.Timeout > 0 {
			m.heard += span
		}
	}
}
