package event

import (
	"time"

	"github.com/lightgw/lightgw/lighting"
)

// Loop is the control loop as a part sees it.
type Loop struct {
	Now      time.Duration // since the gateway's start
	Stopping bool

	due  time.Duration // of the next update; 0 when something has changed
	emit func(Event)
}

// NewLoop returns a loop at time 0, whose first update is due.
func NewLoop(emit func(Event)) *Loop { return &Loop{emit: emit} }

// Emit reports an event at the present time.
func (l *Loop) Emit(e Event) {
	e.At = l.Now
	l.emit(e)
}

// WakeAt asks for an update by the given time. Each update must ask again.
func (l *Loop) WakeAt(due time.Duration) { l.due = min(l.due, due) }

// Changed asks for an update in the next step.
func (l *Loop) Changed() { l.due = 0 }

// Due returns when the next update is due.
func (l *Loop) Due() time.Duration { return l.due }

// BeginUpdate reports whether an update is due, and if so forgets all wake-ups.
func (l *Loop) BeginUpdate() bool {
	if l.Now < l.due {
		return false
	}
	l.due = lighting.Never
	return true
}
