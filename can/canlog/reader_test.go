package canlog_test

import (
	"bytes"
	"errors"
	"flag"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/lightgw/lightgw/can/canlog"
)

var update = flag.Bool("update", false, "rewrite the .want files")

// Each sample shows one quirk, and its .want file has the result for every line.
func TestSamples(t *testing.T) {
	for path, log := range samples(t, "*") {
		wantPath := strings.TrimSuffix(path, filepath.Ext(path)) + ".want"
		if *update {
			if err := os.WriteFile(wantPath, []byte(transcript(bytes.NewReader(log))), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		expectTranscript(t, path, log, string(readFile(t, wantPath)))
	}
}

func TestSavedDifferently(t *testing.T) {
	replace := func(end string) func([]byte) []byte {
		return func(log []byte) []byte { return bytes.ReplaceAll(log, []byte("\n"), []byte(end)) }
	}
	utf16 := func(log []byte) []byte {
		encoded, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(log)
		return encoded
	}
	for path, log := range samples(t, "*") {
		want := transcript(bytes.NewReader(log))
		for name, save := range map[string]func([]byte) []byte{
			"BOM":             func(log []byte) []byte { return append([]byte("\uFEFF"), log...) },
			"UTF-16":          utf16,
			"CRLF":            replace("\r\n"),
			"CR":              replace("\r"),
			"trailing spaces": replace(" \t\n"),
			"no final end":    func(log []byte) []byte { return bytes.TrimSuffix(log, []byte("\n")) },
			"gzip":            gzipped,
			"gzipped UTF-16":  func(log []byte) []byte { return gzipped(utf16(log)) },
		} {
			if name == "no final end" && strings.Contains(want[strings.LastIndex(want[:len(want)-1], "\n")+1:], "damaged") {
				continue // the notice correctly becomes "cut off"
			}
			expectTranscript(t, path+", "+name, save(log), want)
		}
		if got := transcript(iotest.OneByteReader(bytes.NewReader(log))); got != want {
			t.Errorf("%s, byte by byte: got\n%swant\n%s", path, got, want)
		}
	}
}

// Wherever a file with stated lengths is cut, the frames that are read match those of the whole file.
func TestCutAnywhere(t *testing.T) {
	logs := map[string][]byte{
		"gzip": gzipped(readFile(t, "testdata/candump_compact.txt")),
		"BLF":  blfFile(container(stored, sampleObjects[:70]), container(deflated, sampleObjects[70:])),
	}
	for _, name := range []string{"screen_from_zero.txt", "asc_relative.asc", "trc_1.1.trc", "trc_2.0.trc", "csv_direction.csv"} {
		logs[name] = readFile(t, filepath.Join("testdata", name))
	}
	for name, log := range logs {
		whole, _, _ := readAll(log)
		for size := range log {
			part, notices, err := readAll(log[:size])
			if len(part) > len(whole) || !slices.Equal(part, whole[:len(part)]) {
				t.Fatalf("%s cut to %d bytes gave %v", name, size, part[len(part)-1])
			}
			texts := err != nil || slices.ContainsFunc(notices, func(n canlog.Notice) bool { return n.Kind == canlog.CutOff })
			if binary := name == "gzip" || name == "BLF"; binary && size > 1 && len(part) < len(whole) && !texts {
				t.Errorf("%s cut to %d bytes lost frames in silence", name, size)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	const frame = "(0.1) can0 123#01\n"
	badSum := gzipped([]byte(frame))
	badSum[len(badSum)-8]++
	for want, log := range map[string]string{
		`format: line 2 is "hello"`:       "\nhello\nworld\n",
		"known format: line 1":            strings.Repeat("text\n", 200) + frame,
		"is a DBC":                        "VERSION \"\"\n\nBO_ 1 A: 8 X\n",
		"MDF file; convert":               "MDF     4.10    ",
		"zip archive":                     "PK\x03\x04....",
		"gzipped twice":                   string(gzipped(gzipped([]byte(frame)))),
		"invalid checksum":                string(badSum),
		"line 1 is longer than the limit": strings.Repeat("x", 64<<10+1),
		"line 2 is longer than the limit": frame + strings.Repeat(" ", 64<<10+1),
	} {
		if _, _, err := readAll([]byte(log)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestEmptyLogs(t *testing.T) {
	for _, log := range []string{"", "\n", " \r\n\r\n", "\uFEFF", string(gzipped(nil))} {
		expectTranscript(t, "empty", []byte(log), "")
	}
}

func TestZerosFromALossOfPower(t *testing.T) {
	zeros := strings.Repeat("\x00", 4096)
	expectTranscript(t, "zeros", []byte("(1.0) can0 123#01\n"+zeros+"(2.0) can0 123#02\n"+zeros),
		"1: 1s \"can0\" 123#01\n2: 2s \"can0\" 123#02\n")
}

func TestStrictReaderReturnsDamageAndGoesOn(t *testing.T) {
	reader := canlog.NewReader(strings.NewReader("(0.1) can0 123#0G\n(0.2) can0 20000004#00\n(0.3) can0 123#01\n"), canlog.Options{})
	var record canlog.Record
	err := reader.Read(&record)
	if notice, ok := errors.AsType[canlog.Notice](err); !ok || notice.Kind != canlog.Damaged || !strings.HasPrefix(err.Error(), "line 1: ") {
		t.Errorf("got %v, want the damage on line 1", err)
	}
	if err := reader.Read(&record); err != nil || record.Line != 3 || reader.Format() != "candump" {
		t.Errorf("got %+v, %v, in %s", record, err, reader.Format())
	}
}

func TestReadErrorsAreFinal(t *testing.T) {
	for _, start := range []string{"", "(0.1) can0 123#01\n(0.2) can0 123#01", string(blfFile())} {
		reader := canlog.NewReader(io.MultiReader(strings.NewReader(start), iotest.ErrReader(io.ErrClosedPipe)), canlog.Options{})
		var record canlog.Record
		_ = reader.Read(&record) // the one whole frame, if any
		for range 2 {
			if err := reader.Read(&record); !errors.Is(err, io.ErrClosedPipe) {
				t.Errorf("after %q: got %v", start, err)
			}
		}
	}
}

type blockedReader struct{ t *testing.T }

func (r blockedReader) Read([]byte) (int, error) {
	r.t.Error("this read would block on a live stream")
	return 0, io.EOF
}

func TestLiveStreamIsNotHeldUp(t *testing.T) {
	for _, line := range []string{"(1700000000.000000) can0 123#01\n", "  can0  123   [1]  01\n"} {
		var record canlog.Record
		err := canlog.NewReader(io.MultiReader(strings.NewReader(line), blockedReader{t}), canlog.Options{}).Read(&record)
		if err != nil || record.Frame.String() != "123#01" {
			t.Errorf("got %v, %v", record.Frame, err)
		}
	}
}

func TestReadAllocatesNothing(t *testing.T) {
	for format, log := range syntheticLogs(3000) {
		reader := canlog.NewReader(bytes.NewReader(log), canlog.Options{})
		var record canlog.Record
		allocations := testing.AllocsPerRun(100, func() { // the mean is rounded down, so the runtime's own stray allocations do not count
			for range 10 {
				if err := reader.Read(&record); err != nil {
					t.Fatal(format, err)
				}
			}
		})
		if allocations > 0 && format != "BLF" { // which allocates for each container
			t.Errorf("%s: %v allocations in 10 frames", format, allocations)
		}
	}
}

// These logs are longer than any buffer, and their payloads take every value.
func TestFormatsAgree(t *testing.T) {
	const frames = 6000
	for format, log := range syntheticLogs(frames) {
		records, notices, err := readAll(log)
		if err != nil || len(notices) > 0 || len(records) != frames {
			t.Fatalf("%s: %d frames, %v, %v", format, len(records), notices, err)
		}
		for i, record := range records {
			channel, frame := syntheticFrame(i)
			elapsed := record.Time - records[0].Time
			if record.Frame != frame || elapsed != time.Duration(i)*time.Millisecond || !strings.HasSuffix(record.Channel, strconv.Itoa(channel)) {
				t.Fatalf("%s: frame %d is %+v", format, i, record)
			}
		}
	}
}
