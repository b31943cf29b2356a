package campaign

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"
)

// memoryGenerator makes expressions with memory for one lamp, or for one named value.
type memoryGenerator struct {
	generator
	program *program
	calls   memory
}

func (p *program) newGenerator(r *rand.Rand, lamp int) *memoryGenerator {
	return &memoryGenerator{generator: generator{Rand: r, command: signal(lamp)}, program: p}
}

// call returns the same call for the same text, since a reload tells calls apart by their text.
func (a *memoryGenerator) call(function string, args ...expression) *call {
	c, p := &call{function: function, args: args}, a.program
	text := c.String()
	if p.callsByText[text] == nil {
		p.callsByText[text] = c
	}
	a.calls = append(a.calls, p.callsByText[text])
	return p.callsByText[text]
}

// fixedTime has a few odd microseconds. The manual gives no order for a timer and a frame of the same instant.
func (a *memoryGenerator) fixedTime() expression {
	return duration(time.Duration(40+a.IntN(500))*ms + time.Duration(1+a.IntN(5))*time.Microsecond)
}

func (a *memoryGenerator) time() expression {
	if a.IntN(6) == 0 {
		return choice{equals(a.flag(), 1), a.fixedTime(), a.fixedTime()}
	}
	return a.fixedTime()
}

// state is a condition that lasts.
func (a *memoryGenerator) state(depth int) expression {
	if values := a.program.values; len(values) > 0 && a.IntN(4) == 0 {
		v := pick(a.Rand, values...)
		a.named = append(a.named, v.named...)
		return v
	}
	if depth == 0 {
		return a.comparison()
	}
	part := func() expression { return a.state(a.IntN(depth)) }
	switch a.IntN(9) {
	case 0, 1:
		return a.call("on_delay", part(), a.time())
	case 2, 3:
		return a.call("off_delay", a.trigger(depth), a.time())
	case 4, 5:
		return a.call("pulse", a.trigger(depth), a.time())
	case 6, 7:
		if a.program.exact { // the manual does not say what a fade makes of a latch that is reset only for an instant
			if a.IntN(2) == 0 {
				return a.call("latch", a.edge(depth), a.edge(depth))
			}
			return a.call("latch", a.trigger(depth), part())
		}
		return a.call("latch", a.trigger(depth), a.trigger(depth))
	}
	one, other := a.state(depth), part()
	return pick[expression](a.Rand, and{one, other}, or{one, other}, and{not{one}, other}, fallback{one, other}, choice{other, one, number(0)})
}

// trigger is a condition that may be true only for an instant.
func (a *memoryGenerator) trigger(depth int) expression {
	if a.IntN(8) < 3 {
		return a.edge(depth)
	}
	return a.state(a.IntN(depth))
}

func (a *memoryGenerator) edge(depth int) expression {
	if a.IntN(3) == 0 {
		return a.call("changed", a.percent())
	}
	return a.call(pick(a.Rand, "rose", "fell", "changed"), a.state(a.IntN(depth)))
}

// loop reads itself through a timer. It comes to rest at the end of a run, when the flags are 1.
func (a *memoryGenerator) loop(self *namedValue) expression {
	timer := func(of expression) expression {
		c := a.call("on_delay", of, a.fixedTime())
		c.inLoop = true
		return c
	}
	on := equals(a.name(firstFlag+pick[signal](a.Rand, protectedMessage, plainMessage)), 0)
	switch a.IntN(3) {
	case 0: // a shortest time
		return a.call("latch", on, and{not{on}, timer(self)})
	case 1: // a longest time
		return a.call("latch", a.call("rose", on), timer(self))
	}
	return a.call("latch", timer(not{self}), choice{on, timer(self), number(1)}) // a square wave
}

func (a *memoryGenerator) lookup(of expression) expression {
	return lookup{of, [][2]float64{{5, 90}, {40, 20}, {80, 60}}}
}

func (a *memoryGenerator) level() expression {
	switch a.IntN(6) {
	case 0:
		return a.lookup(a.percent())
	case 1:
		return choice{a.state(1), number(30), number(85)}
	}
	return a.generator.level()
}

func (p *program) addValues(r *rand.Rand, lamps int) {
	p.callsByText = map[string]*call{}
	for i := range r.IntN(4) {
		a, v := p.newGenerator(r, r.IntN(lamps)), &namedValue{name: fmt.Sprint("v", i)}
		if r.IntN(3) == 0 {
			v.is = a.loop(v)
			v.written = [2]expression{v.is, v.is}
		} else {
			v.is = a.state(2)
			v.written = [2]expression{v.is, v.is}
			if p.exact && r.IntN(2) == 0 {
				v.written[1] = not{v.is}
			}
		}
		v.named, p.values = a.named, append(p.values, v)
		p.addCalls(0, a)
		p.addCalls(1, a)
	}
}

func (p *program) addCalls(version int, a *memoryGenerator) {
	for _, c := range a.calls {
		if !slices.Contains(p.calls[version], c) {
			p.calls[version] = append(p.calls[version], c)
		}
	}
}

// addMemory gives about half of the lamps a rule with memory.
func (p *program) addMemory(r *rand.Rand) {
	p.addValues(r, len(p.watched))
	p.addRules(r, func(a *memoryGenerator) rule { return rule{when: a.state(2), level: a.level()} })
}

func (p *program) addRules(r *rand.Rand, generate func(*memoryGenerator) rule) {
	for lamp := range p.watched {
		var a *memoryGenerator
		for version, lamps := range p.versions {
			if l := lamps[lamp]; version == 0 || l != p.versions[0][lamp] {
				a = p.newGenerator(r, lamp)
				if r.IntN(2) == 0 {
					l.rules = slices.Insert(l.rules, r.IntN(len(l.rules)+1), generate(a))
					l.named = append(l.named, a.named...)
				}
			}
			p.addCalls(version, a)
		}
	}
}
