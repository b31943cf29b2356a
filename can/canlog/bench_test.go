package canlog_test

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"slices"
	"testing"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/canlog"
)

func syntheticFrame(i int) (channel int, frame can.Frame) {
	frame = can.Frame{ID: uint32(i) & can.MaxStandardID, Len: 8}
	le.PutUint64(frame.Data[:], uint64(i)*0x9E3779B97F4A7C15)
	return i % 2, frame
}

// syntheticLogs returns that many frames of 8 bytes, on two channels, in each format.
func syntheticLogs(frames int) map[string][]byte {
	logs := map[string][]byte{}
	add := func(name, format string, args ...any) { logs[name] = fmt.Appendf(logs[name], format, args...) }
	var objects []byte
	for i := range frames {
		channel, frame := syntheticFrame(i)
		id, data := frame.ID, frame.Payload()
		add("candump", "(%d.%03d000) can%d %03X#%X\n", 1700000000+i/1000, i%1000, channel, id, data)
		add("screen", " (%d.%03d000)  can%d  %03X   [8]  % X\n", 1700000000+i/1000, i%1000, channel, id, data)
		add("ASC", "%4d.%03d000 %d  %-15X Rx   d 8 % X\n", i/1000, i%1000, channel, id, data)
		add("TRC", "%7d %9d.000 DT %d      %04X Rx -  8    % X\n", i, i, channel, id, data)
		add("CSV", "%d,%08X,false,Rx,%d,8,%s,\n", i*1000, id, channel, bytes.ReplaceAll(fmt.Appendf(nil, "% X", data), []byte(" "), []byte(",")))
		objects = append(objects, object(1, uint64(i)*1e6, fields(uint16(channel), uint8(0), uint8(8), id, data))...)
	}
	var containers [][]byte
	for contents := range slices.Chunk(objects, 128<<10) {
		containers = append(containers, container(deflated, contents))
	}
	logs["BLF"] = blfFile(containers...)
	return logs
}

// The time for a frame must not grow with the size of the log.
func BenchmarkRead(b *testing.B) {
	for _, frames := range []int{20_000, 200_000} {
		logs := syntheticLogs(frames)
		for _, format := range slices.Sorted(maps.Keys(logs)) {
			b.Run(fmt.Sprintf("%s/%d", format, frames), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					reader := canlog.NewReader(bytes.NewReader(logs[format]), canlog.Options{})
					var record canlog.Record
					for range frames {
						if err := reader.Read(&record); err != nil {
							b.Fatal(err)
						}
					}
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(frames), "ns/frame")
			})
		}
	}
}

func BenchmarkWrite(b *testing.B) {
	writer := canlog.NewWriter(io.Discard)
	record := canlog.Record{Time: 1234567890, Frame: can.Frame{ID: 0x123, Len: 8}}
	b.ReportAllocs()
	for b.Loop() {
		if err := writer.Write(&record); err != nil {
			b.Fatal(err)
		}
	}
}
