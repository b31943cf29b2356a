package inputs

import "github.com/lightgw/lightgw/internal/core/event"

// ReportTimers names those that the next Step finds run out. Afterwards, one in a loop may have left no trace.
func (m *Memory) ReportTimers() {
	for i := 0; m.loop.Now >= m.due && i < len(m.cells); i++ {
		if c := &m.cells[i]; m.loop.Now >= c.endsAt {
			m.loop.Emit(event.Event{Kind: event.TimerRanOut, Input: c.Slot})
		}
	}
}
