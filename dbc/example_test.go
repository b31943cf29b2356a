package dbc_test

import (
	"fmt"
	"log"

	"github.com/lightgw/lightgw/dbc"
)

func Example() {
	db, err := dbc.Parse("body.dbc", []byte(`BO_ 801 Lights: 2 BCM
 SG_ Dim : 8|8@1+ (0.5,0) [0|100] "%" Lamps
 SG_ Fog : 2|1@1 (1,0) [0|1] "" Lamps
`))
	if err != nil {
		log.Fatal(err)
	}
	lights := db.ByID(801, false)

	dim, payload := lights.Signal("Dim"), lights.InitialPayload()
	if err := dim.Encode(payload, 42.5); err != nil {
		log.Fatal(err)
	}
	value, _ := dim.Decode(payload)
	fmt.Printf("%X is %v %s\n", payload, value, dim.Unit)

	// The broken line affects only its own signal.
	fmt.Println(lights.Signal("Fog").Flaws[0])
	// Output:
	// 0055 is 42.5 %
	// body.dbc:3: signal Fog: expected the sign, "+" or "-", found "("; write it like SG_ Brake : 0|2@1+ (1,0) [0|3] "" Receiver
}
