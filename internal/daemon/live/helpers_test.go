package live

import (
	"context"
	"encoding/json"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/daemon"
)

const (
	ms = time.Millisecond

	carDBC = `BO_ 256 Pedals: 8 ESC
 SG_ CRC : 0|8@1+ (1,0) [0|255] "" LGW
 SG_ Counter : 8|4@1+ (1,0) [0|14] "" LGW
 SG_ Brake : 16|2@1+ (1,0) [0|1] "" LGW
 SG_ Unread : 18|1@1+ (1,0) [0|1] "" LGW
 SG_ Ratio : 32|32@1- (1,0) [0|0] "" LGW
BO_ 257 Cabin: 2 BCM
 SG_ Page M : 0|8@1+ (1,0) [0|0] "" LGW
 SG_ Red m1 : 8|8@1+ (1,0) [0|255] "" LGW
 SG_ Dim m2 : 8|8@1+ (0.1,0) [0|25] "<i>" LGW
VAL_ 256 Brake 0 "Released" 1 "<b>Pressed" ;
SIG_VALTYPE_ 256 Ratio : 1;
`
	carYAML = `version: 1
can:
  interface: virtual
  dbc: car.dbc
  messages:
    Pedals: {timeout: 60ms, e2e: {profile: autosar-11, data_id: 1, crc: CRC, counter: Counter}}
    Cabin: {timeout: 1s}
buses: [{spi: /dev/spidev0.0, chips: [{name: a, type: bd18378, rext: 20k}]}]
lamps:
  stop: {outputs: [a.0-1], limp_home: 50%, rules: [{when: Brake == 1 || Ratio > 1, level: 100%}]}
  mood: {rgb: [[a.3-5]], rules: [{when: Dim > 0, level: 100%, color: [Red, 255, 0]}]}
`
)

// pipes is a listener without a socket, so that time can be virtual.
type pipes chan net.Conn

func (p pipes) Addr() net.Addr { return nil }
func (p pipes) Close() error   { close(p); return nil }

func (p pipes) Accept() (net.Conn, error) {
	if conn, open := <-p; open {
		return conn, nil
	}
	return nil, net.ErrClosed
}

func (p pipes) dial() net.Conn {
	client, server := net.Pipe()
	p <- server
	return client
}

type bench struct {
	*testing.T
	pipes
	server      *Server
	subject     Subject
	stopGateway func()
}

// onBench runs a gateway on simulated chips and the virtual bus. adjust may change what its view is given.
func onBench(t *testing.T, adjust func(*Subject), test func(*bench)) {
	onBenchWith(t, load(t, carDBC, carYAML), adjust, test)
}

func load(t *testing.T, database, text string) *config.Config {
	t.Helper()
	cfg, problems := configfile.LoadFS(fstest.MapFS{"car.dbc": {Data: []byte(database)}, "car.yaml": {Data: []byte(text)}}, "car.yaml")
	if cfg == nil {
		t.Fatal(problems)
	}
	return cfg
}

func onBenchWith(t *testing.T, cfg *config.Config, adjust func(*Subject), test func(*bench)) {
	synctest.Test(t, func(t *testing.T) {
		b, log := &bench{T: t, pipes: make(pipes)}, zap.NewNop()
		link, err := daemon.OpenLink(cfg, false, log)
		b.must(err)
		defer link.Close()
		simulation, hardware, err := daemon.Simulate(cfg, log)
		b.must(err)
		defer hardware.Close()

		hardware.Remote = daemon.NewRemote(cfg)
		b.subject = Subject{Config: cfg, Remote: hardware.Remote, Simulation: simulation, Link: link}
		if adjust != nil {
			adjust(&b.subject)
		}
		b.server = serve(b.pipes, "bench.example", b.subject, log)
		defer b.server.Close()

		ctx, cancel := context.WithCancel(t.Context())
		b.stopGateway = cancel
		result := make(chan error, 1)
		go func() { result <- daemon.Run(ctx, cfg, hardware, link, log) }()
		defer func() { cancel(); b.must(<-result) }()
		time.Sleep(200 * ms)
		test(b)
	})
}

func (b *bench) must(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

// request posts if there is a body. Headers are written as on the wire.
func (b *bench) request(path, body string, headers ...string) *httptest.ResponseRecorder {
	r := httptest.NewRequest(http.MethodGet, "http://127.0.0.1:8080"+path, strings.NewReader(body))
	r = r.WithContext(context.WithValue(r.Context(), http.LocalAddrContextKey, &net.TCPAddr{IP: net.IPv4(192, 0, 2, 1)}))
	if body != "" {
		r.Method = http.MethodPost
		r.Header.Set("Content-Type", "application/json")
	}
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		r.Header.Set(name, value)
		if name == "Host" {
			r.Host = value
		}
	}
	w := httptest.NewRecorder()
	b.server.http.Handler.ServeHTTP(w, r)
	return w
}

// post also gives the gateway time to act.
func (b *bench) post(path, body string) string {
	b.Helper()
	w := b.request(path, body)
	if w.Code != http.StatusOK {
		b.Fatalf("%s: %d %s", body, w.Code, w.Body)
	}
	time.Sleep(500 * ms)
	return w.Body.String()
}

func (b *bench) state() (s state) {
	b.Helper()
	b.must(json.Unmarshal(b.request("/api/state", "").Body.Bytes(), &s))
	return s
}

func (b *bench) wantFaults(want ...string) {
	b.Helper()
	var got []string
	for _, f := range b.state().Faults {
		got = append(got, f.Fault+" "+f.Target)
	}
	if !slices.Equal(got, want) {
		b.Errorf("the faults are %q, want %q", got, want)
	}
}

func (b *bench) wantStop(level float64, source string) {
	b.Helper()
	if got := b.state().Lamps[0]; got.Level < level-1 || got.Level > level+1 || got.Source != source {
		b.Errorf("stop is at %v%% by %s, want %v%% by %s", got.Level, got.Source, level, source)
	}
}
