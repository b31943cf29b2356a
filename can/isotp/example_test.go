package isotp_test

import (
	"fmt"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/isotp"
)

func Example() {
	conn := isotp.New(isotp.Config{ID: can.ID{ID: 0x740}, Pad: true, Padding: 0xCC}, func(f *can.Frame) { fmt.Println(f) })
	conn.Send(0, []byte{0x22, 0xF1, 0x86, 0xF1, 0x87, 0xF1, 0x89, 0xF1, 0x90})

	flowControl := can.Frame{ID: 0x748, Len: 3, Data: [can.MaxFDLen]byte{0x30}}
	_, err := conn.Receive(0, &flowControl)
	for err == nil && conn.Sending() {
		err = conn.Update(conn.Due()) // on a real clock, wait until then
	}
	// Output:
	// 740#100922F186F187F1
	// 740#2189F190CCCCCCCC
}
