package canlog_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lightgw/lightgw/can/canlog"
)

var kindNames = map[canlog.Kind]string{
	canlog.ErrorFrame: "error frame", canlog.Event: "event", canlog.Damaged: "damaged",
	canlog.CutOff: "cut off", canlog.Assumed: "assumed",
}

// transcript has a line for each frame and notice, and for the error that ends the log.
func transcript(log io.Reader) string {
	var text strings.Builder
	reader := canlog.NewReader(log, canlog.Options{Notify: func(n canlog.Notice) {
		fmt.Fprintf(&text, "%d: %s: %s\n", n.Line, kindNames[n.Kind], n.Text)
	}})
	for {
		var record canlog.Record
		if err := reader.Read(&record); errors.Is(err, io.EOF) {
			return text.String()
		} else if err != nil {
			return text.String() + "error: " + err.Error() + "\n"
		}
		stamp := record.Time.String()
		if record.Untimed {
			stamp = "untimed"
		}
		fmt.Fprintf(&text, "%d: %s %q %v\n", record.Line, stamp, record.Channel, record.Frame)
	}
}

func expectTranscript(t *testing.T, name string, log []byte, want string) {
	t.Helper()
	if got := transcript(bytes.NewReader(log)); got != want {
		t.Errorf("%s: got\n%swant\n%s", name, got, want)
	}
}

// readAll returns the frames, notices and final error of a log.
func readAll(log []byte) (records []canlog.Record, notices []canlog.Notice, err error) {
	reader := canlog.NewReader(bytes.NewReader(log), canlog.Options{Notify: func(n canlog.Notice) { notices = append(notices, n) }})
	for {
		var record canlog.Record
		if err := reader.Read(&record); errors.Is(err, io.EOF) {
			return records, notices, nil
		} else if err != nil {
			return records, notices, err
		}
		records = append(records, record)
	}
}

// samples returns the logs in testdata whose names match, by path.
func samples(t testing.TB, pattern string) map[string][]byte {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join("testdata", pattern))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no sample matches %s: %v", pattern, err)
	}
	logs := map[string][]byte{}
	for _, path := range paths {
		if ext := filepath.Ext(path); ext != ".want" && ext != "" {
			logs[path] = readFile(t, path)
		}
	}
	return logs
}

func readFile(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func gzipped(data []byte) []byte {
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	_, _ = writer.Write(data) // a Buffer cannot fail
	_ = writer.Close()
	return packed.Bytes()
}
