package logfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/lightgw/lightgw/can/canlog"
)

// read returns the frames' times, and the warnings and error as lines.
func read(text string, opts Options) (times, said string) {
	opts.Warn = func(warning string) { said += warning + "\n" }
	log := New("a.log", strings.NewReader(text), opts)
	defer log.Close()
	for {
		var record canlog.Record
		if err := log.Read(&record); err != nil {
			if !errors.Is(err, io.EOF) {
				said += "error: " + err.Error() + "\n"
			}
			return strings.TrimSpace(times), said
		}
		times += " " + record.Time.String()
	}
}

// at returns a log with a frame at each time; "" leaves the time out.
func at(stamps ...string) (log string) {
	for _, stamp := range stamps {
		if stamp != "" {
			log += "(" + stamp + ") "
		}
		log += "can0 123#01\n"
	}
	return log
}

func TestRead(t *testing.T) {
	const twoBuses = "(5.0) can1 123#01\n(6.0) can0 123#01\n(7.0) can1 123#01\n"
	replay := Options{Monotonic: true}
	for name, test := range map[string]struct {
		log         string
		opts        Options
		times, said string
	}{
		"from the first frame": {log: at("1700000000.5", "1700000001.0"), times: "0s 500ms"},
		"negative":             {log: at("-2.0", "-1.0", "1.0"), opts: replay, times: "0s 1s 3s"},
		"backwards": {
			log: at("5.0", "4.9", "5.5"), times: "0s -100ms 500ms",
			said: "a.log:2: the time stamp goes backwards by 100ms; it is kept as it is\n",
		},
		"out of order": {
			log: at("5.0", "4.9", "5.5"), opts: replay, times: "0s 0s 500ms",
			said: "a.log:2: the time stamp goes backwards by 100ms; the frame takes the time of the previous frame\n",
		},
		"clock reset": {
			log: at("50.0", "51.0", "0.0", "0.5"), opts: replay, times: "0s 1s 1s 1.5s",
			said: "a.log:3: the time stamp goes backwards by 51s; the clock is taken as reset, and time continues from the previous frame\n",
		},
		"gap of days": {
			log: at("0.0", "259200.0"), opts: replay, times: "0s 72h0m0s",
			said: "a.log:2: a gap of 3.0 days comes before this frame; if the logger's clock jumped, split the log here\n",
		},
		"no time stamps": {
			log: at("", "", ""), times: "0s 0s 0s",
			said: "a.log:1: the log has no time stamps, so all times are 0; record with candump -l to have them\n",
		},
		"no time stamps in a replay": {
			log: at("", "", ""), opts: replay, times: "0s 1ms 2ms",
			said: "a.log:1: the log has no time stamps, so its frames are taken as 1ms apart; record with candump -l to have them\n",
		},
		"one time stamp missing": {
			log: at("1.0", "2.0", "", "3.0"), opts: replay, times: "0s 1s 1s 2s",
			said: "a.log:3: the frame has no time stamp, so it takes the time of the previous frame\n",
		},
		"all channels": {log: twoBuses, times: "0s 1s 2s"},
		"one channel":  {log: twoBuses, opts: Options{Channel: "can0"}, times: "1s"},
		"unknown channel": {
			log: twoBuses, opts: Options{Channel: "1"},
			said: `error: a.log: no frame is on channel "1"; give --channel one of "can0", "can1"` + "\n",
		},
		"no channels": {
			log: "123#01\n", opts: Options{Channel: "1"},
			said: `error: a.log: no frame is on channel "1", since the log names no channels; leave out --channel` + "\n",
		},
		"error frames and remarks": {
			log: "# start\n(0.5) can0 20000004#00\n(0.6) can0 20000004#00\n" + at("1.0"), times: "0s",
			said: "a.log:2: skipped 2 error frames, from here on\na.log:1: skipped 1 entry that is not a CAN frame (a status, a comment or another bus)\n",
		},
		"cut off": {
			log: at("1.0") + "(2.", times: "0s",
			said: "a.log:2: the last line is cut off or damaged: expected a frame as candump writes it, found \"(2.\"; everything before it was read\n",
		},
		"empty": {said: "a.log: the log holds no data or remote frames\n"},
		"nothing readable": {
			log: "(1.0) can0 123#010203040506070809\n",
			said: "a.log:1: a classic frame cannot carry 9 bytes; skipped\n" +
				"error: a.log:1: a classic frame cannot carry 9 bytes; no frame of the log can be read, so correct it or export it again\n",
		},
	} {
		if times, said := read(test.log, test.opts); times != test.times || said != test.said {
			t.Errorf("%s: got %s\n%swant %s\n%s", name, times, said, test.times, test.said)
		}
	}
}

