package daemon_test

import (
	"errors"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/internal/daemon"
)

// device reads a whole number, and fails for a negative one.
type device struct {
	value, delay, reads atomic.Int64
	edges               chan struct{}
}

func (d *device) source() daemon.FakeSource {
	return daemon.FakeSource{Edges: d.edges, OnRead: func() (float64, error) {
		d.reads.Add(1)
		time.Sleep(time.Duration(d.delay.Load()))
		if value := d.value.Load(); value >= 0 {
			return float64(value), nil
		}
		return 0, errors.New("it has gone")
	}}
}

func (d *device) edge(level int64) {
	d.value.Store(level)
	d.edges <- struct{}{}
}

// withDevices gives a board whose sensor is hot, and whose line is inactive. They are first read by plug.
func withDevices(t *testing.T, test func(r *running, line, sensor *device, plug func() (daemon.Hardware, func()))) {
	synctest.Test(t, func(t *testing.T) {
		r, hardware := newWired(t)
		line, sensor := &device{edges: make(chan struct{})}, &device{}
		sensor.value.Store(90)
		test(r, line, sensor, func() (daemon.Hardware, func()) {
			stop := daemon.ReadFakes(&hardware, line.source(), sensor.source())
			t.Cleanup(func() {
				stop()
				time.Sleep(time.Minute) // for a read that hangs
			})
			return hardware, stop
		})
	})
}

func TestAPulseStartsTheDebouncingAgain(t *testing.T) {
	withDevices(t, func(r *running, line, _ *device, plug func() (daemon.Hardware, func())) {
		hardware, _ := plug()
		r.run(hardware)
		time.Sleep(100 * ms)
		line.edge(1)
		time.Sleep(8 * ms)
		line.edge(1) // too short to be read
		time.Sleep(9 * ms)
		r.want(0, 100)
		time.Sleep(2 * ms)
		r.want(100, 100)
		if r.remote.SetInput(r.t.Context(), brakeLine, 0) == nil {
			r.t.Error("a real input has been set")
		}
		r.must(r.end())
	})
}

func TestAHungSensorHoldsNothingUp(t *testing.T) {
	withDevices(t, func(r *running, line, sensor *device, plug func() (daemon.Hardware, func())) {
		line.value.Store(1)
		sensor.delay.Store(int64(time.Minute))
		hardware, stop := plug()
		r.run(hardware)
		time.Sleep(100 * ms)
		r.want(100, 0)
		time.Sleep(time.Second)
		r.want(100, 25)
		began := time.Now()
		r.must(r.remote.Reload(r.t.Context(), r.cfg))
		r.must(r.end())
		stop()
		if took := time.Since(began); took > 150*ms || sensor.reads.Load() != 1 {
			r.t.Errorf("a reload and the exit took %v, after %d reads", took, sensor.reads.Load())
		}
	})
}

func TestASensorThatIsAlwaysLateStaysLost(t *testing.T) {
	withDevices(t, func(r *running, _, sensor *device, plug func() (daemon.Hardware, func())) {
		sensor.delay.Store(int64(1100 * ms))
		hardware, _ := plug()
		r.run(hardware)
		time.Sleep(time.Second)
		for range 50 {
			time.Sleep(100 * ms)
			r.want(0, 25)
		}
		sensor.delay.Store(int64(750 * ms))
		time.Sleep(2 * time.Second)
		r.want(0, 100)
		r.must(r.end())
	})
}

func TestALineIsReadRarelyUnlessItMoves(t *testing.T) {
	withDevices(t, func(r *running, line, _ *device, plug func() (daemon.Hardware, func())) {
		hardware, _ := plug()
		r.run(hardware)
		for _, step := range []struct {
			value int64
			stop  float64
		}{{0, 0}, {-1, 50}, {1, 100}} { // each without an edge
			line.value.Store(step.value)
			time.Sleep(1100 * ms)
			r.want(step.stop)
			time.Sleep(3 * time.Second)
			line.reads.Store(0)
			time.Sleep(10 * time.Second)
			if reads := line.reads.Load(); reads != 10 {
				r.t.Errorf("%d reads in 10 s at %d", reads, step.value)
			}
		}
		began := time.Now()
		for i := range int64(101) {
			line.edge(i % 2)
		}
		if took := time.Since(began); took < 90*ms {
			r.t.Errorf("noise was read 101 times in %v", took)
		}
		r.must(r.end())
	})
}

func TestParkWaitsForAQuickFirstReading(t *testing.T) {
	withDevices(t, func(r *running, line, sensor *device, plug func() (daemon.Hardware, func())) {
		line.value.Store(1)
		sensor.delay.Store(int64(40 * ms))
		hardware, _ := plug()
		r.must(daemon.Park(r.cfg, hardware, r.link, zap.NewNop()))
		r.want(100, 100)
	})
}
