package service

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"go.uber.org/zap/zaptest/observer"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/daemon/virtualbus"
	"github.com/lightgw/lightgw/internal/linux"
	"github.com/lightgw/lightgw/internal/linux/board"
)

const (
	ms     = time.Millisecond
	carDBC = `BO_ 256 Pedals: 1 ESC
 SG_ Brake : 0|1@1+ (1,0) [0|1] "" LGW
`
	carYAML = `version: 1
can: {dbc: car.dbc, messages: {Pedals: {timeout: none}}}
buses: [{spi: /dev/spidev0.0, chips: [{name: a, type: bd18378, rext: 20k}]}]
diagnostics: {request_id: 0x740, response_id: 0x748, secret_file: secret}
lamps:
  tail: {outputs: [a.0], limp_home: 25%, rules: [{when: Brake, level: 100%}, {level: 50%}]}
`
	secret = "0123456789abcdef0123456789abcdef"
)

type bench struct {
	*testing.T
	dir     string
	options Options
	logs    *observer.ObservedLogs
	reloads chan os.Signal
	systemd *net.UnixConn
	cancel  context.CancelCauseFunc
	result  chan error
}

func onBench(t *testing.T, test func(*bench)) {
	dir := t.TempDir()
	address := fmt.Sprintf("@lightgw-test-%d", os.Getpid())
	systemd, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: address})
	if err != nil {
		t.Fatal(err)
	}
	defer systemd.Close()
	t.Setenv("NOTIFY_SOCKET", address)
	synctest.Test(t, func(t *testing.T) {
		b := &bench{T: t, dir: dir, systemd: systemd, reloads: make(chan os.Signal), result: make(chan error, 1)}
		b.options = Options{Interface: daemon.VirtualInterface, Simulate: true, StateDir: filepath.Join(dir, "state"), Reloads: b.reloads}
		b.write("car.dbc", carDBC)
		b.write("car.yaml", carYAML)
		b.write("secret", secret)
		test(b)
	})
}

func (b *bench) write(name, text string) {
	if err := os.WriteFile(filepath.Join(b.dir, name), []byte(text), 0o600); err != nil {
		b.Fatal(err)
	}
}

func (b *bench) load() (*config.Config, configfile.Copy) {
	cfg, texts, problems := configfile.LoadAndCopy(filepath.Join(b.dir, "car.yaml"))
	if cfg == nil {
		b.Fatal(problems)
	}
	cfg.Interface = daemon.VirtualInterface
	return cfg, texts
}

func (b *bench) start() {
	var core zapcore.Core
	var ctx context.Context
	core, b.logs = observer.New(zap.InfoLevel)
	ctx, b.cancel = context.WithCancelCause(b.Context())
	cfg, texts := b.load()
	go func() { b.result <- Run(ctx, cfg, texts, b.options, zap.New(core)) }()
	time.Sleep(200 * ms)
}

func (b *bench) reload(text string) {
	b.write("car.yaml", text)
	b.reloads <- syscall.SIGHUP
	time.Sleep(200 * ms)
}

func (b *bench) end(cause error) {
	b.cancel(cause)
	if <-b.result != nil {
		b.Error("the gateway failed")
	}
}

func (b *bench) wantLevels(want string) {
	b.Helper()
	var levels []string
	for _, line := range b.logs.FilterMessage("lamp").All() {
		levels = append(levels, fmt.Sprint(line.ContextMap()["lamp"], " ", line.ContextMap()["level"]))
	}
	if got := strings.Join(levels, ", "); got != want {
		b.Errorf("the lamps showed %s, want %s", got, want)
	}
}

// told returns what systemd has been sent since the last call. It cannot wait, as time is virtual.
func (b *bench) told() (messages []string) {
	synctest.Wait()
	raw, err := b.systemd.SyscallConn()
	err = errors.Join(err, raw.Control(func(fd uintptr) {
		buffer := make([]byte, 4096)
		for n, err := syscall.Read(int(fd), buffer); err == nil; n, err = syscall.Read(int(fd), buffer) {
			messages = append(messages, strings.ReplaceAll(string(buffer[:n]), b.dir, ""))
		}
	}))
	if err != nil {
		b.Fatal(err)
	}
	return messages
}

