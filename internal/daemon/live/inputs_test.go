package live

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"
)

var wiredYAML = strings.Replace(carYAML, "Ratio > 1", "Ratio > 1 || inputs.wire", 1) +
	"inputs: {wire: {gpio: GPIO5}, temp: {hwmon: ntc/temp1, valid: [-40, 125]}}\n"

func (b *bench) wantInputs(want string) {
	b.Helper()
	var got []signalState
	for _, in := range b.state().Inputs {
		got = append(got, in.signalState)
	}
	if fmt.Sprint(got) != want {
		b.Errorf("the inputs are %v, want %s", got, want)
	}
}

func (b *bench) wantIn(text, part string) {
	b.Helper()
	if !strings.Contains(text, part) {
		b.Errorf("there is no %s in %s", part, text)
	}
}

func TestInputsAreSetLostAndKeptThroughAReload(t *testing.T) {
	onBenchWith(t, load(t, carDBC, wiredYAML), nil, func(b *bench) {
		b.wantIn(b.request("/api/state", "").Body.String(), `"inputs":[{"name":"wire","text":"0","state":"valid","kind":"gpio","device":"GPIO5","value":0},`+
			`{"name":"temp","text":"","state":"pending","kind":"hwmon","device":"ntc/temp1"}]`)
		b.wantIn(b.post("/api/set", `{"input": "wire", "value": 1}`), `"inputs":[{"name":"wire","value":1,"lost":false},{"name":"temp","lost":false}]`)
		b.wantStop(100, "rule")

		b.post("/api/set", `{"input": "temp", "value": -2.5}`)
		b.post("/api/set", `{"input": "wire", "lost": true}`)
		b.wantInputs("[{wire 1 lost} {temp -2.5 valid}]")
		b.wantStop(50, "limp_home")
		b.post("/api/set", `{"input": "temp", "value": 126}`)
		b.wantFaults("input_error wire", "input_error temp")

		cfg := load(b.T, carDBC, strings.ReplaceAll(wiredYAML, "wire", "pedal"))
		b.must(b.subject.Remote.Reload(b.Context(), cfg))
		b.server.Reload(cfg)
		b.post("/api/set", `{"input": "pedal", "lost": false}`)
		b.wantInputs("[{pedal 1 valid} {temp -2.5 lost}]")
		b.wantStop(100, "rule")
	})
}

func TestABadSetChangesNothing(t *testing.T) {
	onBenchWith(t, load(t, carDBC, wiredYAML), nil, func(b *bench) {
		before := b.request("/api/controls", "").Body.String()
		refused := func(body string, status int, text string) {
			w := b.request("/api/set", body)
			if w.Code != status || !strings.Contains(w.Body.String(), text) || b.request("/api/controls", "").Body.String() != before {
				b.Errorf("%s: got %d %s, want %d %s and no change", body, w.Code, w.Body, status, text)
			}
		}
		for body, text := range map[string]string{
			`{"input": "wier", "value": 1}`:               `did you mean "wire"`,
			`{"input": "wire", "value": 2}`:               "give 1 or 0",
			`{"input": "wire", "value": "lost"}`:          "takes numbers",
			`{"input": "wire"}`:                           "either",
			`{"input": "wire", "value": 1, "lost": true}`: "either",
			`{"input": "temp", "lost": false}`:            "no value to return to",
		} {
			refused(body, http.StatusBadRequest, text)
		}
		b.stopGateway()
		time.Sleep(time.Second)
		refused(`{"input": "wire", "value": 1}`, http.StatusServiceUnavailable, "does not answer")
	})
}

func TestAReadOnlyViewShowsInputsButSetsNone(t *testing.T) {
	onBenchWith(t, load(t, carDBC, wiredYAML), func(s *Subject) { s.Simulation = nil }, func(b *bench) {
		if w := b.request("/api/set", `{"input": "wire", "value": 1}`); w.Code != http.StatusForbidden {
			b.Errorf("got %d %s", w.Code, w.Body)
		}
		time.Sleep(100 * ms)
		b.wantInputs("[{wire 0 valid} {temp  pending}]")
	})
}
