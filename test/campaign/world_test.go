package campaign

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

// tick is how often the checks look, besides at every change of a current.
const tick = 5 * ms

// world is one seed's run.
type world struct {
	*board
	random       *rand.Rand
	injections   []*injection
	rig          *rig.Rig
	now          time.Duration
	appliedUntil time.Duration // injections up to then have begun and ended
	startedAt    time.Duration // of the gateway
	down         bool          // the gateway is not running

	version  int // of the program that is in force
	reloadAt []time.Duration
	vehicle  *vehicle
	harness  *harness // nil: there are no wired inputs
	tester   tester

	supervision    *supervision
	advancedOn     [readable]reading
	decidedOn      inputs
	lamps          []lamp
	dies           []die
	feedback       feedback
	messageChecks  [messages]messageCheck
	inputChecks    [wires]flagCheck
	leds           []*led
	byChip         [][]*led
	changes        []change
	reported       reported
	requiredFaults []*requiredFault

	times   times
	cover   coverage
	tracing bool
	trace   []string
	failure string // the first
}

func newWorld(seed uint64, exact bool, measured times) (*world, error) {
	w := &world{random: rand.New(rand.NewPCG(seed, 0)), appliedUntil: -1, times: measured, tracing: *seeds == 1}
	var err error
	if exact {
		w.board, err = randomPatternBoard(w.random)
	} else {
		w.board, err = randomBoard(w.random, rand.New(rand.NewPCG(seed, 1)), rand.New(rand.NewPCG(seed, 2)))
	}
	if err != nil {
		return nil, err
	}
	w.injections = w.randomInjections(w.random)
	for _, t := range w.injections {
		for _, f := range w.mustReport(t) {
			w.requiredFaults = append(w.requiredFaults, &requiredFault{injection: t, fault: f})
		}
	}
	w.vehicle, w.tester = randomVehicle(w.random, w.board), newTester()
	w.supervision = newSupervision(w.program, 0, &w.cover)
	if w.hasInputs {
		w.harness = randomHarness(rand.New(rand.NewPCG(seed, 3)), w.vehicle)
		w.firstReadings()
	}
	for message := range w.messageChecks {
		w.messageChecks[message] = newMessageCheck()
	}
	for range pick(w.random, 1, 2, 3) {
		if w.reloads {
			w.reloadAt = append(w.reloadAt, between(w.random, 0, w.vehicle.steadyAt))
		}
	}
	slices.Sort(w.reloadAt)
	w.addLEDs()
	w.takeOver(w.injections[0])

	spec := rig.SpecOf(w.Config)
	spec.Seed = seed
	for _, bus := range spec.Buses {
		for i := range bus.Chips {
			bus.Chips[i].ThetaJA = 0 // so that every die cools as injection.end assumes
		}
	}
	if w.random.IntN(2) == 0 {
		fitSpareLEDs(spec)
	}
	if w.rig, err = rig.New(w.Config, spec, rig.Outputs{Send: w.listen}); err != nil {
		return nil, err
	}
	if *showWords {
		w.rig.Board.Tap(func(at time.Duration, bus int, words []uint16) { w.logf("bus %d latches %04X at %v", bus, words, at) })
	}
	w.rig.Board.Watch(func(at time.Duration, chip int) {
		for _, l := range w.ledsOf(chip) {
			if amps := w.rig.Board.Current(chip, l.Channel); amps != l.amps {
				l.amps, w.changes = amps, append(w.changes, change{l, at, amps})
			}
		}
	})
	return w, nil
}

// fitSpareLEDs makes it show if an unused output is ever switched on.
func fitSpareLEDs(spec sim.Spec) {
	for _, bus := range spec.Buses {
		for i := range bus.Chips {
			bus.Chips[i].Vf = slices.Repeat([]float64{2.1}, len(bus.Chips[i].Vf))
		}
	}
}

func (w *world) addLEDs() {
	for chip := range w.Chips {
		first := len(w.leds)
		for channel := range w.Chips[chip].Part.Outputs {
			w.leds = append(w.leds, &led{Output: config.Output{Chip: chip, Channel: channel}, lamp: -1, expectations: []expectation{{}}, wrongSince: -1})
		}
		w.byChip, w.dies = append(w.byChip, w.leds[first:]), append(w.dies, newDie())
	}
	for i := range w.Lamps {
		w.lamps = append(w.lamps, lamp{decider: newDecider(w.versions[0][i]), fade: fade{time: w.fades[i].in}})
		for _, o := range w.Lamps[i].Outputs {
			l := w.ledsOf(o.Chip)[o.Channel]
			l.Output, l.lamp = o, i
			w.lamps[i].leds = append(w.lamps[i].leds, l)
		}
	}
}