func (b *bench) wantTold(beginnings ...string) {
	b.Helper()
	if got := b.told(); !slices.EqualFunc(got, beginnings, strings.HasPrefix) {
		b.Errorf("systemd was told %q, want %q", got, beginnings)
	}
}

func TestAGoodReloadIsTakenAndABadOneRefused(t *testing.T) {
	onBench(t, func(b *bench) {
		const ready, reloading = "READY=1\nSTATUS=/car.yaml on virtual: ", "RELOADING=1\nMONOTONIC_USEC="
		b.start()
		b.wantTold(ready + "1 lamps")
		b.reload(carYAML + "  plate: {outputs: [a.1], rules: [{level: 100%}]}\n")
		b.wantTold(reloading, ready+"2 lamps")
		if b.logs.FilterField(zap.Strings("added", []string{"plate"})).Len() != 1 {
			b.Errorf("the new lamp is not named in %v", b.logs.All())
		}

		for reason, files := range map[string][2]string{
			`car.yaml:6:`:                          {strings.Replace(carYAML, "Brake", "Break", 1), carDBC},
			`car.dbc`:                              {carYAML, "not a DBC"},
			`the reference resistor of the chip a`: {strings.Replace(carYAML, "20k", "15k", 1), carDBC},
		} {
			b.write("car.dbc", files[1])
			b.reload(files[0])
			b.wantTold(reloading, ready+"2 lamps, 1 chips; the last reload was refused")
			if b.logs.FilterLevelExact(zap.ErrorLevel).FilterMessageSnippet(reason).Len() == 0 {
				b.Errorf("%s is not in %v", reason, b.logs.All())
			}
		}
		b.end(nil)
		b.wantTold("STOPPING=1")
		b.wantLevels("tail 50, plate 100, tail 25, plate 0")
		if faults := b.logs.FilterMessage("fault").All(); len(faults) > 0 {
			b.Error(faults)
		}
	})
}

func TestAHandOverLeavesTheLampsAlone(t *testing.T) {
	onBench(t, func(b *bench) {
		b.start()
		b.end(daemon.ErrHandOver)
		b.wantLevels("tail 50")
	})
}

func TestParkKnowsTheConfigurationLastInForce(t *testing.T) {
	onBench(t, func(b *bench) {
		b.start()
		b.reload(strings.Replace(carYAML, "25%", "75%", 1))
		b.reload("broken")
		b.end(daemon.ErrHandOver)
		b.write("car.dbc", "gone")
		if cfg, simulated := LastInForce(b.options.StateDir, zap.NewNop()); cfg == nil || !simulated || cfg.Lamps[0].LimpHome.Level != 0.75 {
			b.Errorf("got %+v", cfg)
		}
		if kept, err := os.ReadFile(filepath.Join(b.options.StateDir, "configuration.json")); err != nil || strings.Contains(string(kept), secret) {
			b.Errorf("%v: %s", err, kept)
		}
	})
}

func TestAFailedCopyIsRetried(t *testing.T) {
	onBench(t, func(b *bench) {
		b.start()
		obstacle := filepath.Join(b.options.StateDir, "configuration.json.new")
		if err := os.Mkdir(obstacle, 0o700); err != nil {
			b.Fatal(err)
		}
		b.reload(strings.Replace(carYAML, "25%", "75%", 1))
		time.Sleep(time.Minute)
		if err := os.Remove(obstacle); err != nil {
			b.Fatal(err)
		}
		time.Sleep(5 * time.Second)
		if cfg, _ := LastInForce(b.options.StateDir, zap.NewNop()); cfg == nil || cfg.Lamps[0].LimpHome.Level != 0.75 {
			b.Errorf("got %+v", cfg)
		}
		if lines := b.logs.FilterMessageSnippet("the copy of the configuration"); lines.Len() != 2 {
			b.Errorf("want one line for the failure and one for its end: %v", lines.All())
		}
		b.end(nil)
	})
}

// The sample must open in every later release.
func TestVersion1OfTheCopy(t *testing.T) {
	if cfg, simulated := LastInForce("testdata/version1", zap.NewNop()); cfg == nil || simulated || cfg.Lamps[0].LimpHome.Level != 0.25 {
		t.Errorf("got %+v", cfg)
	}
}

