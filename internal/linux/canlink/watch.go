package canlink

import (
	"time"

	"github.com/lightgw/lightgw/internal/linux/netif"
)

const (
	stuckAfter = 2 * time.Second // in BusOff; longer than any usual restart-ms

	// An MCP2515 announces neither the end of bus-off nor that of error-passive. A healthy controller is never polled.
	fastestLook = 100 * time.Millisecond
	stuckLook   = time.Second
	passiveLook = 5 * time.Second // a gateway that is alone on the bus stays passive
)

// news is what the receiver has seen since watch last looked.
type news struct{ connected, passive bool }

func (l *Link) report(n news) {
	l.changing.Lock()
	l.news = news{l.news.connected || n.connected, l.news.passive || n.passive}
	l.wasPassive = l.wasPassive || n.passive
	l.changing.Unlock()
	select {
	case l.look <- struct{}{}:
	default:
	}
}

// failing reports whether the controller was last known as error-passive or bus-off. That can be wrong.
func (l *Link) failing() bool {
	l.changing.Lock()
	defer l.changing.Unlock()
	return l.wasPassive || l.state == BusOff
}

// watcher holds what has been logged.
type watcher struct {
	*Link
	passive   bool
	advisedAt time.Time // the start of the last bus-off that has lasted
}

// watch asks for the controller's state after an error frame, and then until it has recovered.
func (l *Link) watch() {
	w := watcher{Link: l}
	var again <-chan time.Time
	for {
		select {
		case <-l.look:
		case <-again:
		case <-l.stop:
			return
		}
		again = nil
		if wait := w.check(); wait > 0 {
			again = time.After(wait)
		}
		select { // error frames can come in floods
		case <-time.After(fastestLook):
		case <-l.stop:
		}
	}
}

// check returns when to look again, or 0.
func (w *watcher) check() time.Duration {
	w.changing.Lock()
	seen, reports := w.news, w.reports
	w.news = news{}
	w.changing.Unlock()

	status, err := w.device.status()
	known := err == nil && status.IsController() && status.Up
	recovered := known && status.State < netif.BusOff && !w.device.lostCarrier()

	w.changing.Lock()
	switch {
	case reports != w.reports:
	case w.state == BusOff && recovered:
		w.change(Up)
	case w.state == Up && seen.connected && known && status.State == netif.BusOff:
		w.change(BusOff) // only then: gs_usb keeps this state until the adapter reports another
	}
	w.wasPassive = w.news.passive || known && status.State >= netif.ErrorPassive
	state, since := w.state, w.enteredAt
	w.changing.Unlock()

	w.logPassive(seen.passive, known, &status)
	switch {
	case state == BusOff && time.Since(since) < stuckAfter:
		return fastestLook
	case state == BusOff:
		if !w.advisedAt.Equal(since) {
			w.advisedAt = since
			w.log.stuckInBusOff(&status)
		}
		return stuckLook
	case state == Up && w.passive && known:
		return passiveLook
	}
	return 0
}

// logPassive also logs a spell that was over before the controller could be asked.
func (w *watcher) logPassive(reported, known bool, status *netif.Status) {
	if !w.passive && (reported || known && status.State == netif.ErrorPassive) {
		w.passive = true
		w.log.passive(status)
	}
	if w.passive && known && status.State < netif.ErrorPassive {
		w.passive = false
		w.log.active(status)
	}
}
