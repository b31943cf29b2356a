package daemon

import (
	"context"
	"time"
)

// FakeSource is a device that does what a test says.
type FakeSource struct {
	OnRead func() (float64, error)
	Edges  chan struct{} // nil for a sensor
}

func (s FakeSource) Read() (float64, error) { return s.OnRead() }
func (FakeSource) Close()                   {}
func (FakeSource) String() string           { return "fake" }

func (s FakeSource) Wait(ctx context.Context, deadline time.Time) bool {
	select {
	case <-s.Edges:
		return true
	case <-ctx.Done():
	case <-time.After(time.Until(deadline)):
	}
	return false
}

// ReadFakes replaces a board's inputs, keeping their periods and timeouts.
func ReadFakes(hardware *Hardware, sources ...FakeSource) (stop func()) {
	readers := newReaders(hardware.Remote.Config())
	for i, r := range readers {
		r.source = sources[i]
	}
	hardware.Inputs, stop = startReaders(readers)
	return stop
}
