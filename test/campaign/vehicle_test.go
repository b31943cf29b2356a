package campaign

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/internal/sim"
)

type period struct{ from, until time.Duration }

func (p period) present(at time.Duration) bool { return p.from <= at && at < p.until }

type periods []period

func (all periods) present(at time.Duration) bool {
	return slices.ContainsFunc(all, func(p period) bool { return p.present(at) })
}

// vehicle sends the messages. Its outages are in addition to the injections.
type vehicle struct {
	values     [signals]int // as the driver wants them
	e2e, stuck e2e.Sender   // stuck repeats the last good counter

	steadyAt    time.Duration // from then on every lamp is commanded on
	silent      [messages]periods
	unavailable [signals]periods
	ignitionOff period
	tickEvery   time.Duration // about; 0: there is no tick
	sent        [signals]int
}

func randomVehicle(r *rand.Rand, b *board) *vehicle {
	v := &vehicle{steadyAt: lastInjection, e2e: *e2e.NewSender(*b.Messages[protectedMessage].E2E)}
	v.stuck = v.e2e
	if b.exact {
		v.steadyAt, v.tickEvery = 4*time.Second, pick(r, 20*ms, 80*ms, 80*ms, 200*ms)
	}
	var checked []signal
	for s, check := range b.checks {
		if check != "" {
			checked = append(checked, signal(s))
		}
	}
	for range pick(r, 0, 0, 1, 1, 2) {
		if len(checked) > 0 && r.IntN(2) == 0 {
			v.unavailable[pick(r, checked...)] = v.flap(r)
		} else {
			v.silent[pick(r, protectedMessage, protectedMessage, plainMessage, plainMessage, carMessage)] = v.flap(r)
		}
	}
	if b.superviseWhen != nil {
		v.switchOff(r)
	}
	if r.IntN(3) == 0 {
		v.silent[eventMessage] = periods{{0, time.Hour}}
	}
	return v
}

func between(r *rand.Rand, low, high time.Duration) time.Duration {
	return low + time.Duration(r.Int64N(int64(high-low)))
}

// flap returns outages whose lengths and distances lie on both sides of each time that supervision knows.
func (v *vehicle) flap(r *rand.Rand) (outages periods) {
	at := pick(r, 0, between(r, 0, time.Second), between(r, 0, time.Second))
	for range 1 + r.IntN(5) {
		until := at + between(r, 20*ms, pick(r, 300*ms, 400*ms, 400*ms, 1600*ms))
		outages = append(outages, period{at, until})
		v.steadyAt = max(v.steadyAt, until+300*ms)
		at = until + between(r, 10*ms, pick(r, 150*ms, 400*ms, 800*ms, 1800*ms))
	}
	return outages
}

// switchOff switches the ignition off. The messages stop a little later, and wake one by one.
func (v *vehicle) switchOff(r *rand.Rand) {
	v.ignitionOff.from = pick(r, 0, between(r, 0, 1500*ms), between(r, 0, 1500*ms))
	v.ignitionOff.until = v.ignitionOff.from + between(r, 300*ms, 1200*ms)
	v.steadyAt = max(v.steadyAt, v.ignitionOff.until+500*ms)
	for message := range v.silent {
		asleep := period{v.ignitionOff.from + between(r, 0, 300*ms), v.ignitionOff.until + between(r, -200*ms, 250*ms)}
		v.silent[message] = append(v.silent[message], asleep)
	}
}

// act changes a command about every 150 ms, and the other signals less often.
func (v *vehicle) act(r *rand.Rand, now time.Duration, lamps int) {
	change := func(s signal, every time.Duration, steady int, choices ...int) {
		if now >= v.steadyAt {
			v.values[s] = steady
		} else if now == 0 || r.Int64N(int64(every/tick)) == 0 {
			v.values[s] = pick(r, choices...)
		}
	}
	for lamp := range lamps {
		change(signal(lamp), time.Duration(lamps)*150*ms, full, dark, dark, full, full, dimmed, flashing)
	}
	for message := range signal(carMessage) {
		change(firstFlag+message, 500*ms, 1, 0, 0, 1)
		change(firstLevel+message, 700*ms, 100, 0, 8, 35, 75, 100)
	}
	change(moving, 700*ms, 1, 0, 0, 1)
	change(ambient, 600*ms, 25, 25, 25, 100, 110, 125, 150, 151, 175, -61)
	if v.tickEvery > 0 {
		change(syncTick, v.tickEvery, 0, 0, 1)
	}
	v.values[ignition] = int(truth(!v.ignitionOff.present(now)).number)
}

// due reports whether a message is to be sent now, and notes its values.
func (v *vehicle) due(message int, now time.Duration) (due bool) {
	if v.silent[message].present(now) {
		return false
	}
	for _, s := range signalsOf[message] {
		value := v.values[s]
		if v.unavailable[s].present(now) {
			value = layouts[s].notAvailable()
		}
		due, v.sent[s] = due || value != v.sent[s], value
	}
	return due || now == 0 || now%cycle == 0 && message != eventMessage
}

// frame returns a message's next frame. A damaged one carries random values, which must never show.
func (v *vehicle) frame(r *rand.Rand, message int, damage sim.FaultKind) can.Frame {
	var bits uint64
	for _, s := range signalsOf[message] {
		bits |= uint64(v.sent[s]-layouts[s].offset) << layouts[s].bit
	}
	if damage != "" {
		bits = r.Uint64()
	}
	frame := can.Frame{ID: uint32(firstMessageID + message), Len: 8}
	binary.LittleEndian.PutUint64(frame.Data[:], bits)
	switch {
	case message != protectedMessage:
	case damage == "":
		v.stuck = v.e2e
		v.e2e.Protect(&frame)
	default:
		repeat := v.stuck
		repeat.Protect(&frame)
	}
	switch damage {
	case badChecksum:
		frame.Data[0] ^= 1 << r.IntN(8)
	case shortFrames:
		frame.Len = 2
	default:
	}
	return frame
}
