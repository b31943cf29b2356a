package live

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/daemon"
)

const (
	brake = `{"message": "Pedals", "signals": {"Brake": 1}}`
	open  = `{"fault": "open", "target": "a.1"}`
)

func TestSignalsAreSentCyclicallyUntilStopped(t *testing.T) {
	onBench(t, nil, func(b *bench) {
		b.wantStop(0, "none")
		b.post("/api/send", brake)
		b.wantStop(100, "rule")
		b.wantFaults()
		if got := b.state().Messages[0]; got.Health != "ok" || got.Signals[0].Text != "<b>Pressed" {
			b.Errorf("got %+v", got)
		}

		b.post("/api/send", `{"message": "Pedals", "stop": true}`)
		b.wantStop(50, "limp_home")
		b.wantFaults("timeout Pedals")
		if s := b.state(); s.Mode != "limp_home" || s.Messages[0].Health != "timeout" || *s.Messages[0].Age < 0.5 {
			b.Errorf("got %+v", s)
		}

		b.post("/api/send", `{"message": "Pedals"}`)
		time.Sleep(2 * time.Second)
		b.wantStop(100, "rule")
		b.wantFaults()
	})
}

func TestEveryPageOfAMultiplexedMessageIsSent(t *testing.T) {
	onBench(t, nil, func(b *bench) {
		b.post("/api/send", `{"message": "Cabin", "signals": {"Red": 255, "Dim": 0.3}}`)
		s := b.state()
		if got, want := s.Messages[1].Signals, []signalState{{"Dim", "0.3 <i>", "valid"}, {"Red", "255", "valid"}}; !slices.Equal(got, want) {
			b.Errorf("got %v, want %v", got, want)
		}
		if got := s.Lamps[1]; got.Color != "#ffff00" || len(got.LEDs) != 1 || got.LEDs[0].light != got.light {
			b.Errorf("got %+v, want one yellow LED", got)
		}
	})
}

func TestAQuietPanelWaitsToBeAsked(t *testing.T) {
	onBench(t, func(s *Subject) { s.Quiet = true }, func(b *bench) {
		b.post("/api/send", brake)
		if m := b.state().Messages; m[0].Age == nil || m[1].Age != nil || m[1].Health != "waiting" {
			b.Errorf("got %+v, want only Pedals heard", m)
		}
	})
}

func TestAHangCanBeInjected(t *testing.T) {
	onBench(t, nil, func(b *bench) {
		b.post("/api/inject", `{"fault": "bus_hang", "target": "a"}`)
		b.wantFaults("bus_error /dev/spidev0.0")
		b.post("/api/inject", `{"fault": "bus_hang", "target": "a", "remove": true}`)
		b.wantFaults()
	})
}

func TestAnInjectedFaultIsMeasuredAndFound(t *testing.T) {
	onBench(t, nil, func(b *bench) {
		b.post("/api/send", brake)
		b.post("/api/inject", open)
		if got := b.post("/api/inject", open); !strings.Contains(got, `"injected":[{"fault":"open","target":"a.1"}]`) {
			b.Errorf("got %s", got)
		}
		b.wantFaults("open a.1")
		b.wantStop(50, "rule")
		if got := b.state().Lamps[0]; !got.Failed || got.LEDs[0].Level < 99 || got.LEDs[1].Level != 0 {
			b.Errorf("got %+v", got)
		}

		if got := b.post("/api/inject", `{"fault": "open", "target": "a.1", "remove": true}`); !strings.Contains(got, `"injected":[]`) {
			b.Errorf("got %s", got)
		}
		time.Sleep(3 * time.Second)
		b.wantFaults()
		b.wantStop(100, "rule")

		b.post("/api/inject", `{"fault": "overheat", "target": "a", "value": 150}`)
		if got := b.state(); *got.Chips[0].Celsius != 150 || !got.Chips[0].Derated || !got.Lamps[0].Derated || got.Lamps[1].Derated {
			b.Errorf("got %+v", got)
		}
	})
}

func TestEveryOfferedFaultCanComeAndGo(t *testing.T) {
	onBench(t, nil, func(b *bench) {
		b.post("/api/send", brake)
		for _, f := range b.server.controls.describe().Faults {
			for _, target := range f.Targets {
				b.post("/api/inject", fmt.Sprintf(`{"fault": %q, "target": %q}`, f.Fault, target))
				b.post("/api/inject", fmt.Sprintf(`{"fault": %q, "target": %q, "remove": true}`, f.Fault, target))
			}
		}
		time.Sleep(15 * time.Second) // for derating to end
		b.wantFaults()
		b.wantStop(100, "rule")
	})
}

