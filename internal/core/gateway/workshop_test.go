package gateway_test

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/core/inputs"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

// A workshop's configuration gets each of these sections that it lacks. Without
// status frames, nothing wakes a gateway that has forgotten to ask for it.
var workshopDefaults = []string{
	"version: 1",
	"can: {dbc: car.dbc, messages: {Airbag: {timeout: none}}, signals: {}}",
	"buses: [{spi: /dev/spidev0.0, chips: [{name: c, type: bd18378, rext: 20k}, {name: d, type: bd18378, rext: 20k}]}]",
	"status: none",
}

func withWorkshopDefaults(yaml string) string {
	for _, line := range workshopDefaults {
		if key, _, _ := strings.Cut(line, " "); !strings.Contains("\n"+yaml, "\n"+key) {
			yaml += "\n" + line
		}
	}
	return yaml
}

// workshopBD2808 has a full scale of 30 mA too.
const workshopBD2808 = "buses: [{spi: /dev/spidev0.0, read_back: true, chips: [{name: c, type: bd2808, address: 1, riset: 85k3}]}]\n"

const workshopSecret = "an example, not a secret"

// workshop is a gateway on a simulated board, for what a scenario cannot do, such as a reload.
type workshop struct {
	*rig.Rig
	t        *testing.T
	cfg      *config.Config
	yaml     string
	database *dbc.Database // as the car has it, whatever a reload makes of it

	payloads map[uint32][]byte
	repeated []string // a signal of each message or page that is being sent

	// Each since it was last checked:
	light  map[string][]float64 // of each output, in percent of 30 mA
	faults []string
	frames []can.Frame
}

// newWorkshop returns once the chips have started, which is before any message is overdue.
func newWorkshop(t *testing.T, yaml string, edits ...string) *workshop {
	t.Helper()
	w := coldWorkshop(t, yaml, edits...)
	w.wait("100ms")
	return w
}

func coldWorkshop(t *testing.T, yaml string, edits ...string) *workshop {
	t.Helper()
	w := &workshop{t: t, yaml: withWorkshopDefaults(yaml), payloads: map[uint32][]byte{}, light: map[string][]float64{}}
	w.cfg = w.edited(edits...)
	var err error
	if w.database, err = dbc.Load("testdata/car.dbc"); err != nil {
		t.Fatal(err)
	}
	w.Rig, err = rig.New(w.cfg, rig.SpecOf(w.cfg), rig.Outputs{
		Send: func(_ time.Duration, frame *can.Frame) { w.frames = append(w.frames, *frame) },
		Emit: w.noteFault,
	})
	if err != nil {
		t.Fatal(err)
	}
	for chip := range w.cfg.Chips {
		w.noteLight(0, chip)
	}
	w.Board.Watch(w.noteLight)
	return w
}

func (w *workshop) noteFault(e event.Event) {
	if e.Kind == event.FaultChanged {
		w.faults = append(w.faults, faultChange(w.cfg, e))
	}
}

func faultChange(cfg *config.Config, e event.Event) string {
	if e.Active {
		return e.Fault.Name(cfg)
	}
	return "healed " + e.Fault.Name(cfg)
}

func (w *workshop) noteLight(_ time.Duration, chip int) {
	for channel := range w.cfg.Chips[chip].Part.Outputs {
		name := w.cfg.Chips[chip].OutputName(channel)
		w.light[name] = slices.Compact(append(w.light[name], math.Round(100*w.Board.Current(chip, channel)/0.030)))
	}
}

// edited replaces pairs of texts in the workshop's original configuration and in car.dbc.
func (w *workshop) edited(edits ...string) *config.Config {
	w.t.Helper()
	database, err := os.ReadFile("testdata/car.dbc")
	if err != nil {
		w.t.Fatal(err)
	}
	for i := 0; i < len(edits); i += 2 {
		if !strings.Contains(w.yaml+string(database), edits[i]) {
			w.t.Fatalf("there is no %q to edit", edits[i])
		}
	}
	file := func(text string) *fstest.MapFile {
		return &fstest.MapFile{Data: []byte(strings.NewReplacer(edits...).Replace(text))}
	}
	cfg, problems := configfile.LoadFS(fstest.MapFS{"car.yaml": file(w.yaml), "car.dbc": file(string(database)), "key": file(workshopSecret)}, "car.yaml")
	if cfg == nil {
		w.t.Fatal(problems)
	}
	return cfg
}

func (w *workshop) reload(edits ...string) {
	w.t.Helper()
	cfg := w.edited(edits...)
	if err := w.Reload(cfg); err != nil {
		w.t.Fatal(err)
	}
	w.cfg = cfg
}

// wait sends what is repeated at each multiple of 50 ms.
func (w *workshop) wait(span string) {
	const cycle = 50 * time.Millisecond
	length, err := time.ParseDuration(span)
	if err != nil {
		w.t.Fatal(err)
	}
	end := w.Now() + length
	for next := w.Now().Truncate(cycle) + cycle; next <= end; next += cycle {
		w.RunUntil(next)
		for _, signal := range w.repeated {
			w.Receive(w.frame(signal))
		}
	}
	w.RunUntil(end)
}

func (w *workshop) find(signal string) (*dbc.Message, *dbc.Signal) {
	m := w.database.Messages[slices.IndexFunc(w.database.Messages, func(m *dbc.Message) bool { return m.Signal(signal) != nil })]
	return m, m.Signal(signal)
}

// page tells apart the messages, and the pages of a multiplexed one.
func (w *workshop) page(signal string) uint32 {
	m, s := w.find(signal)
	if s.Multiplexer == nil {
		return m.ID << 8
	}
	return m.ID<<8 | uint32(s.Selectors[0].Low)
}

