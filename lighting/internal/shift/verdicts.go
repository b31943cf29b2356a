package shift

import "github.com/lightgw/lightgw/lighting"

// verdicts turns flags into causes. On a lit output an open LED, a short to
// ground and a lack of headroom all read as "open". A chip that also tests dark
// outputs can tell them apart, so such an output is parked: switched off for as
// long as the dark tests fail. That costs no light, as it was not in control of any.
//
//	        open while lit           again          dark test passes twice
//	sound ------------------> suspect ----> parked -----------------------> cleared
//	  ^                                                                       |
//	  +---------------------- passes while lit -------------------------------+
//	  |                                                      open while lit   v
//	  '---------------------- passes while lit --------------------------- starved
type verdicts struct {
	suspect, parked, passedOnce, cleared, starved lighting.Set
}

func (v *verdicts) forgetOutputs() {
	v.suspect, v.parked, v.passedOnce = 0, 0, 0
}

// judge fills in the report for the outputs that were tested lit and dark.
func (v *verdicts) judge(report *lighting.Report, flagged [flagKinds]lighting.Set, lit, dark lighting.Set, canPark bool) {
	report.GroundShort = dark & flagged[GroundShort]
	report.Open = dark & flagged[Open] &^ report.GroundShort // a short to ground sets both
	report.Short = (lit | dark) & flagged[Short] &^ flagged[Open] &^ report.GroundShort
	darkFailed := report.GroundShort | report.Open | dark&report.Short
	darkPassed := dark &^ darkFailed

	litOpen := lit & flagged[Open]
	report.Starved = litOpen
	if canPark {
		report.Starved &= v.cleared
	}
	unexplained := litOpen &^ report.Starved
	report.Lit = lit &^ unexplained
	// The dark test never saw what starves an output, so it cannot say that it has gone.
	report.Tested = report.Lit | darkFailed | darkPassed&^v.starved

	released := v.parked & darkPassed & v.passedOnce
	v.passedOnce = v.passedOnce&^(lit|dark) | v.parked&darkPassed
	v.parked = v.parked&^released | unexplained&v.suspect
	v.suspect = v.suspect&^(lit|dark) | unexplained

	settled := darkFailed | lit&^litOpen
	v.cleared = (v.cleared | released) &^ settled
	v.starved = (v.starved | report.Starved) &^ settled
}
