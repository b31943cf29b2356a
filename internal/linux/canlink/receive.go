package canlink

import (
	"errors"
	"os"
	"time"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/can"
)

// stayConnected receives until the socket fails, then makes a new one: that recovers from
// a link that went down and a re-created interface alike.
func (l *Link) stayConnected() {
	retry := time.NewTicker(redialEvery)
	defer retry.Stop()
	for {
		if s := l.socket.Load(); s != nil {
			retry.Stop()
			if !isClosed(l.stop) { // else Close may have missed this socket
				l.receive(*s)
			}
			_ = l.disconnect(s) // it is of no more use either way
			retry.Reset(redialEvery)
		}
		if isClosed(l.stop) {
			return
		}
		l.enter(Down)
		select {
		case <-retry.C:
			l.redial()
		case <-l.stop:
		}
	}
}

func (l *Link) redial() {
	l.listening.Lock()
	defer l.listening.Unlock()
	if s, err := l.device.dial(l.options); err != nil {
		l.log.waiting(err)
	} else {
		l.adopt(s)
	}
}

func (l *Link) adopt(s socket) {
	l.socket.Store(&s)
	if l.device.lostCarrier() {
		l.enter(BusOff)
	} else {
		l.enter(Up)
	}
	l.report(news{connected: true})
}

// receive returns when the socket fails or the link is closed.
func (l *Link) receive(s socket) {
	var f can.Frame
	var dropped uint64
	for {
		err := s.Read(&f)
		if total := s.Dropped(); total != dropped {
			l.log.overrun(l.count.overrun.Add(total - dropped))
			dropped = total
		}
		switch frame, isErrorFrame := errors.AsType[*can.ErrorFrame](err); {
		case errors.Is(err, can.ErrBusOff), errors.Is(err, can.ErrRestarted), isErrorFrame:
			l.takeErrorFrame(err, isErrorFrame && frame.Overrun(), isErrorFrame && frame.Passive())
		case isLinkLoss(err), errors.Is(err, os.ErrClosed):
			return
		case err != nil:
			l.log.state(zap.WarnLevel, "CAN socket failed; opening a new one", zap.Error(err))
			return
		case !l.deliver(&f):
			return
		}
	}
}

func (l *Link) takeErrorFrame(event error, overrun, passive bool) {
	if overrun {
		l.log.controllerOverrun(l.count.controllerOverruns.Add(1))
	}
	switch {
	case errors.Is(event, can.ErrBusOff):
		l.enter(BusOff)
	case errors.Is(event, can.ErrRestarted):
		l.enter(Up)
	}
	l.report(news{passive: passive})
}

func (l *Link) deliver(f *can.Frame) bool {
	// Some controllers recover unannounced. The carrier tells that from a frame
	// that was still in the controller when it went bus-off.
	if l.currentState() == BusOff && !l.device.lostCarrier() {
		l.enter(Up)
	}
	l.count.received.Add(1)
	select {
	case l.frames <- *f:
		return true
	case <-l.stop:
		return false
	}
}

func (l *Link) currentState() State {
	l.changing.Lock()
	defer l.changing.Unlock()
	return l.state
}

func (l *Link) enter(state State) {
	l.changing.Lock()
	defer l.changing.Unlock()
	l.reports++
	l.change(state)
	if state != Down {
		l.log.reason = ""
	}
}

// change needs l.changing.
func (l *Link) change(state State) {
	if state == l.state {
		return
	}
	l.state, l.enteredAt = state, time.Now()
	select {
	case <-l.states:
	default:
	}
	l.states <- state
	l.log.entered(state, l.count.whileDown.Load())
}
