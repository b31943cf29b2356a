package campaign

// feature is a situation that the oracle checks. The quick set must reach them all.
type feature int

const (
	matchesDespiteLoss feature = iota
	limpsHome
	limpsWhileReturning
	raisedOnProbation
	messageOnProbation
	signalOnProbation
	longerProbation
	graceRunsOut
	invalidValue
	notANumber
	replacedByFallback
	foundNotValid
	branchNotTaken
	falseDespiteLoss
	levelMissing
	neverSent
	heldLit
	holdEnded
	standingIn
	fading
	silentWhileOff
	lostThenOff
	woken
	deratedAhead
	hotAmbientLost
	ambientImplausible
	keptWhileWaiting
	reloadChangesLight
	overrideReleased
	overrideEndsByCondition
	failedByLED
	failedBySupply
	failedByHeat
	failedByPWM
	failedByChip
	failedByDerating
	betweenPoints
	timerCancelled
	timerEndsWhileLost
	timerWhileParked
	timerThroughReload
	loopTimerEnds
	pulseStartsAgain
	noEdgeAfterLoss
	resetWins
	latchSetWhileLost
	latchResetWhileLost
	memoryLostInRestart
	memoryUnderBoardFault
	glitchIgnored
	lineNeverRests
	sensorOutOfRange
	inputOnProbation
	inputLostWhileParked
	wokenByLostInput
	hotSensorLost

	// From here on, those of the pattern campaign.
	flashFinished
	nextFlashWaits
	steadyCutsFlash
	flashesAfterMatch
	flashesCancelled
	flashesCountedAfresh
	flashesThroughReload
	waitsToJoin
	joinsAtOnce
	wholeFlashInCrowd
	periodSynced
	fastTicksIgnored
	darkPeriod
	darkPeriodAfterRule
	tickEndsDarkPeriod
	levelEndsWithRule
	levelEndsFlashes
	redefinitionIsNoEdge
	lowLevelMissing
	ownFade
	animationEnded
	animationReversed
	animationInterrupted
	animationFadesOut
	animationSkipped
	features
)

var featureNames = [features]string{
	matchesDespiteLoss:      "a rule that matches despite a lost value",
	limpsHome:               "limp-home",
	limpsWhileReturning:     "limp-home while a message returns",
	raisedOnProbation:       "a lamp raised to its limp-home level on probation",
	messageOnProbation:      "a message on probation",
	signalOnProbation:       "a signal on probation",
	longerProbation:         "a doubled probation",
	graceRunsOut:            "a grace that runs out",
	invalidValue:            "an invalid value",
	notANumber:              "NaN",
	replacedByFallback:      "?? on a lost value",
	foundNotValid:           "valid() of a lost value",
	branchNotTaken:          "a lost value in the branch that is not taken",
	falseDespiteLoss:        "not of a false && that reads a lost value",
	levelMissing:            "a lost level under a true when",
	neverSent:               "a rule that reads a message which is never sent",
	heldLit:                 "a lamp held lit",
	holdEnded:               "a held rule that live signals end",
	standingIn:              "a stand-in",
	fading:                  "a fade",
	silentWhileOff:          "silence with the ignition off",
	lostThenOff:             "ignition off with a lost message",
	woken:                   "waking",
	deratedAhead:            "derating by the ambient",
	hotAmbientLost:          "the loss of a hot ambient",
	ambientImplausible:      "an implausible ambient",
	keptWhileWaiting:        "a lamp kept lit after a restart",
	reloadChangesLight:      "a reload that changes a lamp",
	overrideReleased:        "an override that is released",
	overrideEndsByCondition: "an override that control_when ends",
	failedByLED:             "a lamp failed by an open LED",
	failedBySupply:          "a lamp failed by its supply",
	failedByHeat:            "a lamp failed by a heat shutdown",
	failedByPWM:             "a lamp failed by its PWM line",
	failedByChip:            "a lamp failed by its chip",
	failedByDerating:        "a lamp failed by derating",
	betweenPoints:           "a lookup between two points",
	timerCancelled:          "a delay that its input cancels",
	timerEndsWhileLost:      "a timer that runs out while its input is lost",
	timerWhileParked:        "a timer in a parked car",
	timerThroughReload:      "a timer that runs through a reload",
	loopTimerEnds:           "a loop through a timer",
	pulseStartsAgain:        "a pulse that starts again",
	noEdgeAfterLoss:         "a rise that a missing value hides",
	resetWins:               "a latch that is set and reset at once",
	latchSetWhileLost:       "a set latch with a missing input",
	latchResetWhileLost:     "a latch that is reset with a missing input",
	memoryLostInRestart:     "memory that a restart empties",
	memoryUnderBoardFault:   "a timer or latch under a board fault",
	glitchIgnored:           "a glitch on a line",
	lineNeverRests:          "a line that changes without resting",
	sensorOutOfRange:        "a sensor outside its range",
	inputOnProbation:        "an input on probation",
	inputLostWhileParked:    "a lost input in a parked car",
	wokenByLostInput:        "a lost ignition line that counts as on",
	hotSensorLost:           "the loss of a hot ambient sensor",
	flashFinished:           "a flash that is finished after its rule",
	nextFlashWaits:          "a change of rate that waits for the period",
	steadyCutsFlash:         "a steady light that takes over from finish_flash",
	flashesAfterMatch:       "min_flashes after the match",
	flashesCancelled:        "min_flashes that an earlier rule cancels",
	flashesCountedAfresh:    "min_flashes counted afresh",
	flashesThroughReload:    "min_flashes through a reload",
	waitsToJoin:             "a lamp that waits to join another",
	joinsAtOnce:             "lamps that begin a period together",
	wholeFlashInCrowd:       "whole flashes at a rate that other lamps may restart",
	periodSynced:            "a period that sync restarts",
	fastTicksIgnored:        "ticks that are too fast",
	darkPeriod:              "a tick that starts a dark period",
	darkPeriodAfterRule:     "a dark period that the next rule waits for",
	tickEndsDarkPeriod:      "a tick that ends a dark period",
	levelEndsWithRule:       "a level that goes to 0 together with its rule",
	levelEndsFlashes:        "a level that goes to 0 after its rule",
	redefinitionIsNoEdge:    "a reload that changes the input of an edge",
	lowLevelMissing:         "a missing flash_low",
	ownFade:                 "a rule's own fade",
	animationEnded:          "an animation that stays at its end",
	animationReversed:       "a fade in a reversed animation",
	animationInterrupted:    "an animation that an earlier rule interrupts",
	animationFadesOut:       "an animation that fades out",
	animationSkipped:        "an animation that a restart skips",
}

// coverage is the features that one run has reached.
type coverage [features]bool

func (c *coverage) note(f feature, met bool) {
	if met && c != nil {
		c[f] = true
	}
}
