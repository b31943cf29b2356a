package daemon_test

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"testing/fstest"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/core/dimming"
	"github.com/lightgw/lightgw/internal/core/inputs"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/linux/canlink"
	"github.com/lightgw/lightgw/internal/sim"
)

const (
	pedalsDBC = `BO_ 256 Pedals: 3 ESC
 SG_ Brake : 16|1@1+ (1,0) [0|1] "" LGW
`
	pedalsYAML = `version: 1
can: {dbc: pedals.dbc, messages: {Pedals: {timeout: %v, e2e: {profile: autosar-11, data_id: 1}}}}
pwm: {own: {chip: 0, channel: 0}}
buses: [{spi: /dev/spidev0.0, chips: [{name: a, type: bd18378, rext: 20k, pwm: [own]}]}]
safety: {on_exit: hold}
lamps:
  stop: {outputs: [a.0], limp_home: 0%%, rules: [{when: Brake, level: 100%%}, {level: 20%%}]}
`
	pedalCycle = 10 * ms
	holdUp     = 250 * ms
)

// stoppable is a process that can be stopped at any of its calls to the outside.
// It is its own link. The loop resumes first, and the reader and the workers well after it.
type stoppable struct {
	*testing.T
	remote *daemon.Remote
	logs   *observer.ObservedLogs

	simulation *daemon.Simulation
	terminate  func()

	socket, frames chan can.Frame
	unread         atomic.Int32
	silent, repeat atomic.Bool // the sender; repeat is for one frame
	released       atomic.Bool // the pedal
	starved        atomic.Bool // the bus's worker gets no turn

	mutex     sync.Mutex
	callsLeft int // until the stop
	span      time.Duration
	resumeAt  time.Time
}

// pass waits while the process is stopped, and then for a goroutine's turn.
func (s *stoppable) pass(turn time.Duration) {
	s.mutex.Lock()
	s.callsLeft--
	if s.callsLeft == 0 {
		s.resumeAt = time.Now().Add(s.span)
	}
	until := s.resumeAt.Add(turn)
	s.mutex.Unlock()
	time.Sleep(time.Until(until))
}

func (s *stoppable) stopAtCall(call int, span time.Duration) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.callsLeft, s.span = call, span
}

// turn is that of every goroutine but the loop. After a long stop it is later than any fixed grace.
func (s *stoppable) turn() time.Duration {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.span / 10
}

func (s *stoppable) Frames() <-chan can.Frame     { s.pass(0); return s.frames }
func (s *stoppable) States() <-chan canlink.State { s.pass(0); return nil }
func (s *stoppable) Send(*can.Frame)              { s.pass(0) }
func (s *stoppable) Drained() bool                { s.pass(0); return s.unread.Load() == 0 }
func (s *stoppable) Close() error                 { return nil }

type stoppableSPI struct {
	spi.Conn
	*stoppable
}

func (s stoppableSPI) TxPackets(packets []spi.Packet) error {
	s.pass(s.turn())
	for s.starved.Load() {
		time.Sleep(ms)
	}
	return s.Conn.TxPackets(packets)
}

type stoppablePWM struct {
	dimming.PWM
	*stoppable
}

func (s stoppablePWM) Set(period, active time.Duration) error {
	s.pass(s.turn() * 5 / 2) // long enough to confirm a pwm_error
	return s.PWM.Set(period, active)
}

func (s *stoppable) sendPedals(ctx context.Context, protection *e2e.Sender) {
	defer close(s.socket)
	for frame := (can.Frame{ID: 256, Len: 3}); ctx.Err() == nil; time.Sleep(pedalCycle) {
		if s.silent.Load() {
			continue
		}
		if !s.repeat.Swap(false) {
			frame.Data[2] = 1
			if s.released.Load() {
				frame.Data[2] = 0
			}
			protection.Protect(&frame)
		}
		s.unread.Add(1)
		s.socket <- frame
	}
}

func (s *stoppable) read() {
	for frame := range s.socket {
		s.pass(s.turn())
		s.frames <- frame
		s.unread.Add(-1)
	}
}

