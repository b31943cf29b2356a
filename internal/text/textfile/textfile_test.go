package textfile

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"
)

var samples = map[string]struct{ saved, want string }{
	"empty":            {"", ""},
	"one byte":         {"a", "a"},
	"UTF-8":            {"20 kΩ \uFFFD 💡\n", "20 kΩ \uFFFD 💡\n"},
	"BOM":              {"\xEF\xBB\xBFa\n\xEF\xBB\xBFb", "a\nb"},
	"line ends":        {"a\r\nb\rc\n\r\nd\r\r", "a\nb\nc\n\nd\n\n"},
	"Windows-1252":     {"\xB0C \x80 R\xFCck \xE9", "°C € Rück é"},
	"mixed":            {"°C \xB0C", "°C °C"},
	"UTF-16 LE":        {"\xFF\xFEa\x00\r\x00\n\x00\x3D\xD8\xA1\xDC", "a\n💡"},
	"UTF-16 BE":        {"\xFE\xFF\x00a\x03\xA9", "aΩ"},
	"bare UTF-16 LE":   {"\xA9\x03a\x00b\x00", "Ωab"},
	"bare UTF-16 BE":   {"\x00a\x00b", "ab"},
	"UTF-16 cut short": {"\xFF\xFEa\x00b", "a\uFFFD"},
	"stray zeros":      {"\x00\x00\x00(0.1) can0 123#", "\x00\x00\x00(0.1) can0 123#"},
	"beyond a buffer":  {strings.Repeat("1234567é\xE9\r\n", 9000), strings.Repeat("1234567éé\n", 9000)},
}

func TestDecode(t *testing.T) {
	for name, sample := range samples {
		if got := string(Decode([]byte(sample.saved))); got != sample.want {
			t.Errorf("%s: got %.60q, want %.60q", name, got, sample.want)
		}
	}
}

func TestGarbled(t *testing.T) {
	for saved, want := range map[string]bool{
		"\xB4\xF2\xBF\xAA":                 true, // 打开 in GBK
		"\xD1\xF2\xEE\xEF":                 true, // Стоп in Windows-1251
		"\x93\x5F\x93\x94\x8F\xF3\x91\xD4": true, // 点灯状態 in Shift JIS
		"打开 Стоп 点灯状態":                     false,
		"\x84Gr\xF6\xDFe\x93 \xB15\xB0C":   false,
		"\xA0\xA0\xA0\xA0\xA0\xB0C ————":   false,
	} {
		const lead = "text: "
		if offset, found := Garbled(string(Decode([]byte(lead + saved)))); found != want || found && offset < len(lead) {
			t.Errorf("%q: got %v at %d", saved, found, offset)
		}
	}
}

// However the bytes arrive, the reader gives what Decode gives.
func FuzzNewReader(f *testing.F) {
	for _, sample := range samples {
		f.Add([]byte(sample.saved[:min(len(sample.saved), 5000)]))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		want := Decode(data)
		if !utf8.Valid(want) || bytes.ContainsAny(want, "\r\uFEFF") {
			t.Fatalf("Decode gave %q", want)
		}
		for _, source := range []io.Reader{bytes.NewReader(data), iotest.OneByteReader(bytes.NewReader(data))} {
			if got, err := io.ReadAll(NewReader(source)); err != nil || !bytes.Equal(got, want) {
				t.Fatalf("got %q, %v; want %q", got, err, want)
			}
		}
	})
}

func TestReaderGivesALineWithoutWaitingForMore(t *testing.T) {
	const line = "(0.000000) can0 123#00"
	source := io.MultiReader(strings.NewReader(line+"\r"), forbiddenReader{t})
	buffer := make([]byte, 100)
	if n, err := NewReader(source).Read(buffer); err != nil || string(buffer[:n]) != line+"\n" {
		t.Errorf("got %q, %v", buffer[:n], err)
	}
}

type forbiddenReader struct{ t *testing.T }

func (r forbiddenReader) Read([]byte) (int, error) {
	r.t.Error("this read would block on a live stream")
	return 0, io.EOF
}

func TestReaderPassesOnErrors(t *testing.T) {
	for _, text := range []string{"short", "long enough to know the encoding"} {
		got, err := io.ReadAll(NewReader(iotest.TimeoutReader(strings.NewReader(text))))
		if string(got) != text || !errors.Is(err, iotest.ErrTimeout) {
			t.Errorf("got %q, %v", got, err)
		}
	}
}

func TestRead(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "a.txt")
	if err := os.WriteFile(path, []byte("\xB0C\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if got, err := Read(path, 4); err != nil || string(got) != "°C\n" {
		t.Errorf("got %q, %v", got, err)
	}
	if _, err := Read(path+"x", 4); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gave %v", err)
	}
	refusals := map[string]string{path: "is larger than the limit of 3 bytes", dir: "is a directory", path + "x": "file does not exist"}
	if _, err := os.Stat("/dev/zero"); err == nil {
		refusals["/dev/zero"] = "is larger than the limit"
	}
	for path, want := range refusals {
		if _, err := Read(path, 3); err == nil || !strings.HasPrefix(err.Error(), path+": "+want) {
			t.Errorf("%s: got %v, want %q", path, err, want)
		}
	}
}

func BenchmarkNewReader(b *testing.B) {
	for name, end := range map[string]string{"LF": "\n", "CRLF": "\r\n"} {
		b.Run(name, func(b *testing.B) {
			log := strings.Repeat("(1700000000.000000) can0 123#1122334455667788"+end, 100_000)
			b.SetBytes(int64(len(log)))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := io.Copy(io.Discard, NewReader(strings.NewReader(log))); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
