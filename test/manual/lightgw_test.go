package manual

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
)

// timeout is long, because it expires only when a test fails.
const timeout = 60 * time.Second

func (r *reader) lightgw(c command, status int) error {
	args := c.arguments()
	switch r.printed = nil; {
	case c.privileged || c.fed || !r.canRun(args):
		r.t.Logf("only checked: %s", c)
		return errors.Join(r.checkUsage(c.words[1:], true), r.checkInputs(args))
	case args.has("--help"):
	case args.subcommand() == "run" && status == 0, args.subcommand() == "demo" && args.has("--http"):
		return r.start(args)
	case args.subcommand() == "run":
		args = onFreePorts(args)
	case args.subcommand() == "diag":
		return r.diag(args, status)
	}
	stdout, both, err := r.execute(args, status)
	r.printed = func() (string, bool) { return both, true }
	if err == nil && c.stdout != "" {
		err = r.write(c.stdout, stdout)
	}
	return err
}

// canRun names what is known to touch no bus and no device, so that the test is harmless on a gateway too.
func (r *reader) canRun(args arguments) bool {
	switch args.subcommand() {
	case "check", "decode", "demo", "export", "completion", "help", "--help", "--version":
		return true
	case "replay":
		return !args.has("--interface")
	case "run", "probe":
		return args.has("--sim") && args.value("--interface") == "virtual" && !args.has("--watchdog")
	case "diag":
		return r.addressOf(args.value("--socketcand")) != ""
	}
	return false
}

func (r *reader) process(ctx context.Context, args arguments) *exec.Cmd {
	cmd := exec.CommandContext(ctx, r.binary)
	for _, arg := range args {
		if strings.HasPrefix(arg, "/") || strings.HasPrefix(arg, "~/") || strings.HasPrefix(arg, "../") {
			arg = r.path(arg)
			_ = os.MkdirAll(filepath.Dir(arg), 0o755) // or the command says what is missing
		}
		cmd.Args = append(cmd.Args, arg)
	}
	cmd.Dir, cmd.Env = r.folder, []string{} // in which no service manager is listening
	return cmd
}

func (r *reader) execute(args arguments, status int) (stdout []byte, both string, err error) {
	ctx, cancel := context.WithTimeout(r.t.Context(), timeout)
	defer cancel()
	var stderr bytes.Buffer
	cmd := r.process(ctx, args)
	cmd.Stderr = &stderr
	stdout, err = cmd.Output()
	both = string(stdout) + stderr.String()
	if got := cmd.ProcessState.ExitCode(); got != status {
		return stdout, both, errors.Join(fmt.Errorf("exit status %d, want %d\n%s", got, status, both), err)
	}
	return stdout, both, nil
}

func (r *reader) diag(args arguments, status int) error {
	args = args.with("--socketcand", r.addressOf(args.value("--socketcand"))).with("--timeout", timeout.String())
	if args.has("override") {
		args = args.with("--for", "10ms")
	}
	_, _, err := r.execute(args, status)
	r.printed = func() (string, bool) {
		_, both, err := r.execute(args, status)
		return both, err != nil
	}
	return err
}

// checkUsage has lightgw parse a command line, which after --help it does not act on.
func (r *reader) checkUsage(args arguments, whole bool) error {
	_, help, err := r.execute(append(arguments{"--help=true"}, args...), 0)
	if err != nil {
		return err
	}
	isFlag := func(arg string) bool { return strings.HasPrefix(arg, "-") }
	if strings.Contains(help, "Available Commands:") && (whole || len(args) > 1) && !slices.ContainsFunc(args[:min(2, len(args))], isFlag) {
		return errors.New("it names no subcommand that exists")
	}
	return nil
}

var inputName = regexp.MustCompile(`\.(ya?ml|dbc|log|asc|blf|trc|csv|gz|key)$`)

func (r *reader) checkInputs(args arguments) error {
	for _, arg := range args {
		if !inputName.MatchString(arg) || arg == args.value("-o") || arg == args.value("--output") {
			continue
		}
		if _, err := os.Stat(r.path(arg)); err != nil {
			return fmt.Errorf("the page has not made the file %s", arg)
		}
	}
	return nil
}

// checkMentions checks the commands within a line of prose.
func (r *reader) checkMentions(text string) error {
	for _, span := range codeSpan.FindAllString(text, -1) {
		for _, c := range parseLine(strings.NewReplacer("`", "", "[", "", "]", "").Replace(span)) {
			if c.words[0] != "lightgw" || len(c.words) == 1 {
				continue
			}
			// A sentence may name a flag without its value.
			if err := r.checkUsage(c.words[1:], false); err != nil && !strings.Contains(err.Error(), "flag needs an argument") {
				return fmt.Errorf("%s: %w", c, err)
			}
		}
	}
	return nil
}