func onStoppable(t *testing.T, timeout time.Duration, test func(*stoppable)) {
	files := fstest.MapFS{"pedals.dbc": {Data: []byte(pedalsDBC)}, "pedals.yaml": {Data: fmt.Appendf(nil, pedalsYAML, timeout)}}
	cfg, problems := configfile.LoadFS(files, "pedals.yaml")
	if cfg == nil {
		t.Fatal(problems)
	}
	synctest.Test(t, func(t *testing.T) {
		core, logs := observer.New(zap.InfoLevel)
		s := &stoppable{T: t, remote: daemon.NewRemote(cfg), logs: logs, socket: make(chan can.Frame, 256), frames: make(chan can.Frame, 256)}
		simulation, hardware, err := daemon.Simulate(cfg, zap.NewNop())
		if err != nil {
			t.Fatal(err)
		}
		defer hardware.Close()
		hardware.Remote = s.remote
		hardware.Buses[0].SPI, hardware.PWM[0] = stoppableSPI{hardware.Buses[0].SPI, s}, stoppablePWM{hardware.PWM[0], s}
		ctx, cancel := context.WithCancel(t.Context())
		s.simulation, s.terminate = simulation, cancel
		var running sync.WaitGroup
		defer running.Wait()
		defer cancel()
		running.Go(func() { s.sendPedals(ctx, e2e.NewSender(*cfg.Messages[0].E2E)) })
		running.Go(s.read)
		running.Go(func() {
			if err := daemon.Run(ctx, cfg, hardware, s, zap.New(core)); err != nil {
				t.Error(err)
			}
		})
		time.Sleep(205 * ms)
		test(s)
	})
}

func (s *stoppable) counts() inputs.FrameCounts {
	snapshot, err := s.remote.Snapshot(s.Context())
	if err != nil {
		s.Fatal(err)
	}
	return snapshot.Messages[0].Frames
}

func TestAHoldUpAtAnyPointRaisesNoFault(t *testing.T) {
	// The second is too short to show on the clock, and still outlasts the timeout.
	for span, timeout := range map[time.Duration]time.Duration{holdUp: 100 * ms, 19 * ms: 25 * ms} {
		for call := 1; call <= 100 && !t.Failed(); call++ {
			onStoppable(t, timeout, func(s *stoppable) {
				s.released.Store(true) // which starts a write and transfers
				s.stopAtCall(call, span)
				time.Sleep(2 * holdUp)
				if counts := s.counts(); s.logs.Len() > 0 || counts.BadCounter > 0 {
					s.Errorf("stopped for %v at call %d: %+v, and logged %v", span, call, counts, s.logs.All())
				}
			})
		}
	}
}

func TestASenderThatFellSilentTimesOutRightAfterAHoldUp(t *testing.T) {
	onStoppable(t, 100*ms, func(s *stoppable) {
		s.silent.Store(true)
		s.stopAtCall(1, holdUp)
		time.Sleep(holdUp + 40*ms) // until the next call, and the grace
		wantFaults(s.T, s.logs, "fault timeout")
	})
}

func TestTheCounterIsCheckedAcrossAHoldUp(t *testing.T) {
	onStoppable(t, 100*ms, func(s *stoppable) {
		s.repeat.Store(true)
		s.stopAtCall(1, holdUp)
		time.Sleep(2 * holdUp)
		if counts := s.counts(); counts.BadCounter != 1 {
			s.Errorf("the repeated frame has passed: %+v", counts)
		}
	})
}

func TestASenderThatWasHeldUpTooGetsItsTurn(t *testing.T) {
	onStoppable(t, 100*ms, func(s *stoppable) {
		s.silent.Store(true)
		s.mutex.Lock()
		s.resumeAt = time.Now().Add(holdUp)
		s.mutex.Unlock()
		time.Sleep(holdUp + ms)
		s.silent.Store(false)
		time.Sleep(holdUp)
		wantFaults(s.T, s.logs)
	})
}

func TestALinkThatNeverDrainsDelaysNoTimeoutForLong(t *testing.T) {
	onStoppable(t, 100*ms, func(s *stoppable) {
		s.unread.Add(1)
		s.silent.Store(true)
		time.Sleep(110 * ms)
		wantFaults(s.T, s.logs, "fault timeout")
	})
}

func TestFramesThatHaveWaitedCountBeforeTheExit(t *testing.T) {
	onStoppable(t, 100*ms, func(s *stoppable) {
		s.stopAtCall(1, holdUp)
		time.Sleep(holdUp / 2)
		s.released.Store(true)
		time.Sleep(holdUp / 4)
		s.terminate()
		time.Sleep(2 * holdUp)
		s.simulation.Do(func(board *sim.Board) {
			if milliamps := 1e3 * board.Current(0, 0); milliamps < 5 || milliamps > 7 {
				s.Errorf("the lamp is held at %.1f mA, want 20 %% of 30 mA", milliamps)
			}
		})
	})
}

func TestShortHoldUpsInARowAreNoHang(t *testing.T) {
	onStoppable(t, time.Second, func(s *stoppable) {
		s.starved.Store(true)
		for range 5 {
			s.stopAtCall(1, 35*ms)
			time.Sleep(41 * ms)
		}
		s.starved.Store(false)
		time.Sleep(holdUp)
		wantFaults(s.T, s.logs)
	})
}
