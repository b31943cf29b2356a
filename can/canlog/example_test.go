package canlog_test

import (
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"strings"

	"github.com/lightgw/lightgw/can/canlog"
)

// Convert a log of any format to candump -l.
func Example() {
	asc := strings.NewReader(`base hex  timestamps absolute
   0.010000 1  123  Rx   d 2 11 AA
   0.020000 1  ErrorFrame
`)
	reader := canlog.NewReader(asc, canlog.Options{
		Notify: func(n canlog.Notice) { fmt.Println(n) },
	})
	writer := canlog.NewWriter(os.Stdout)
	var record canlog.Record
	for {
		err := reader.Read(&record)
		if errors.Is(err, io.EOF) {
			break
		}
		if err == nil {
			err = writer.Write(&record)
		}
		if err != nil {
			log.Fatal(err)
		}
	}
	if err := writer.Flush(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// line 3: error frame
	// (0.010000) 1 123#11AA
}
