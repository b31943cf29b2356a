// Package campaign holds the fault campaign. Each seed makes a board, a stream
// of commands and up to three troubles, and runs the gateway through them. The
// checks see only what a vehicle would: the LED currents and the gateway's frames.
//
// The generator is in the files board, program, vehicle, tester and trouble. The
// oracle shares no logic with the gateway: supervision, expression, decision, fade
// and heat work out the wishes, and light, failed, reports and duties hold the
// gateway to them. What a trouble may do to the light is in excuses.
//
//	go test ./test/campaign                       the quick set
//	go test ./test/campaign -v -seeds 100000      more, with the measured times
//	go test ./test/campaign -v -first 42 -seeds 1 one seed, with its board and story
//	go test ./test/campaign -troubles noise,reset only these troubles, to reach their corners
package campaign