func TestWarningsAreBoundedAndCounted(t *testing.T) {
	_, said := read(at("9.0")+strings.Repeat("rubbish\n", 1000)+at("8.0"), Options{})
	lines := strings.Split(strings.TrimSpace(said), "\n")
	if len(lines) != 12 || !strings.Contains(lines[10], "backwards") || lines[11] != "a.log:12: skipped 990 more unreadable lines, from here on" {
		t.Errorf("got\n%s", said)
	}
}

func TestResetsCannotOverflowTime(t *testing.T) {
	times, said := read(at("0", "4000000000", "0", "4000000000", "0", "4000000000"), Options{Monotonic: true})
	if strings.Contains(times, "-") || !strings.Contains(said, "error: a.log: the frame on line 4 comes more than 146 years") {
		t.Errorf("got %s\n%s", times, said)
	}
}

func TestManyChannelsAreNotAllNamed(t *testing.T) {
	var log strings.Builder
	for i := range 100 {
		fmt.Fprintf(&log, "(1.0) can%d 123#\n", i)
	}
	if _, said := read(log.String(), Options{Channel: "x"}); strings.Count(said, `"can`) != maxNamedChannels || !strings.HasSuffix(said, "...\n") {
		t.Errorf("got %s", said)
	}
}

func TestCloseSaysWhatWasSkippedSoFar(t *testing.T) {
	var said []string
	log := New("a.log", strings.NewReader("(0.5) can0 20000004#00\n"+at("1.0", "2.0")), Options{Warn: func(text string) { said = append(said, text) }})
	if err := errors.Join(log.Read(new(canlog.Record)), log.Close()); err != nil || len(said) != 1 {
		t.Errorf("got %q, %v", said, err)
	}
}

func TestOpen(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "a.log")
	if _, err := Open(path, Options{}); !errors.Is(err, fs.ErrNotExist) || !strings.HasPrefix(err.Error(), path+": ") {
		t.Errorf("a missing file gave %v", err)
	}
	if _, err := Open(dir, Options{}); err == nil || !strings.Contains(err.Error(), "is a directory") {
		t.Errorf("a directory gave %v", err)
	}
	if err := os.WriteFile(path, []byte(at("1.0")), 0o600); err != nil {
		t.Fatal(err)
	}
	for path, name := range map[string]string{path: path, "-": "standard input"} {
		log, err := Open(path, Options{Stdin: strings.NewReader(at("1.0"))})
		if err != nil {
			t.Fatal(err)
		}
		if err := errors.Join(log.Read(new(canlog.Record)), log.Close()); err != nil || log.Name() != name {
			t.Errorf("%s: got %s, %v", path, log.Name(), err)
		}
	}
}

func TestProgress(t *testing.T) {
	var terminal strings.Builder
	p := newProgress("logs/a.log", strings.NewReader(strings.Repeat("x", 4<<20)), &terminal)
	p.size = 4 << 20
	start := time.Unix(0, 0)
	for _, elapsed := range []time.Duration{0, time.Second, 1100 * time.Millisecond, 2 * time.Second} {
		p.now = func() time.Time { return start.Add(elapsed) }
		if _, err := p.Read(make([]byte, 1<<20)); err != nil {
			t.Fatal(err)
		}
	}
	p.erase()
	const last = "reading a.log: 4 MiB, 100%"
	if want := "reading a.log: 2 MiB, 50%\r" + last + "\r" + strings.Repeat(" ", len(last)) + "\r"; terminal.String() != want {
		t.Errorf("got %q, want %q", terminal.String(), want)
	}
}
