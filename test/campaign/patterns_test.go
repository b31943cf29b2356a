package campaign

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"
)

// The board of the pattern campaign has one chip that can be read back, and that dims each output by itself.
const (
	patternLamps = 5
	patternLEDs  = 3      // of each lamp
	patternLag   = 4 * ms // from a change to its light; the bus takes 3.3 ms when many lamps change (seed 9260)
	patternChip  = "version: 1\nbuses:\n  - i2c: /dev/i2c-0\n    chips:\n      - {name: c0, type: bd7844, address: 0x50}\n"
)

type fadeTimes struct{ in, out time.Duration }

func (f fadeTimes) String() string {
	if f.in == f.out {
		return f.in.String()
	}
	return fmt.Sprintf("{in: %v, out: %v}", f.in, f.out)
}

// pattern is how a rule shows its level. It also identifies the rule across a reload.
type pattern struct {
	hertz      float64 // 0: it does not flash
	duty       int     // percent
	finishes   bool
	minFlashes int
	low, sync  expression // or nil
	fade       *fadeTimes // or nil
	animation  *animation // or nil
}

func (p *pattern) period() time.Duration  { return time.Duration(float64(time.Second) / p.hertz) }
func (p *pattern) litTime() time.Duration { return p.period() * time.Duration(p.duty) / 100 }

// shortestGap is what a tick may leave of the dark phase.
func (p *pattern) shortestGap() time.Duration {
	gap := p.period() - p.litTime()
	if p.sync != nil {
		return gap * 3 / 4
	}
	return gap
}

func (p *pattern) write(text *strings.Builder) {
	key := func(given bool, format string, values ...any) {
		if given {
			fmt.Fprintf(text, ", "+format, values...)
		}
	}
	key(p.hertz > 0, "flash: %gHz, flash_duty: %d%%", p.hertz, p.duty)
	key(p.finishes, "finish_flash: true")
	key(p.minFlashes > 0, "min_flashes: %d", p.minFlashes)
	key(p.low != nil, "flash_low: '%v'", p.low)
	key(p.sync != nil, "sync: '%v'", p.sync)
	key(p.fade != nil, "fade: %v", p.fade)
	if p.animation != nil {
		key(true, "animation: %s", p.animation.name)
	}
}

// lampKind says which rules a lamp of the pattern campaign has.
type lampKind int

const (
	mixedLamp     lampKind = iota // any rules, at rates of its own
	indicatorLamp                 // whole flashes at rates of its own, perhaps under a steady light
	groupLamp                     // whole flashes, at the rate of the other such lamps
	crowdLamp                     // flashes at the rate of the other such lamps, of which some restart the period
)

// patternGenerator makes the rules of the pattern campaign.
type patternGenerator struct {
	*rand.Rand
	*program
	rates int // used so far
}

// rate returns one that no other rule has. Its periods never end in the instant of a frame.
func (g *patternGenerator) rate() float64 {
	g.rates++
	return float64(2500+100*g.IntN(35)+2*g.rates+1)/1000 + 0.0003
}

// sync may return nil.
func (g *patternGenerator) sync(a *memoryGenerator) expression {
	switch g.IntN(6) {
	case 0:
		return equals(a.flag(), 1)
	case 1, 2:
		return equals(a.name(syncTick), 1)
	}
	return nil
}

func (g *patternGenerator) fadeTimes() fadeTimes {
	return fadeTimes{pick(g.Rand, 0, 101*ms, 297*ms), pick(g.Rand, 0, 101*ms, 297*ms)}
}

func randomPatternBoard(r *rand.Rand) (*board, error) {
	p := &program{reloads: r.IntN(2) == 0, exact: true}
	p.addValues(r, patternLamps)
	g := patternGenerator{Rand: r, program: p}
	shared, sharedKind := pattern{hertz: g.rate(), duty: 50}, pick(r, groupLamp, crowdLamp)
	if sharedKind == crowdLamp && r.IntN(2) == 0 {
		shared.sync = equals(syncTick, 1)
	}
	var wiring []string
	for lamp := range patternLamps {
		wiring = append(wiring, fmt.Sprintf("    outputs: [c0.%d-%d]\n", lamp*patternLEDs, (lamp+1)*patternLEDs-1))
		g.addLamp(lamp, pick(r, mixedLamp, mixedLamp, mixedLamp, indicatorLamp, sharedKind, sharedKind), shared)
	}
	p.addSupervision(r)
	return loadBoard(p, patternChip, wiring)
}

