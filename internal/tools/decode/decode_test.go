package decode

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/bench/logfile"
)

func valueText(s *dbc.Signal, raw uint64, inJSON bool) string {
	payload := binary.LittleEndian.AppendUint64(nil, raw)
	raw, _ = s.Raw(payload)
	scaling := newScaling(s)
	return string(scaling.append(nil, raw, payload, inJSON))
}

func TestValues(t *testing.T) {
	for _, test := range []struct {
		signal dbc.Signal
		raw    uint64
		want   string
	}{
		{dbc.Signal{Bits: 8, Factor: 0.1}, 3, "0.3"},
		{dbc.Signal{Bits: 8, Factor: 0.5, Offset: -40}, 80, "0"},
		{dbc.Signal{Bits: 8, Factor: 0.001, Signed: true}, 0xFB, "-0.005"},
		{dbc.Signal{Bits: 8, Factor: 1, Max: 100}, 255, "255"},
		{dbc.Signal{Bits: 8, Factor: 1e-20}, 1, "1e-20"},
		{dbc.Signal{Bits: 8, Factor: 1e308}, 255, "null"},
		{dbc.Signal{Bits: 64, Factor: 1}, math.MaxUint64, "18446744073709551615"},
		{dbc.Signal{Bits: 64, Factor: 1, Signed: true}, 1<<63 + 1, "-9223372036854775807"},
		{dbc.Signal{Bits: 64, Factor: 10, Offset: 1}, math.MaxUint64, "184467440737095516151"},
		{dbc.Signal{Bits: 32, Factor: 2, Float: true}, uint64(math.Float32bits(1.25)), "2.5"},
		{dbc.Signal{Bits: 64, Factor: 1, Float: true}, math.Float64bits(math.NaN()), "null"},
		{dbc.Signal{Bits: 64, Factor: 1, Float: true}, math.Float64bits(math.Inf(-1)), "null"},
	} {
		if got := valueText(&test.signal, test.raw, true); got != test.want {
			t.Errorf("%+v of %#x: got %s, want %s", test.signal, test.raw, got, test.want)
		}
	}
}

// The decimal arithmetic must say what the lamp rules see, apart from rounding.
func TestValuesAgreeWithTheCodec(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	decimal := func() float64 {
		value, _ := strconv.ParseFloat(fmt.Sprintf("%de%d", random.IntN(2001)-1000, random.IntN(36)-18), 64)
		return value
	}
	for range 20_000 {
		s := &dbc.Signal{Bits: 1 + random.IntN(64), Signed: random.IntN(2) == 0, Factor: decimal(), Offset: decimal()}
		raw := random.Uint64()
		want, _ := s.Decode(binary.LittleEndian.AppendUint64(nil, raw))
		var got float64
		text := valueText(s, raw, true)
		if err := json.Unmarshal([]byte(text), &got); err != nil || math.Abs(got-want) > 1e-14*max(math.Abs(want), math.Abs(s.Offset)) {
			t.Fatalf("%+v of %#x: got %s, want %g", s, raw, text, want)
		}
	}
}

func TestAnyNameGivesValidJSON(t *testing.T) {
	const name = "a \"b\" \\ \n\x1B <ü> \u2028"
	signal := &dbc.Signal{Name: name, Bits: 8, Factor: 1, Max: math.Inf(1), Values: []dbc.Value{{Name: name}}}
	db := dbc.New(&dbc.Message{Name: name, ID: 1, Length: 1, Signals: []*dbc.Signal{signal}})
	var decoded, listed strings.Builder
	log := logfile.New("a.log", strings.NewReader("(1.0) can0 001#07\n"), logfile.Options{})
	if err := errors.Join(Signals(&decoded, log, db, Options{JSON: true}), List(&listed, db, Options{JSON: true})); err != nil {
		t.Fatal(err)
	}
	var got vector
	if err := json.Unmarshal([]byte(decoded.String()), &got); err != nil || got.Message != name || got.Signals[name] != 7 {
		t.Errorf("got %s, %v", decoded.String(), err)
	}
	if !json.Valid([]byte(listed.String())) {
		t.Errorf("got %s", listed.String())
	}
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func TestResultsKeepUpWithALiveStream(t *testing.T) {
	var output strings.Builder
	var beforeWaiting string
	stream := io.MultiReader(strings.NewReader("(1.000000) can0 123#01\n"), readerFunc(func([]byte) (int, error) {
		beforeWaiting = output.String()
		return 0, io.EOF
	}))
	err := Frames(&output, logfile.New("-", stream, logfile.Options{}), Options{})
	if err != nil || beforeWaiting != "(0.000000) can0 123#01\n" {
		t.Errorf("got %q, %v", beforeWaiting, err)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestFailedOutputIsNotAnInputError(t *testing.T) {
	db, text := syntheticDrive(1)
	open := func() *logfile.Log { return logfile.New("a.log", strings.NewReader(text), logfile.Options{}) }
	for i, err := range []error{
		Frames(fullDisk{}, open(), Options{}),
		Frames(fullDisk{}, open(), Options{JSON: true}),
		Signals(fullDisk{}, open(), db, Options{}),
		List(fullDisk{}, db, Options{}),
	} {
		if !errors.As(err, &OutputError{}) || !errors.Is(err, io.ErrShortWrite) {
			t.Errorf("case %d: got %v", i, err)
		}
	}
}

// syntheticDrive has a message of eight signals, half of them scaled.
func syntheticDrive(frames int) (*dbc.Database, string) {
	message := &dbc.Message{Name: "Message", ID: 0x123, Length: 8}
	for i := range 8 {
		message.Signals = append(message.Signals, &dbc.Signal{Name: fmt.Sprint("Signal", i), Start: 8 * i, Bits: 8, Factor: 1 / float64(1+i%2*9)})
	}
	var log strings.Builder
	for i := range frames {
		fmt.Fprintf(&log, "(%d.%03d000) can0 123#%016X\n", 1700000000+i/1000, i%1000, uint64(i)*0x9E3779B97F4A7C15)
	}
	return dbc.New(message), log.String()
}

func BenchmarkSignalsAsJSON(b *testing.B) {
	for _, frames := range []int{20_000, 200_000} {
		db, text := syntheticDrive(frames)
		b.Run(strconv.Itoa(frames), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				log := logfile.New("a.log", strings.NewReader(text), logfile.Options{})
				if err := Signals(io.Discard, log, db, Options{JSON: true}); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(frames), "ns/frame")
		})
	}
}