func TestBadRequestsChangeNothing(t *testing.T) {
	onBench(t, nil, func(b *bench) {
		before := b.request("/api/controls", "").Body.String()
		for _, c := range []struct{ path, body, header, want string }{
			{"send", `{"message": "Pedal"}`, "", `400 .*did you mean "Pedals"`},
			{"send", `{"message": "Pedals", "signals": {"Brake": 1, "Unread": 1}}`, "", `400 .*signal "Unread"`},
			{"send", `{"message": "Pedals", "signals": {"CRC": 1}}`, "", `400 .*signal "CRC"`},
			{"send", `{"message": "Cabin", "signals": {"Dim": 1, "Red": 256}}`, "", "400 Red cannot carry 256; give 0 to 255"},
			{"send", `{"message": "Pedals", "stop": true, "signals": {"Brake": 1}}`, "", "400 .*together with stop"},
			{"send", `{"message": "Pedals", "stopp": true}`, "", "400 .*stopp"},
			{"send", `{"message": "Pedals", "signals": {"Brake": "On"}}`, "", "400 signals.* takes numbers, not this string"},
			{"send", brake + brake, "", "400 .*more data after"},
			{"send", brake[:20], "", "400 .*the body is invalid"},
			{"send", brake + strings.Repeat(" ", maxBodyBytes), "", "413 "},
			{"send", brake, "Content-Type: text/plain", "415 "},
			{"send", "", "", "405 "},
			{"inject", `{"fault": "open", "target": "a.12"}`, "", "400 .*12"},
			{"inject", `{"fault": "melt", "target": "a"}`, "", "400 .*melt"},
			{"inject", `{"fault": "open", "target": "a.1", "value": 1}`, "", "400 open takes no value"},
			{"inject", `{"fault": "overheat", "target": "a", "value": 1e300}`, "", "400 .*-60 to 300"},
		} {
			w := b.request("/api/"+c.path, c.body, c.header)
			if got := fmt.Sprint(w.Code, " ", w.Body); !regexp.MustCompile("^" + c.want).MatchString(got) {
				b.Errorf("%.80s: got %s, want %s", c.body, got, c.want)
			}
		}
		if after := b.request("/api/controls", "").Body.String(); after != before {
			b.Errorf("the controls were %s and are %s", before, after)
		}
	})
}

func TestAnythingRealIsReadOnly(t *testing.T) {
	for what, adjust := range map[string]func(*Subject){
		"chips": func(s *Subject) { s.Simulation = nil },
		"bus":   func(s *Subject) { s.Link = struct{ daemon.Link }{s.Link} },
	} {
		onBench(t, adjust, func(b *bench) {
			for path, body := range map[string]string{"/api/controls": "", "/api/send": brake, "/api/inject": open} {
				if w := b.request(path, body); w.Code != http.StatusForbidden || !strings.Contains(w.Body.String(), "read-only") {
					b.Errorf("real %s: %s gave %d %s", what, path, w.Code, w.Body)
				}
			}
			if s := b.state(); s.Controls || s.Measured != (what == "bus") || s.Messages[0].Age != nil {
				b.Errorf("real %s: got %+v", what, s)
			}
			b.wantStop(50, "limp_home")
		})
	}
}

func TestRealLampsAreShownAsDriven(t *testing.T) {
	onBench(t, func(s *Subject) { s.Simulation = nil }, func(b *bench) {
		node := b.subject.Link.(*daemon.VirtualLink).Join()
		for page, value := range []byte{0x80, 1} {
			b.must(node.Send(&can.Frame{ID: 257, Len: 2, Data: [can.MaxFDLen]byte{byte(page + 1), value}}))
		}
		time.Sleep(100 * ms)
		if s := b.state(); s.Lamps[1].light != (light{100, "#80ff00"}) || s.Lamps[1].LEDs != nil || s.Chips[0].Celsius != nil {
			b.Errorf("got %+v", s)
		}
	})
}

func TestOtherSitesAreRefused(t *testing.T) {
	onBench(t, nil, func(b *bench) {
		check := func(want int, body, header string) {
			for _, path := range map[string][]string{"": {"/", "/live.js", "/api/state", "/api/controls"}, brake: {"/api/send"}}[body] {
				w := b.request(path, body, header)
				if w.Code != want || !strings.HasPrefix(w.Header().Get("Content-Security-Policy"), "default-src 'none'") {
					b.Errorf("%s with %s: got %d %v, want %d", path, header, w.Code, w.Header(), want)
				}
			}
		}
		for _, header := range []string{
			"Host: other.example:8080", "Host: localhost.other.example", "Host: 127.0.0.1.other.example", "Host: 192.0.2.2", "Host: ",
			"Origin: http://other.example", "Origin: null", "Origin: http://127.0.0.1:8081",
			"Sec-Fetch-Site: cross-site", "Sec-Fetch-Site: same-site",
		} {
			check(http.StatusForbidden, "", header)
			check(http.StatusForbidden, brake, header)
		}
		time.Sleep(100 * ms)
		b.wantStop(0, "none")
		for _, header := range []string{
			"Host: localhost:9000", "Host: [::1]:8080", "Host: 192.0.2.1", "Host: Bench.example:8080",
			"Origin: http://127.0.0.1:8080", "Sec-Fetch-Site: same-origin", "Sec-Fetch-Site: none",
		} {
			check(http.StatusOK, "", header)
			check(http.StatusOK, brake, header)
		}
	})
}

