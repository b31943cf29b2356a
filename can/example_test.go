package can_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/lightgw/lightgw/can"
)

func ExampleFrame() {
	f := can.Frame{ID: 0x321, Len: 2}
	copy(f.Payload(), []byte{0x01, 0x64})
	fmt.Println(f)

	f.FD, f.Len = true, 9
	fmt.Println(f.Validate())
	f.Len = uint8(can.PaddedLen(9))
	fmt.Println(f)
	// Output:
	// 321#0164
	// CAN FD cannot carry 9 bytes
	// 321##0016400000000000000000000
}

func ExampleDial() {
	socket, err := can.Dial("vcan0", can.Options{IDs: []can.ID{{ID: 0x321}}, BusEvents: true})
	if err != nil {
		log.Fatal(err)
	}
	defer socket.Close()
	for f := (can.Frame{}); ; {
		switch err := socket.Read(&f); {
		case err == nil:
			fmt.Println(f)
		case errors.Is(err, can.ErrBusOff), errors.Is(err, can.ErrRestarted):
			log.Print(err)
		default:
			log.Print(err)
			return
		}
	}
}