func (w *world) ledsOf(chip int) []*led { return w.byChip[chip] }

func (w *world) logf(format string, values ...any) {
	if !w.tracing {
		return
	}
	w.trace = append(w.trace, fmt.Sprintf("%12.6f  ", w.now.Seconds())+fmt.Sprintf(format, values...))
}

func (w *world) fail(at time.Duration, format string, values ...any) {
	if w.failure == "" {
		w.failure = fmt.Sprintf("at %v: ", at) + fmt.Sprintf(format, values...)
	}
}

func (w *world) run() {
	// A reset or a repair stays on the bus for a second.
	const afterwards = time.Second + reportTime
	end := w.vehicle.steadyAt
	for _, t := range w.injections {
		end = max(end, t.overAt)
	}
	end += afterwards

	for next := time.Duration(0); next <= end && w.failure == ""; next += tick {
		if len(w.reloadAt) > 0 && w.reloadAt[0] < next-tick/2 && !w.down {
			w.runTo(max(next-tick/2, 0))
			if !w.down {
				w.reload()
			}
		}
		w.runTo(next)
		busy := next < w.vehicle.steadyAt+time.Second || w.changesByItself()
		if busy || w.exact || next%cycle == 0 {
			w.drive()
			w.check()
		}
		if busy || slices.ContainsFunc(w.dies, func(d die) bool { return d.derates() }) {
			end = max(end, next+3*reportTime)
		}
	}
	if w.failure == "" {
		w.checkRecovered()
	}
}

// changesByItself reports whether a lamp may be about to change without a frame.
func (w *world) changesByItself() bool {
	return !w.supervision.atRest() || w.feedback.mayBeBehind(w.now-tick) ||
		slices.ContainsFunc(w.lamps, func(l lamp) bool { return l.waitsUntil > 0 || l.fade.running(w.now) })
}

// listen takes what the gateway sends.
func (w *world) listen(at time.Duration, frame *can.Frame) {
	w.now = at
	switch frame.ID {
	case faultID:
		w.takeFault(frame.Payload())
	case feedbackID:
		w.takeFeedback(frame.Payload())
	case responseID:
		w.takeResponse(frame.Payload())
	default:
		return
	}
	w.updateExpectations()
}

// runTo starts and ends injections at their own times on the way.
func (w *world) runTo(end time.Duration) {
	for after := w.appliedUntil; after < end; {
		next := min(end, max(w.nextChange(), after+1))
		for _, t := range w.injections[1:] {
			for _, at := range [...]time.Duration{t.from, t.until} {
				if at > after {
					next = min(next, at)
				}
			}
		}
		if w.down {
			w.rig.Skip(next)
		} else {
			w.rig.RunUntil(next)
		}
		w.now, w.appliedUntil, after = next, next, next
		for _, t := range w.injections[1:] {
			w.applyInjection(t)
		}
		if w.nextChange() <= next && next%tick != 0 { // at a tick, the frames come first
			w.advance()
			w.updateExpectations()
		}
	}
}

func (w *world) applyInjection(t *injection) {
	begins, ends := w.now == t.from, w.now == t.until
	if !begins && !ends {
		return
	}
	w.logf("%v begins=%v", t.Kind, begins)
	w.cover.note(memoryUnderBoardFault, !t.ofMessage() && t.Kind != restart && w.calls[w.version].anySet())
	switch {
	case t.ofMessage():
	case t.Kind == restart && begins:
		w.down = true
	case t.Kind == restart:
		w.restart(t)
	case begins:
		w.rig.Board.Inject(t.Fault)
	default:
		w.rig.Board.Remove(t.Fault)
	}
}