func TestSlowBrowsersHoldUpNothingAndAreDropped(t *testing.T) {
	const get = "GET /api/state HTTP/1.1\r\nHost: localhost\r\n\r\n"
	onBench(t, nil, func(b *bench) {
		var slow []net.Conn
		for i := range maxConnections {
			slow = append(slow, b.dial())
			_, err := io.WriteString(slow[i], get[:len(get)-i%2*4]) // half never finish asking, and none reads
			b.must(err)
		}
		b.post("/api/send", brake)
		b.wantStop(100, "rule")

		time.Sleep(3 * clientTimeout)
		for i, conn := range slow {
			if n, err := conn.Read(make([]byte, 1)); n > 0 || err == nil {
				b.Fatalf("connection %d is still served", i)
			}
		}
		_, err := io.WriteString(b.dial(), get)
		b.must(err)
	})
}

func TestManyRequestsShareOneSnapshot(t *testing.T) {
	onBench(t, nil, func(b *bench) {
		looks := map[float64]bool{}
		for range 100 {
			looks[b.state().T] = true
			time.Sleep(ms)
		}
		if len(looks) != 5 {
			b.Errorf("the gateway was asked %d times in 100 ms, want 5", len(looks))
		}
	})
}

func TestAStoppedGatewayIsNotShownAsRunning(t *testing.T) {
	onBench(t, nil, func(b *bench) {
		b.state()
		b.stopGateway()
		time.Sleep(time.Second)
		if w := b.request("/api/state", ""); w.Code != http.StatusServiceUnavailable {
			b.Errorf("got %d %s", w.Code, w.Body)
		}
	})
}

// The names are promised, so this list only ever grows.
func TestTheFieldsAreThoseOfTheManual(t *testing.T) {
	const promised = "age bus celsius chip chips choices color config controls derated device failed fault faults health id injected inputs interface " +
		"kind lamp lamps leds lens level lost max measured messages min mode name outputs reachable reason reloads rule rule_text signals since source state step stopped " +
		"t target targets text type unit value values write_only"
	manual, err := os.ReadFile("../../../docs/guide/live.md")
	onBenchWith(t, load(t, carDBC, wiredYAML), nil, func(b *bench) {
		b.must(err)
		b.post("/api/send", brake)
		answers := b.post("/api/inject", open) + b.request("/api/state", "").Body.String()
		names := map[string]bool{}
		for _, match := range regexp.MustCompile(`"(\w+)":`).FindAllStringSubmatch(answers, -1) {
			names[match[1]] = true
			if !strings.Contains(string(manual), "`"+match[1]+"`") {
				b.Errorf("the manual does not have %s", match[1])
			}
		}
		if got := strings.Join(slices.Sorted(maps.Keys(names)), " "); got != promised {
			b.Errorf("got  %s\nwant %s", got, promised)
		}
	})
}

func TestNoValueBreaksTheJSON(t *testing.T) {
	onBench(t, nil, func(b *bench) {
		for _, value := range []string{"3.4e38", "-3.4e38", "1e-45"} {
			if got := b.post("/api/send", `{"message": "Pedals", "signals": {"Ratio": `+value+`}}`); !json.Valid([]byte(got)) {
				b.Errorf("%s: got %q", value, got)
			}
			b.wantFaults()
		}
	})
}

func TestTheControlsOutliveAReload(t *testing.T) {
	onBench(t, nil, func(b *bench) {
		b.post("/api/send", brake)
		edited := strings.Replace(carYAML, "Brake == 1", "Brake == 1 && !Unread", 1)
		cfg, problems := configfile.LoadFS(fstest.MapFS{"car.dbc": {Data: []byte(carDBC)}, "car.yaml": {Data: []byte(edited)}}, "car.yaml")
		if cfg == nil {
			b.Fatal(problems)
		}
		b.must(b.subject.Remote.Reload(b.Context(), cfg))
		b.server.Reload(cfg)
		time.Sleep(time.Second)

		snapshot, err := b.subject.Remote.Snapshot(b.Context())
		b.must(err)
		if frames := snapshot.Messages[0].Frames; snapshot.Lamps[0].Level != 1 || frames.BadCounter > 0 || snapshot.Reloads != 1 {
			b.Errorf("got %+v", snapshot)
		}
		b.post("/api/send", `{"message": "Pedals", "signals": {"Unread": 1}}`)
		if state := b.request("/api/state", "").Body.String(); !strings.Contains(state, `"name":"stop","level":0`) {
			b.Error(state)
		}
	})
}
