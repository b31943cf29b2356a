package scenario

import (
	"cmp"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
	"github.com/lightgw/lightgw/internal/text/quantity"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
	"github.com/lightgw/lightgw/safety"
)

const latestTime = 1000 * time.Hour

var (
	fileSchema        = schema("a scenario", "version duration send set inject ambient uds expect")
	sendSchema        = schema("a send", "at message signals stop corrupt")
	settingSchema     = schema("a set", "at input value")
	injectionSchema   = schema("an injection", "at until fault target value rate")
	ambientSchema     = schema("an ambient", "at temperature")
	expectationSchema = schema("an expectation", "at after within from until never lamp level color tolerance fault target active mode message signals value is")
	requestSchema     = schema("a request", "at request functional answer refused unlock")
)

func schema(of, keys string) yamlfile.Schema {
	return yamlfile.Schema{Of: of, Keys: strings.Fields(keys)}
}

// Load reads a scenario for a configuration. It returns every problem, in the
// order of the file, and no scenario if any of them is an error.
func Load(path string, cfg *config.Config) (*Scenario, []config.Problem) {
	return load(yamlfile.Files{}, path, cfg)
}

// LoadFS is Load for a file of fsys.
func LoadFS(fsys fs.FS, path string, cfg *config.Config) (*Scenario, []config.Problem) {
	return load(yamlfile.Files{FS: fsys}, path, cfg)
}

type loader struct {
	cfg      *config.Config
	board    sim.Spec
	lamps    nameList
	values   nameList
	inputs   nameList
	targets  map[safety.FaultKind]nameList
	sent     []*dbc.Message // by the gateway
	duration time.Duration
}

func load(files yamlfile.Files, path string, cfg *config.Config) (*Scenario, []config.Problem) {
	file := yamlfile.Load(files, path)
	s := &Scenario{Path: path}
	if root := file.Root(); yamlfile.CheckVersion(root) {
		newLoader(cfg).read(root.Fields(fileSchema), s)
		if !file.Failed() && s.Duration == 0 && len(s.Sends)+len(s.Settings)+len(s.Injections)+len(s.Ambients)+len(s.Requests)+len(s.Expectations) == 0 {
			root.Errorf("the scenario is empty; give it a duration, or something to send, inject or expect")
		}
	}
	if file.Failed() {
		return nil, file.Problems()
	}
	return s, file.Problems()
}

func newLoader(cfg *config.Config) *loader {
	l := &loader{cfg: cfg, board: rig.SpecOf(cfg), targets: map[safety.FaultKind]nameList{}, sent: sentMessages(cfg)}
	for _, lamp := range cfg.Lamps {
		l.lamps.add(lamp.Name)
	}
	for _, value := range cfg.Values {
		l.values.add(value.Name)
	}
	for _, input := range cfg.Wired {
		l.inputs.add(input.Name)
	}
	return l
}

func (l *loader) read(file yamlfile.Fields, s *Scenario) {
	l.duration, _ = file.Get("duration").Duration(time.Millisecond, latestTime)
	s.Duration = l.duration
	s.Sends = each(file.Get("send"), l.send)
	s.Settings = each(file.Get("set"), l.setting)
	s.Injections = each(file.Get("inject"), l.injection)
	s.Ambients = each(file.Get("ambient"), l.ambient)
	s.Requests = each(file.Get("uds"), l.request)
	s.Expectations = each(file.Get("expect"), l.expectation)
	slices.SortStableFunc(s.Sends, func(a, b Send) int { return cmp.Compare(a.At, b.At) })
	slices.SortStableFunc(s.Settings, func(a, b Setting) int { return cmp.Compare(a.At, b.At) })
	slices.SortStableFunc(s.Injections, func(a, b Injection) int { return cmp.Compare(a.At, b.At) })
	slices.SortStableFunc(s.Requests, func(a, b Request) int { return cmp.Compare(a.At, b.At) })
	slices.SortStableFunc(s.Ambients, func(a, b Ambient) int { return cmp.Compare(a.At, b.At) })
}

func each[T any](list yamlfile.Value, read func(yamlfile.Value) T) (all []T) {
	items, _ := list.List()
	for _, item := range items {
		all = append(all, read(item))
	}
	return all
}

// start returns the time of a send, a set, an injection or an ambient.
func (l *loader) start(fields yamlfile.Fields) time.Duration {
	at, _ := fields.Need("at", "2s").Duration(0, latestTime)
	if l.duration > 0 && at > l.duration {
		fields.Get("at").Warnf("this comes after the duration of %v, so it never happens; make it earlier, or the duration longer", l.duration)
	}
	return at
}

// readUntil returns the end of a span, or 0 if it has none.
func readUntil(v yamlfile.Value, start time.Duration) time.Duration {
	until, given := v.Duration(0, latestTime)
	if given && until <= start {
		v.Errorf("until is the time of the end, and must come after the start at %v; make it later", start)
	}
	return until
}

// ambient reads {at: 5s, temperature: 85C}, or a bare temperature for the start.
func (l *loader) ambient(v yamlfile.Value) (a Ambient) {
	if !v.IsScalar() {
		fields := v.Fields(ambientSchema)
		a.At, v = l.start(fields), fields.Need("temperature", "85C")
	}
	a.Celsius, _ = configfile.ReadAmbient(v)
	return a
}

func (l *loader) injection(v yamlfile.Value) Injection {
	fields := v.Fields(injectionSchema)
	i := Injection{At: l.start(fields)}
	kind, known := yamlfile.Choose(fields.Need("fault", "open"), sim.FaultKinds())
	if known && kind.OneShot() {
		fields.Refuse("does not apply to "+kind.String()+", which has no duration", "until")
	} else {
		i.Until = readUntil(fields.Get("until"), i.At)
	}
	target := fields.Need("target", "left.3")
	if known {
		i.Fault, _ = yamlfile.Parse(target, func(text string) (sim.Fault, error) { return l.place(kind, norm.NFC.String(text)) })
		readSeverity(fields, kind, &i.Fault)
	}
	return i
}

func (l *loader) place(kind sim.FaultKind, target string) (sim.Fault, error) {
	f, err := l.board.ParseFault(kind.String(), target)
	if err == nil {
		return f, nil
	}
	names := slices.Concat(l.board.Lines, config.Names(l.cfg.Chips, func(c config.Chip) string { return c.Name }))
	name, _, _ := strings.Cut(target, ".")
	if meant, found := suggest.Closest(name, names); found && meant != name {
		return f, fmt.Errorf("no chip or line is named %s; did you mean %s?", suggest.Quote(name), suggest.Quote(meant))
	}
	return f, err
}

var quantities = map[string]quantity.Kind{"V": quantity.Voltage, "°C": quantity.Temperature, "errors per bit": quantity.Number}

const slowestWarming, fastestWarming = 0.001, 1000 // °C/s

func readSeverity(fields yamlfile.Fields, kind sim.FaultKind, f *sim.Fault) {
	notApplicable := "does not apply to " + kind.String()
	if low, high, takesValue := kind.ValueRange(); !takesValue {
		fields.Refuse(notApplicable, "value")
	} else if value, given := fields.Get("value").Quantity(quantities[kind.Unit()], low, high); given {
		f.Value = value
	}
	if kind == sim.Overheat {
		f.Rate, _ = fields.Get("rate").Quantity(quantity.Warming, slowestWarming, fastestWarming)
	} else {
		fields.Refuse(notApplicable, "rate")
	}
}
