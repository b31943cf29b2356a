package canlog_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/lightgw/lightgw/can/canlog"
)

func FuzzCandump(f *testing.F) { fuzzText(f, "candump_*") }
func FuzzScreen(f *testing.F)  { fuzzText(f, "screen_*") }
func FuzzASC(f *testing.F)     { fuzzText(f, "asc_*") }
func FuzzTRC(f *testing.F)     { fuzzText(f, "trc_*") }
func FuzzCSV(f *testing.F)     { fuzzText(f, "csv_*") }

func fuzzText(f *testing.F, pattern string) {
	for _, log := range samples(f, pattern) {
		f.Add(log)
	}
	f.Fuzz(checkAnyLog)
}

// A space at the end of each line keeps the quick path from taking it.
func FuzzQuickCandump(f *testing.F) {
	f.Add([]byte("(1.000001) can0 7fF#00aAfF19\n(1700000000.999999)  can0 1FFFFFFF#0123456789ABCDEF R\n(2.000000) can0 000#"))
	f.Add([]byte("(1.000001) can0 800#00\n(1.000001) can0 20000004#00\n(1.00000a) can0 123#00\n(1.000001) can0 123#0\n(1.000001) can0 12G#0g\n(1.000001) can0 123#11."))
	for _, log := range samples(f, "candump_*") {
		f.Add(log)
	}
	f.Fuzz(func(t *testing.T, lines []byte) {
		const first = "(0.000000) can0 123#\n"
		log := slices.Concat([]byte(first), lines, bytes.Repeat([]byte("\n"+first), 8))
		if len(log) > 10_000 || bytes.ContainsRune(log, '\r') {
			t.Skip()
		}
		quick, _, _ := readAll(log)
		full, _, _ := readAll(bytes.ReplaceAll(log, []byte("\n"), []byte(" \n")))
		if !slices.Equal(quick, full) {
			t.Fatalf("the quick path read\n%v\nbut the full parser\n%v", quick, full)
		}
	})
}

func FuzzBLF(f *testing.F) {
	f.Add(blfFile(sampleObjects))
	f.Add(blfFile(container(stored, sampleObjects[:70]), container(deflated, sampleObjects[70:])))
	f.Add(gzipped(blfFile(container(stored, sampleObjects))))
	f.Fuzz(checkAnyLog)
}

// checkAnyLog expects valid frames in file order, which survive being written and read again.
func checkAnyLog(t *testing.T, log []byte) {
	records, _, _ := readAll(log)
	var written bytes.Buffer
	writer := canlog.NewWriter(&written)
	line := 0
	for _, record := range records {
		if record.Line <= line {
			t.Fatalf("line %d follows line %d", record.Line, line)
		}
		line, record.Channel = record.Line, ""
		if err := writer.Write(&record); err != nil {
			t.Fatal(err)
		}
	}
	if err := writer.Flush(); err != nil {
		t.Fatal(err)
	}
	again, notices, err := readAll(written.Bytes())
	if err != nil || len(notices) > 0 || len(again) != len(records) {
		t.Fatalf("%q gave %d frames, %v, %v", written.Bytes(), len(again), notices, err)
	}
	for i, record := range records {
		if again[i].Frame != record.Frame || (again[i].Time-record.Time).Abs() > 500 {
			t.Fatalf("%+v came back as %+v", record, again[i])
		}
	}
}
