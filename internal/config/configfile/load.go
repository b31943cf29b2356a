// Package configfile loads a configuration file and its DBC files into the model of package config.
package configfile

import (
	"errors"
	"io/fs"

	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

// The limits of a configuration. Those on counts follow from the fields of the fault frame.
const (
	maxBuses      = 15
	maxChainChips = 32
	maxChips      = 255
	maxLines      = 255
	maxLamps      = 4095
	maxMessages   = 255 // received; and as many published
	maxDBCs       = 32
)

// Load reads a configuration and its DBC files. It returns every problem, in the
// order of the file, and no configuration if any of them is an error.
func Load(path string) (*config.Config, []config.Problem) { return load(yamlfile.Files{}, path) }

// LoadFS is Load for the files of fsys.
func LoadFS(fsys fs.FS, path string) (*config.Config, []config.Problem) {
	return load(yamlfile.Files{FS: fsys}, path)
}

// Errors joins the problems that are errors, one to a line, and passes the others to warn.
func Errors(problems []config.Problem, warn func(config.Problem)) error {
	var errs []error
	for _, p := range problems {
		if p.Warning {
			warn(p)
		} else {
			errs = append(errs, errors.New(p.String()))
		}
	}
	return errors.Join(errs...)
}

// loader builds a Config. What has a mistake still takes its place in it, with
// zero values, so that whatever names it does not fail as well.
type loader struct {
	files yamlfile.Files
	file  *yamlfile.File
	cfg   *config.Config

	lines, chips, lamps, wired names
	pins                       map[string]int // the line of the file that uses each GPIO
	signals                    signalIndex
	usedFlaws                  map[dbc.Flaw]bool

	received        map[*dbc.Message]int // indexes cfg.Messages
	firstUses       []config.Position    // of each of them
	messagesPartial bool                 // a mistake may have hidden an entry of can.messages
	e2eFields       map[*e2e.Config]yamlfile.Fields

	slots        map[config.Input]int
	resolved     map[string]lookup
	unknownNames int

	outputOwners map[[2]int]int // the lamp on a chip's channel
	lampReads    [][]read

	values         values
	animationNames names
	animations     []*animation

	claims        []claim
	diagnosticIDs []diagnosticID
}

func load(files yamlfile.Files, path string) (*config.Config, []config.Problem) {
	l := loader{
		files: files, file: yamlfile.Load(files, path), cfg: &config.Config{Path: path},
		lines: newNames("PWM line", "pwm"), chips: newNames("chip", "buses"), lamps: newNames("lamp", "lamps"),
		wired: newNames("input", "inputs"), pins: map[string]int{}, animationNames: newNames("animation", "animations"),
		usedFlaws: map[dbc.Flaw]bool{}, received: map[*dbc.Message]int{}, e2eFields: map[*e2e.Config]yamlfile.Fields{},
		slots: map[config.Input]int{}, resolved: map[string]lookup{}, outputOwners: map[[2]int]int{},
	}
	if root := l.file.Root(); yamlfile.CheckVersion(root) {
		l.sections(root.Fields(fileSchema))
	}
	if l.file.Failed() {
		return nil, l.file.Problems()
	}
	return l.cfg, l.file.Problems()
}

// sections reads each after those that it refers to.
func (l *loader) sections(file yamlfile.Fields) {
	file.Need("version", "1")
	can := file.Need("can", "{dbc: body.dbc}").Fields(canSchema)
	l.can(can)
	l.pwm(file.Get("pwm"))
	l.buses(file)
	l.wiredSection(file.Get("inputs"))
	l.nameValues(file.Get("values"))
	l.animationSection(file.Get("animations"))
	l.lampSection(file.Need("lamps", "{stop: {outputs: [left.0-3], rules: [{when: Brake, level: 100%}]}}"))
	l.safety(file.Get("safety").Fields(safetySchema))
	l.diagnostics(file.Get("diagnostics"))
	publishedAt := l.publish(file.Get("publish"))
	l.finishValues()
	l.status(file.Get("status"), publishedAt)
	l.checkDiagnosticIDs(publishedAt)
	l.sharePageTimeouts()
	l.checkCodes()
	l.warnOfClassicLink(can.Get("bitrate"))
	l.warnOfIdleLines()
	l.warnOfUnusedFlaws()
}

// Copy is the text of a configuration and its DBC files, as it was when they
// were loaded. It leaves out the secret_file.
type Copy struct {
	Path  string            `json:"path"`
	Texts map[string]string `json:"texts"` // by path
}

// LoadAndCopy is Load, and also returns what it has read.
func LoadAndCopy(path string) (*config.Config, Copy, []config.Problem) {
	c := Copy{Path: path, Texts: map[string]string{}}
	cfg, problems := load(yamlfile.Files{Seen: c.Texts}, path)
	return cfg, c, problems
}

// Load reads nothing but the copy.
func (c Copy) Load() (*config.Config, []config.Problem) {
	texts := c.Texts
	if texts == nil {
		texts = map[string]string{}
	}
	return load(yamlfile.Files{Texts: texts}, c.Path)
}