func (w *world) restart(t *injection) {
	w.down, w.reported, w.feedback = false, nil, feedback{at: w.now}
	if err := w.rig.Restart(0); err != nil {
		w.fail(w.now, "%v", err)
	}
	w.supervision, w.tester = newSupervision(w.program, w.now, &w.cover), newTester()
	w.cover.note(memoryLostInRestart, w.calls[w.version].anySet())
	w.calls[w.version].keepOnly(nil)
	w.startedAt = w.now
	w.takeOver(t)
	for chip := range w.dies {
		w.dies[chip].most = newDie().most
		w.dies[chip].fitsAtMost = newDie().fitsAtMost
	}
	if w.hasInputs {
		w.firstReadings()
	}
	if w.hasInputs && w.now%tick != 0 { // at a tick, the frames come first
		w.supervision.update(w.now)
		w.advance()
		w.updateExpectations()
	}
}

// drive does what the vehicle and the tester do in one tick.
func (w *world) drive() {
	w.vehicle.act(w.random, w.now, len(w.Lamps))
	if w.down {
		return
	}
	for message := range messages {
		w.send(message)
	}
	if w.hasInputs {
		w.readInputs()
	}
	w.supervision.update(w.now)
	if w.supervision.readings != w.advancedOn || w.now == w.startedAt || w.nextChange() <= w.now {
		w.advance()
	}
	w.cover.note(timerWhileParked, w.supervision.paused && w.calls[w.version].nextEnd() != never)
	w.test()
	w.updateExpectations()
}

func (w *world) send(message int) {
	before, damage := w.vehicle.sent, w.damage(message)
	// The first frame after a silence cannot have a wrong counter.
	if !w.vehicle.due(message, w.now) || damage == silence || damage == badCounter && !w.supervision.followsCounter(w.now, message) {
		return
	}
	frame := w.vehicle.frame(w.random, message, damage)
	w.rig.Receive(&frame)
	if damage != "" {
		w.supervision.reject(w.now, message)
		return
	}
	w.supervision.accept(w.now, message, &w.vehicle.sent)
	for _, s := range signalsOf[message] {
		if w.tracing && before[s] != w.vehicle.sent[s] {
			w.logf("%v = %d", s, w.vehicle.sent[s])
		}
	}
}

// reload comes between two ticks, as a signal to the process would.
func (w *world) reload() {
	w.reloadAt, w.version = w.reloadAt[1:], 1-w.version
	w.logf("reload of version %d", w.version)
	if err := w.rig.Reload(w.reloaded[w.version]); err != nil {
		w.fail(w.now, "%v", err)
	}
	w.calls[1-w.version].keepOnly(w.calls[w.version])
	w.cover.note(timerThroughReload, w.calls[w.version].nextEnd() != never)
	w.redefineValues()
	w.changeRules()
	w.advance()
	w.tester = newTester()
	w.updateExpectations()
}

func (w *world) damage(message int) sim.FaultKind {
	for _, t := range w.injections {
		if t.ofMessage() && t.message == message && t.present(w.now) {
			return t.Kind
		}
	}
	return ""
}

func (w *world) check() {
	w.measureDies()
	for _, c := range w.changes {
		w.checkLight(c.led, c.at, c.amps)
		c.led.changedAt = w.now
		if w.exact && c.led.lamp >= 0 {
			w.checkWholeFlashes(c)
		}
	}
	for _, l := range w.leds {
		if l.changedAt != w.now && (l.lamp >= 0 || l.amps > 0 || l.wrongSince >= 0) {
			w.checkLight(l, w.now, l.amps)
		}
	}
	w.changes = w.changes[:0]
	for _, d := range w.requiredFaults {
		w.checkRequired(d)
	}
	for lamp := range w.lamps {
		w.checkFailed(lamp)
	}
	for message := range messages {
		w.checkMessage(message)
	}
	for input := range w.Wired {
		w.checkInput(input)
	}
	if violations := w.rig.Board.Violations(); len(violations) > 0 {
		w.fail(violations[0].At, "datasheet violation on %s: %s", violations[0].Chip, violations[0].Text)
	}
}

func (w *world) checkRecovered() {
	for _, f := range w.reported {
		w.fail(w.now, "%v %s is still active at the end", f.Kind, f.Target(w.Config))
	}
	if !w.rig.Settle(recoveryTime) {
		w.fail(w.now, "the gateway does not come to rest")
	}
	for chip := range w.Chips {
		if w.chained(chip) && !w.rig.Board.Locked(chip) {
			w.fail(w.now, "%s rests unlocked", w.Chips[chip].Name)
		}
	}
}
