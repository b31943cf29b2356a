package manual

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"
)

// gateway is a lightgw that runs until it is stopped.
type gateway struct {
	args      arguments // as on the page
	cmd       *exec.Cmd
	log       string            // the file with all that it prints
	addresses map[string]string // where it listens, by the port on the page
	ended     chan struct{}
}

var readyLine = map[string]string{"run": `…running…"version"…`, "demo": "Open http://… in a browser."}

// addressPatterns find in the log where the gateway listens for each flag.
var addressPatterns = map[string]*regexp.Regexp{
	"--http":       regexp.MustCompile(`http://(127\.0\.0\.1:\d+)/`),
	"--socketcand": regexp.MustCompile(`socketcand is listening.*"(127\.0\.0\.1:\d+)"`),
}

func onFreePorts(args arguments) arguments {
	for flag := range addressPatterns {
		if args.has(flag) {
			args = args.with(flag, "127.0.0.1:0")
		}
	}
	return args
}

func portOf(address string) string { return address[strings.LastIndex(address, ":")+1:] }

// addressOf returns where one of the page's own gateways listens, or "".
func (r *reader) addressOf(onPage string) string {
	for _, g := range r.gateways {
		if address := g.addresses[portOf(onPage)]; address != "" && onPage != "" {
			return address
		}
	}
	return ""
}

func (r *reader) start(args arguments) error {
	if err := r.stopConflicting(args); err != nil {
		return err
	}
	log, err := os.CreateTemp(r.folder, "gateway")
	if err != nil {
		return err
	}
	defer log.Close()
	actual := onFreePorts(args)
	if level := args.value("--log-level"); level == "warn" || level == "error" {
		actual = actual.with("--log-level", "info") // to see it come up
	}
	g := &gateway{args: args, cmd: r.process(r.t.Context(), actual), log: log.Name(), addresses: map[string]string{}, ended: make(chan struct{})}
	g.cmd.Stdout, g.cmd.Stderr = log, log
	if err := g.cmd.Start(); err != nil {
		return err
	}
	go func() {
		_ = g.cmd.Wait() // stop reads the status
		close(g.ended)
	}()
	r.printed = g.printed
	if err := r.checkOutput([]string{readyLine[args.subcommand()]}); err != nil {
		_ = g.stop() // err has its log
		return err
	}
	r.gateways = append(r.gateways, g)
	return g.findAddresses()
}

func (g *gateway) findAddresses() error {
	text, _ := g.printed()
	for flag, pattern := range addressPatterns {
		if match := pattern.FindStringSubmatch(text); match != nil {
			g.addresses[portOf(g.args.value(flag))] = match[1]
		} else if g.args.has(flag) {
			return fmt.Errorf("it does not say where %s listens:\n%s", flag, text)
		}
	}
	return nil
}

// stopConflicting stops the gateways that use the same port or state folder as args.
func (r *reader) stopConflicting(args arguments) (err error) {
	r.gateways = slices.DeleteFunc(r.gateways, func(g *gateway) bool {
		conflicts := slices.ContainsFunc([]string{"--http", "--socketcand", "--state-dir"}, func(flag string) bool {
			return args.value(flag) != "" && portOf(args.value(flag)) == portOf(g.args.value(flag))
		})
		if conflicts {
			err = errors.Join(err, g.stop())
		}
		return conflicts
	})
	return err
}

func (g *gateway) printed() (text string, ended bool) {
	select {
	case <-g.ended:
		ended = true
	default:
	}
	data, err := os.ReadFile(g.log)
	return string(data), ended || err != nil
}

func (g *gateway) stop() error {
	_, early := g.printed()
	if g.cmd.Process.Signal(os.Interrupt) != nil {
		_ = g.cmd.Process.Kill() // Windows has no other way
	}
	defer time.AfterFunc(timeout, func() { _ = g.cmd.Process.Kill() }).Stop()
	<-g.ended
	if text, _ := g.printed(); early || !g.cmd.ProcessState.Success() && runtime.GOOS != "windows" {
		return fmt.Errorf("lightgw %s did not run until Ctrl-C and stop cleanly: %v\n%s", strings.Join(g.args, " "), g.cmd.ProcessState, text)
	}
	return nil
}