func (g *patternGenerator) addLamp(lamp int, kind lampKind, shared pattern) {
	a := g.newGenerator(g.Rand, lamp)
	l := &lampRules{kind: kind, limpHome: pick(g.Rand, 0, 0, 0.05)}
	own := pattern{hertz: g.rate(), duty: 50, finishes: true, sync: g.sync(a)}
	if kind == crowdLamp && shared.sync != nil {
		a.name(syncTick)
	}
	shared.finishes = kind == groupLamp || g.IntN(3) > 0
	counted := g.IntN(4) // the rule that may have min_flashes
	for i, command := range g.Perm(3)[:1+g.IntN(3)] {
		p := shared
		var level expression
		switch {
		case kind == mixedLamp:
			p = g.anyPattern(a)
		case kind == indicatorLamp && g.IntN(4) == 0:
			p, level = pattern{}, pick[number](g.Rand, 0, 100)
		case kind == indicatorLamp:
			p = pick(g.Rand, own, pattern{hertz: g.rate(), duty: pick(g.Rand, 30, 50, 70), finishes: true, sync: g.sync(a)})
		}
		commanded := equals(a.name(a.command), full+command)
		when := commanded
		if i == counted && p.hertz > 0 {
			p.minFlashes = 1 + g.IntN(3)
			if g.IntN(2) == 0 {
				// A lost level would give limp-home for an instant, and the manual does not say what a fade makes of that.
				when, level = a.call("rose", when), a.lookup(fallback{a.percent(), number(50)})
			}
		} else if g.IntN(2) == 0 {
			when = or{when, a.state(2)}
		}
		switch {
		case level != nil:
		case p.minFlashes == 0 && !p.finishes && p.animation == nil:
			level = a.level()
		case p.hertz > 0 && kind != crowdLamp && g.IntN(3) == 0: // 0 with its command, or at any time
			level = pick[expression](g.Rand, choice{commanded, number(80), number(0)}, a.percent())
		case g.IntN(2) == 0: // never 0, which starts an animation again
			level = a.lookup(a.percent())
		default:
			level = number(80)
		}
		l.rules = append(l.rules, rule{when: when, level: level, pattern: &p})
	}
	l.named = a.named
	g.addCalls(0, a)

	other := l
	if kind == mixedLamp && g.reloads { // one more rule, which moves the others
		changed := *l
		extra := rule{when: and{a.state(1), a.comparison()}, level: number(55), pattern: &pattern{}}
		changed.rules, changed.named = slices.Insert(slices.Clone(l.rules), g.IntN(len(l.rules)+1), extra), a.named
		other = &changed
	}
	g.addCalls(1, a)
	g.versions[0], g.versions[1] = append(g.versions[0], l), append(g.versions[1], other)
	g.watched, g.fades = append(g.watched, 0), append(g.fades, pick(g.Rand, fadeTimes{}, g.fadeTimes()))
}

func (g *patternGenerator) anyPattern(a *memoryGenerator) (p pattern) {
	if g.IntN(2) == 0 {
		p = pattern{hertz: g.rate(), duty: pick(g.Rand, 30, 50, 70), finishes: g.IntN(2) == 0}
		if g.IntN(3) == 0 {
			p.low = pick[expression](g.Rand, number(7), a.percent())
		}
		p.sync = g.sync(a)
		return p
	}
	if g.IntN(2) == 0 {
		times := g.fadeTimes()
		p.fade = &times
	}
	if g.IntN(2) == 0 {
		p.animation = randomAnimation(g.Rand, fmt.Sprint("a", len(g.animations)))
		g.animations = append(g.animations, p.animation)
	}
	return p
}