// frame returns the one that carries a signal, with the values last set.
func (w *workshop) frame(signal string) *can.Frame {
	m, s := w.find(signal)
	frame := &can.Frame{ID: m.ID, Len: uint8(m.Length)}
	copy(frame.Data[:], w.payloads[w.page(signal)])
	if s.Multiplexer != nil {
		frame.Data[0] = byte(w.page(signal))
	}
	return frame
}

// set changes a signal, and returns its frame without sending it.
func (w *workshop) set(signal string, value float64) *can.Frame {
	_, s := w.find(signal)
	frame := w.frame(signal)
	if err := s.Encode(frame.Payload(), value); err != nil {
		w.t.Fatal(err)
	}
	w.payloads[w.page(signal)] = slices.Clone(frame.Payload())
	return frame
}

func (w *workshop) send(signal string, value float64) { w.Receive(w.set(signal, value)) }

func (w *workshop) repeat(signal string, value float64) {
	w.stop(signal)
	w.send(signal, value)
	w.repeated = append(w.repeated, signal)
}

func (w *workshop) stop(signal string) {
	w.repeated = slices.DeleteFunc(w.repeated, func(other string) bool { return w.page(other) == w.page(signal) })
}

// e2eSender is for the one message that a configuration protects.
func (w *workshop) e2eSender(cfg *config.Config) *e2e.Sender {
	return e2e.NewSender(*cfg.Messages[slices.IndexFunc(cfg.Messages, func(m config.Message) bool { return m.E2E != nil })].E2E)
}

func (w *workshop) inject(kind, target string) sim.Fault {
	w.t.Helper()
	f, err := rig.SpecOf(w.cfg).ParseFault(kind, target)
	if err != nil {
		w.t.Fatal(err)
	}
	w.Board.Inject(f)
	return f
}

// forget has the next checks begin with the present.
func (w *workshop) forget() {
	for output := range w.light {
		w.takeLight(output)
	}
	w.faults, w.frames = nil, nil
}

func (w *workshop) takeLight(output string) []float64 {
	levels := w.light[output]
	w.light[output] = []float64{levels[len(levels)-1]}
	return levels
}

// wantLight takes every level that an output has had since it was last checked.
func (w *workshop) wantLight(output string, percents ...float64) {
	w.t.Helper()
	if got := w.takeLight(output); !slices.Equal(got, percents) {
		w.t.Errorf("by %v, %s went through %v %%, want %v", w.Now(), output, got, percents)
	}
}

// wantFade wants c.0 to have moved in steps in one direction, and to be within 3 % of the given end.
func (w *workshop) wantFade(from, to float64) {
	const output = "c.0"
	w.t.Helper()
	got := w.takeLight(output)
	oneWay := slices.IsSortedFunc(got, func(a, b float64) int { return int((a - b) * (to - from)) })
	if len(got) < 5 || !oneWay || got[0] != from || math.Abs(got[len(got)-1]-to) > 3 {
		w.t.Errorf("by %v, %s went through %v %%, want a fade from %v to %v", w.Now(), output, got, from, to)
	}
}

func (w *workshop) wantFaults(changes ...string) {
	w.t.Helper()
	if !slices.Equal(w.faults, changes) {
		w.t.Errorf("by %v, the faults were %q, want %q", w.Now(), w.faults, changes)
	}
	w.faults = nil
}

func (w *workshop) input(signal string) inputs.State {
	return w.Gateway().State().Inputs[slices.IndexFunc(w.cfg.Inputs, func(in config.Input) bool { return in.Signal != nil && in.Signal.Name == signal })]
}

// workshopDiagnostics lets every request and answer fit one frame.
const workshopDiagnostics = "\ndiagnostics: {request_id: 0x740, response_id: 0x748, fd: true, secret_file: key, control_when: true}"

func (w *workshop) request(text string) {
	request, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		w.t.Fatal(err)
	}
	frame := can.Frame{ID: 0x740, Len: 8}
	header := []byte{byte(len(request))}
	if len(request) > 7 {
		frame.FD, frame.Len, header = true, 48, []byte{0, byte(len(request))}
	}
	copy(frame.Data[:], append(header, request...))
	w.Receive(&frame)
}

// ask takes 10 ms, and returns the answer or nil.
func (w *workshop) ask(request string) []byte {
	earlier := len(w.frames)
	w.request(request)
	w.wait("10ms")
	for _, f := range w.frames[earlier:] {
		if f.ID == 0x748 && f.Data[0] == 0 {
			return f.Data[2:][:f.Data[1]]
		} else if f.ID == 0x748 {
			return f.Data[1:][:f.Data[0]]
		}
	}
	return nil
}

// wantAnswer takes ? for any digit.
func (w *workshop) wantAnswer(request, answer string) {
	w.t.Helper()
	got := fmt.Sprintf("%X", w.ask(request))
	if !slices.EqualFunc([]byte(got), []byte(strings.ReplaceAll(answer, " ", "")), func(a, b byte) bool { return a == b || b == '?' }) {
		w.t.Errorf("at %v, %s got the answer %s, want %s", w.Now(), request, got, answer)
	}
}

func (w *workshop) unlock() {
	w.t.Helper()
	w.ask("10 03")
	key := hmac.New(sha256.New, []byte(workshopSecret))
	key.Write(w.ask("27 01")[2:])
	w.wantAnswer(fmt.Sprintf("27 02 %X", key.Sum(nil)), "67 02")
}
