package campaign

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"
)

const flashPeriod = 400 * ms

type rule struct {
	when, level expression // the level in percent
	flashes     bool
	*pattern    // only in the pattern campaign
}

// lampRules is the part of a lamp's configuration that a reload changes.
type lampRules struct {
	rules    []rule
	named    []signal
	standsIn bool
	limpHome float64
	holds    bool
	kind     lampKind
}

// program is what a configuration says about signals.
type program struct {
	versions      [2][]*lampRules // reloads go back and forth; an unchanged lamp is in both
	watched       []int           // for each lamp, the one that it may stand in for
	fades         []fadeTimes
	checks        [signals]string // as written under can.signals
	superviseWhen expression      // or nil
	usesAmbient   bool
	ambientFrom   signal
	hasInputs     bool
	debounce      time.Duration
	reloads       bool
	hasTester     bool

	values      []*namedValue
	calls       [2]memory
	callsByText map[string]*call
	animations  []*animation
	exact       bool // it is of the pattern campaign
}

func randomProgram(r *rand.Rand, lamps int) *program {
	p := &program{ambientFrom: ambient, usesAmbient: r.IntN(5) == 0, reloads: r.IntN(5) == 0, hasTester: r.IntN(5) == 0}
	for lamp := range lamps {
		p.watched = append(p.watched, r.IntN(max(lamp, 1)))
		fadeTime := pick(r, 0, 0, 0, 0, 0, 0, 100*ms, 300*ms)
		p.fades = append(p.fades, fadeTimes{fadeTime, fadeTime})
		rules := p.randomRules(r, lamp)
		p.versions[0] = append(p.versions[0], rules)
		if p.reloads && r.IntN(2) == 0 {
			rules = p.randomRules(r, lamp)
		}
		p.versions[1] = append(p.versions[1], rules)
	}
	p.addSupervision(r)
	return p
}

func (p *program) addSupervision(r *rand.Rand) {
	if r.IntN(3) == 0 {
		p.superviseWhen = pick[expression](r,
			equals(ignition, 1),
			or{equals(ignition, 1), equals(firstFlag+plainMessage, 1)},
			not{and{equals(ignition, 0), equals(firstFlag+eventMessage, 0)}})
	}
	for s := range signals {
		if l := &layouts[s]; p.alwaysReads(s) && r.IntN(2) == 0 {
			forms := []string{"valid: dbc", fmt.Sprintf("valid: [%d, %d]", l.low, l.high), "invalid: [SNA]", fmt.Sprintf("invalid: [%d]", l.notAvailable())}
			if s == ambient { // it also leaves its range by other values
				forms = forms[:2]
			}
			p.checks[s] = pick(r, forms...)
		}
	}
}

// randomRules always has one that lights the lamp on the command full, so that every test can run in the end.
func (p *program) randomRules(r *rand.Rand, lamp int) *lampRules {
	a := generator{Rand: r, command: signal(lamp)}
	l := &lampRules{limpHome: pick(r, 0, 0.3, 1), rules: []rule{{when: equals(a.name(a.command), full), level: number(100)}}}
	if r.IntN(2) == 0 {
		l.rules = append(l.rules,
			rule{when: equals(a.command, dimmed), level: pick[number](r, 5, 20, 50)},
			rule{when: equals(a.command, flashing), level: number(100), flashes: true})
	} else {
		for range 1 + r.IntN(2) {
			l.rules = append(l.rules, rule{when: a.condition(r.IntN(3)), level: a.level(), flashes: r.IntN(6) == 0})
		}
	}
	switch r.IntN(5) {
	case 0:
		l.holds, l.limpHome = true, 0
	case 1:
		l.standsIn = lamp > 0
		if l.standsIn {
			watched := p.watched[lamp]
			l.rules = append(l.rules, rule{when: and{lampFailed(watched), equals(a.name(signal(watched)), full)}, level: number(60)})
		}
	}
	r.Shuffle(len(l.rules), func(i, j int) { l.rules[i], l.rules[j] = l.rules[j], l.rules[i] })
	l.named = a.named
	return l
}

func (p *program) alwaysReads(s signal) bool {
	names := func(l *lampRules) bool { return slices.Contains(l.named, s) }
	return s == ambient && p.usesAmbient || s == ignition && p.superviseWhen != nil ||
		slices.ContainsFunc(p.versions[0], names) && slices.ContainsFunc(p.versions[1], names)
}

// write takes the keys of each lamp that describe the board.
func (p *program) write(text *strings.Builder, version int, wiring []string) {
	p.writeCAN(text)
	p.writeInputs(text)
	if len(p.values) > 0 {
		text.WriteString("values:\n")
	}
	for _, v := range slices.Backward(p.values) { // each before those that it reads
		fmt.Fprintf(text, "  %s: '%v'\n", v.name, v.written[version])
	}
	if len(p.animations) > 0 {
		text.WriteString("animations:\n")
	}
	for _, a := range p.animations {
		a.write(text)
	}
	text.WriteString("lamps:\n")
	for lamp, l := range p.versions[version] {
		fmt.Fprintf(text, "  l%d:\n%s", lamp, wiring[lamp])
		if p.fades[lamp] != (fadeTimes{}) {
			fmt.Fprintf(text, "    fade: %v\n", p.fades[lamp])
		}
		l.write(text)
	}
	text.WriteString("safety:\n  on_exit: hold\n")
	if p.superviseWhen != nil {
		fmt.Fprintf(text, "  supervise_when: '%v'\n", p.superviseWhen)
	}
	if p.usesAmbient {
		fmt.Fprintf(text, "  ambient: %v\n", p.ambientFrom)
	}
	if p.hasTester {
		fmt.Fprintf(text, "diagnostics: {request_id: %#x, response_id: %#x, fd: true, secret_file: uds.key, control_when: %v == 0}\n",
			requestID, responseID, moving)
	}
	text.WriteString("publish:\n  Feedback:\n    cycle: 1h\n    signals:\n")
	for lamp := range wiring {
		fmt.Fprintf(text, "      Failed%d: %v\n", lamp, lampFailed(lamp))
	}
}

func (p *program) writeCAN(text *strings.Builder) {
	fmt.Fprintf(text, `can:
  dbc: lamps.dbc
  messages:
    M0: {timeout: %v, e2e: {profile: autosar-11, data_id: 0x100}}
    M1: {timeout: %[1]v}
    M2: {timeout: none}
    M3: {timeout: %[1]v}
`, timeout)
	heading := "  signals:\n"
	for s, check := range p.checks {
		if check != "" {
			fmt.Fprintf(text, "%s    %v: {%s}\n", heading, signal(s), check)
			heading = ""
		}
	}
}

func (l *lampRules) write(text *strings.Builder) {
	if l.holds {
		text.WriteString("    limp_home: hold\n")
	} else if l.limpHome > 0 {
		fmt.Fprintf(text, "    limp_home: %g%%\n", 100*l.limpHome)
	}
	text.WriteString("    rules:\n")
	for _, r := range l.rules {
		fmt.Fprintf(text, "      - {when: '%v', level: '%v'", r.when, r.level)
		if r.flashes {
			fmt.Fprintf(text, ", flash: %gHz", 1/flashPeriod.Seconds())
		}
		if r.pattern != nil {
			r.write(text)
		}
		text.WriteString("}\n")
	}
}
