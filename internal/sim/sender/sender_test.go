package sender_test

import (
	"fmt"
	"testing"
	"testing/fstest"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/sim/sender"
)

var files = fstest.MapFS{
	"car.dbc": {Data: []byte(`BO_ 256 Pedals: 3 ESC
 SG_ CRC : 0|8@1+ (1,0) [0|255] "" LGW
 SG_ Counter : 8|4@1+ (1,0) [0|14] "" LGW
 SG_ Brake : 16|1@1+ (1,0) [0|1] "" LGW
BO_ 257 Cabin: 2 BCM
 SG_ Page M : 0|8@1+ (1,0) [0|0] "" LGW
 SG_ Red m1 : 8|8@1+ (1,0) [0|255] "" LGW
 SG_ Dim m2 : 8|8@1+ (1,0) [0|255] "" LGW
BA_DEF_ SG_ "GenSigStartValue" INT 0 255;
BA_ "GenSigStartValue" SG_ 257 Dim 7;
`)},
	"car.yaml": {Data: []byte(`version: 1
can:
  interface: virtual
  dbc: car.dbc
  messages:
    Pedals: {timeout: 1s, e2e: {profile: autosar-11, data_id: 1, crc: CRC, counter: Counter}}
    Cabin: {timeout: 1s}
buses: [{spi: /dev/spidev0.0, chips: [{name: a, type: bd18378, rext: 20k}]}]
lamps:
  stop: {outputs: [a.0], rules: [{when: Brake == 1 || Dim > Red, level: 100%}]}
`)},
}

func newSender(t *testing.T, message string) (*sender.Sender, map[string]*dbc.Signal) {
	t.Helper()
	cfg, problems := configfile.LoadFS(files, "car.yaml")
	if cfg == nil {
		t.Fatal(problems)
	}
	for _, m := range cfg.Messages {
		if m.Name == message {
			signals := map[string]*dbc.Signal{}
			for _, s := range m.Signals {
				signals[s.Name] = s
			}
			return sender.New(cfg, m.Message), signals
		}
	}
	t.Fatalf("there is no message %s", message)
	return nil, nil
}

func TestEachPageKeepsItsValues(t *testing.T) {
	s, signals := newSender(t, "Cabin")
	for _, step := range []struct {
		signal string
		value  float64
		want   string
	}{{"Page", 1, "101#0100"}, {"Red", 0x55, "101#0155"}, {"Page", 2, "101#0207"}, {"Page", 1, "101#0155"}} {
		s.Set(signals[step.signal], step.value)
		if got := s.Frame.String(); got != step.want {
			t.Errorf("after %s = %g: got %s, want %s", step.signal, step.value, got, step.want)
		}
	}
}

func TestPages(t *testing.T) {
	s, signals := newSender(t, "Cabin")
	red, dim := sender.Value{Signal: signals["Red"], Value: 5}, sender.Value{Signal: signals["Dim"], Value: 6}
	for want, values := range map[string][]sender.Value{
		"[101#0000]":          nil,
		"[101#0105 101#0206]": {red, dim},
		"[101#0206]":          {red, dim, {Signal: signals["Page"], Value: 2}},
	} {
		if got := fmt.Sprint(s.Pages(values)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestCounter(t *testing.T) {
	s, _ := newSender(t, "Pedals")
	var last can.Frame
	expect := func(s *sender.Sender, protect func(*can.Frame), want byte) {
		t.Helper()
		last = s.Frame
		protect(&last)
		if got := last.Data[1]; got != want {
			t.Errorf("got the counter %d, want %d", got, want)
		}
	}
	expect(s, s.Protect, 0)
	expect(s, s.Protect, 1)
	expect(s, s.RepeatCounter, 1)
	expect(s, s.Protect, 2)

	afterLog, _ := newSender(t, "Pedals")
	afterLog.Frame = last
	afterLog.SyncCounter()
	expect(afterLog, afterLog.Protect, 3)

	afterReload, _ := newSender(t, "Pedals")
	afterReload.KeepCounter(afterLog)
	expect(afterReload, afterReload.Protect, 4)
}