func TestADamagedCopyIsPassedOver(t *testing.T) {
	for _, text := range []string{"", `{"version": 2}`, `{"version": 1, "path": "service.go"}`} {
		dir := t.TempDir()
		core, logs := observer.New(zap.WarnLevel)
		err := os.WriteFile(filepath.Join(dir, "configuration.json"), []byte(text), 0o600)
		if cfg, _ := LastInForce(dir, zap.New(core)); err != nil || cfg != nil || logs.Len() != 1 {
			t.Errorf("%s: %v, %v, %v", text, err, cfg, logs.All())
		}
	}
}

func TestASecondGatewayCannotHaveTheStateFolder(t *testing.T) {
	onBench(t, func(b *bench) {
		b.start()
		cfg, texts := b.load()
		if err := Run(b.Context(), cfg, texts, b.options, zap.NewNop()); !errors.Is(err, linux.ErrInUse) {
			b.Errorf("got %v", err)
		}
		b.end(nil)
		b.start()
		b.end(nil)
	})
}

func TestSystemdsWatchdogIsFed(t *testing.T) {
	t.Setenv("WATCHDOG_USEC", "1000000")
	onBench(t, func(b *bench) {
		b.start()
		b.told()
		time.Sleep(time.Second)
		b.wantTold(slices.Repeat([]string{"WATCHDOG=1"}, 4)...)
		b.end(nil)
	})
}

// hangingLink stops the control loop for as long as it is told.
type hangingLink struct {
	*virtualbus.Bus
	hang chan time.Duration
}

func (l hangingLink) Send(*can.Frame) {
	select {
	case span := <-l.hang:
		time.Sleep(span)
	default:
	}
}

func TestAHungLoopFeedsNoWatchdog(t *testing.T) {
	onBench(t, func(b *bench) {
		cfg, _ := b.load()
		_, hardware, err := daemon.Simulate(cfg, zap.NewNop())
		if err != nil {
			b.Fatal(err)
		}
		defer hardware.Close()
		hardware.Remote = daemon.NewRemote(cfg)
		link, feeds := hangingLink{virtualbus.New(), make(chan time.Duration, 1)}, make(chan struct{}, 100)
		ctx, cancel := context.WithCancelCause(b.Context())
		b.cancel = cancel
		go func() { b.result <- daemon.Run(ctx, cfg, hardware, link, zap.NewNop()) }()
		go feed(ctx, time.Second, hardware.Remote.Ping, func() { feeds <- struct{}{} })

		time.Sleep(1010 * ms)
		link.hang <- time.Minute
		time.Sleep(59 * time.Second)
		if len(feeds) != 5 {
			b.Errorf("%d feeds, want the 5 of the first second", len(feeds))
		}
		time.Sleep(2 * time.Second)
		if len(feeds) == 5 {
			b.Error("no feed after the hang")
		}
		b.end(nil)
	})
}

func TestAStopThatCannotReachALampIsLoggedButNoFailure(t *testing.T) {
	core, logs := observer.New(zap.ErrorLevel)
	s := &service{log: zap.New(core), watchdog: &board.Watchdog{}} // which would fail to disarm
	if err := s.finish(daemon.ErrUnreached, false); err != nil || logs.FilterMessageSnippet("stays armed").Len() != 1 {
		t.Errorf("got %v, and logged %v", err, logs.All())
	}
}

func TestAPanicParksUnlessSupervised(t *testing.T) {
	for supervised, want := range map[bool]string{false: "tail 25", true: ""} {
		onBench(t, func(b *bench) {
			cfg, _ := b.load()
			core, logs := observer.New(zap.InfoLevel)
			s := &service{Options: b.options, log: zap.New(core), remote: daemon.NewRemote(cfg)}
			s.Supervised, b.logs = supervised, logs
			if err := errors.Join(s.open(cfg), s.finish(daemon.ErrPanic, false)); err.Error() != daemon.ErrPanic.Error() {
				b.Errorf("got %v", err)
			}
			s.close()
			b.wantLevels(want)
		})
	}
}
