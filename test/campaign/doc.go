// Package campaign holds the fault campaign. Each seed makes a board, a stream
// of commands and up to three injected faults, and runs the gateway through them. The
// checks see only what a vehicle would: the LED currents and the gateway's frames.
//
// The generator is in the files board, program, values, vehicle, tester and injection. The
// oracle shares no logic with the gateway: supervision, expression, memory, decision, fade
// and heat work out the expected behaviour, and light, failed, reports and required compare the
// gateway with it. The deviations that an injection may cause are in excuses.
//
// The pattern campaign has a board without faults, and so can check times exactly. Its
// generator is in patterns, and its oracle in player, animation and flashes.
//
//	go test ./test/campaign                       the quick set
//	go test ./test/campaign -v -seeds 100000      more, with the measured times
//	go test ./test/campaign -v -first 42 -seeds 1 one seed, with its board and trace
//	go test ./test/campaign -run Patterns         only the pattern campaign
//	go test ./test/campaign -inject noise,reset   only these faults, to reach their corner cases
package campaign
