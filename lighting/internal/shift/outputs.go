package shift

import "github.com/lightgw/lightgw/lighting"

// outputStates turns flags into causes. On a lit output an open LED, a short to
// ground and a lack of headroom all read as "open". A chip that also tests dark
// outputs can tell them apart, so such an output is parked: switched off until
// two dark tests agree. Only a grounded one stays parked, since one that lacks
// headroom still gives some light.
//
//	        open while lit           again          open twice while dark
//	good  ------------------> suspect ----> parked -----------------------> broken
//	  ^                                       | passes twice                  |
//	  |                                       v          open while lit       |
//	  +------------ passes while lit ----- cleared ------------> starved      |
//	  '------------ passes while lit -------------------------------'---------'
type outputStates struct {
	suspect, parked, passedOnce, failedOnce, broken, cleared, starved lighting.Set
}

func (v *outputStates) forgetOutputs() {
	v.suspect, v.parked, v.passedOnce, v.failedOnce = 0, 0, 0, 0
}

// classify fills in the report for the outputs that were tested lit and dark.
func (v *outputStates) classify(report *lighting.Report, flagged [flagKinds]lighting.Set, lit, dark lighting.Set, canPark bool) {
	report.GroundShort = dark & flagged[GroundShort]
	darkOpen := dark & flagged[Open] &^ report.GroundShort // a short to ground sets both
	report.Short = (lit | dark) & flagged[Short] &^ flagged[Open] &^ report.GroundShort
	darkFailed := report.GroundShort | darkOpen | dark&report.Short
	darkPassed := dark &^ darkFailed

	litOpen := lit & flagged[Open]
	report.Open = darkOpen | litOpen&v.broken
	report.Starved = litOpen &^ v.broken
	if canPark {
		report.Starved &= v.cleared
	}
	unexplained := litOpen &^ report.Starved &^ report.Open
	report.Lit = lit &^ unexplained
	// The dark test never saw why an output gets no current, so it cannot say that it has gone.
	report.Tested = report.Lit | darkFailed | darkPassed&^v.starved

	tested := lit | dark
	passedTwice, failedTwice := v.parked&darkPassed&v.passedOnce, darkOpen&v.failedOnce
	v.passedOnce = v.passedOnce&^tested | v.parked&darkPassed
	v.failedOnce = v.failedOnce&^tested | darkOpen
	v.parked = v.parked&^(passedTwice|failedTwice|report.Short) | unexplained&v.suspect
	v.suspect = v.suspect&^tested | unexplained
	v.broken = v.broken&^(tested&^report.Open) | failedTwice

	settled := darkFailed | lit&^litOpen
	v.cleared = (v.cleared | passedTwice) &^ settled
	v.starved = (v.starved | report.Starved) &^ settled
}
