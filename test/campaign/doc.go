// Package campaign holds the fault campaign. Each seed makes a board, a stream
// of commands and up to three troubles, and runs the gateway through them. The
// checks see only what a vehicle would: the LED currents and the fault frames.
//
//	go test ./test/campaign                       the quick set
//	go test ./test/campaign -v -seeds 100000      more, with the measured times
//	go test ./test/campaign -v -first 42 -seeds 1 one seed, with its board and story
package campaign
