package safety_test

import (
	"strings"
	"testing"
	"time"

	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

const tick = 100 * ms

// play gives a supervisor one character each tick, and updates it only when its contract says so:
//
//	g  a good frame      x  a bad checksum    .  silence
//	i  an invalid value  n  a bad counter     p  silence while parked; G, I and X are frames then
//
// It returns a character for each tick's Values, and the initial of each tick's Fault:
//
//	?  pending    v  valid    -  lost    r  returning    f  flapping
func play(t *testing.T, s *safety.Supervisor, script string) (values, faults string) {
	t.Helper()
	wasParked := false
	for i, c := range script {
		now, parked := time.Duration(i)*tick, strings.ContainsRune("pGIX", c)
		if parked != wasParked {
			s.Update(now, !parked)
		}
		wasParked = parked
		switch c {
		case 'g', 'G':
			s.Accept(now)
		case 'i', 'I':
			s.Invalidate(now)
		case 'x', 'X':
			s.Reject(now, safety.Checksum)
		case 'n':
			s.Reject(now, safety.Counter)
		}
		if before := *s; now >= s.Due() {
			s.Update(now, !parked)
			if *s == before || s.Due() <= now {
				t.Errorf("%s: due at %v with nothing to do", script, now)
			}
		}
		values, faults = values+valuesLetter(s), faults+faultLetters[s.Fault()]
	}
	return values, faults
}

var faultLetters = map[safety.FaultKind]string{
	safety.NoFault: ".", safety.Timeout: "T", safety.Checksum: "X", safety.Counter: "N", safety.Invalid: "I",
}

func valuesLetter(s *safety.Supervisor) string {
	validity, trust := s.Values()
	if validity == lighting.Valid {
		return map[safety.Trust]string{safety.Trusted: "v", safety.Returning: "r", safety.Flapping: "f"}[trust]
	}
	return map[lighting.Validity]string{lighting.Pending: "?", lighting.Lost: "-"}[validity]
}

func TestSupervisor(t *testing.T) {
	var (
		cyclic   = safety.Supervisor{Timeout: 3 * tick}
		slow     = safety.Supervisor{Timeout: 6 * tick}
		counted  = safety.Supervisor{Timeout: 3 * tick, HasCounter: true}
		onChange = safety.Supervisor{}
	)
	for _, c := range []struct {
		name string
		safety.Supervisor
		script, values, faults string
	}{
		{
			"it never comes", cyclic,
			".....",
			"???--",
			"...TT",
		},
		{
			"two frames may be missing, but not three", cyclic,
			".g..g...",
			"?vvvvvv-",
			".......T",
		},
		{
			"it is used from its first frame back, and heals with the third", cyclic,
			"g...g..g..g",
			"vvv-rrrrrrv",
			"...TTTTTTT.",
		},
		{
			"with a counter it is used from the second", counted,
			"g...ggg",
			"vvv--rv",
			"...TTT.",
		},
		{
			"and stray frames show no counter", counted,
			"g...g...g...g",
			"vvv----------",
			"...TTTTTTTTTT",
		},
		{
			"without one they are on probation", cyclic,
			"g...g...g...g",
			"vvv-rrr-fffff",
			"...TTTTTTTTTT",
		},
		{
			"a relapse is on probation until a second after the third frame", cyclic,
			"g...ggggggg...ggggggggggggg",
			"vvv-rrvvvvvvv-ffffffffffffv",
			"...TTT.......TTTTTTTTTTTTT.",
		},
		{
			"half a second of good frames is no relapse", cyclic,
			"g...gggggggg...ggg",
			"vvv-rrvvvvvvvv-rrv",
			"...TTT........TTT.",
		},
		{
			"silence does not end probation, and the last values stand a second more", cyclic,
			"g...g...ggggggggggg..............",
			"vvv-rrr-fffffffffffffffffffffff--",
			"...TTTTTTTTTTTTTTTTTTTTTTTTTTTTTT",
		},

		{
			"two bad frames in a row are no fault", slow,
			"gxxgxxnng",
			"vvvvvvvvv",
			".........",
		},
		{
			"three are, and it takes three good ones to heal", slow,
			"gggxxxggg",
			"vvvvvvvvv",
			".....XXX.",
		},
		{
			"bad frames refresh no timeout, and are its cause while they come", cyclic,
			"gnnnnn....",
			"vvv-------",
			"...NNNNNTT",
		},
		{
			"so is a single one in the second half of the timeout", slow,
			"g..x...",
			"vvvvvv-",
			"......X",
		},
		{
			"but not an earlier one", slow,
			"g.x....",
			"vvvvvv-",
			"......T",
		},
		{
			"without a timeout, silence is no fault", onChange,
			"....g......xxx..g..g..g",
			"????vvvvvvvvvvvvvvvvvvv",
			".............XXXXXXXXX.",
		},

		{
			"an invalid value ends with the first valid one", onChange,
			"gi..g....i.g",
			"v---vvvvv--v",
			".III.....II.",
		},
		{
			"its relapse is on probation for a second, with no further frame", onChange,
			"gig...ig...........",
			"v-vvvv-ffffffffffvv",
			".I....IIIIIIIIIII..",
		},
		{
			"one on probation starts the same time again", onChange,
			"gigigigig...........",
			"v-v-ffffffffffffffvv",
			".I.IIIIIIIIIIIIIII..",
		},
		{
			"one right after probation doubles it", onChange,
			"gigig..........ig.....................",
			"v-v-ffffffffffv-ffffffffffffffffffffvv",
			".I.IIIIIIIIIII.IIIIIIIIIIIIIIIIIIIII..",
		},
		{
			"further invalid values do not prolong the last valid one", onChange,
			"gigigiiiiiiiiiiii",
			"v-v-fffffffffff--",
			".I.IIIIIIIIIIIIII",
		},
		{
			"a page of invalid values has not stopped", cyclic,
			"giiiii...",
			"v--------",
			".IIIIIIIT",
		},

		{
			"parking keeps the last values, and waking starts the timeout afresh", cyclic,
			"gpppppp....",
			"vvvvvvvvvv-",
			"..........T",
		},
		{
			"it revives no lost values", cyclic,
			"g...ppG",
			"vvv-??v",
			"...T...",
		},
		{
			"it keeps those of a returning message", cyclic,
			"g...gpp",
			"vvv-rvv",
			"...TT..",
		},
		{
			"it forgets probation", cyclic,
			"g...g...gggpg...ggg",
			"vvv-rrr-fffvvvv-rrv",
			"...TTTTTTTT....TTT.",
		},
		{
			"and the values that outlast a loss", cyclic,
			"g...g...g....p",
			"vvv-rrr-fffff?",
			"...TTTTTTTTTT.",
		},
		{
			"nothing is a fault while parked", cyclic,
			"GXXXXIIG",
			"vvvvv??v",
			"........",
		},
	} {
		if values, faults := play(t, &c.Supervisor, c.script); values != c.values || faults != c.faults {
			t.Errorf("%s:\n     %s\ngot  %s\nwant %s\ngot  %s\nwant %s", c.name, c.script, values, c.values, faults, c.faults)
		}
	}
}

func TestValidityWaitsForTheThirdFrame(t *testing.T) {
	for script, want := range map[string]struct {
		validity    lighting.Validity
		onProbation bool
	}{
		"..":            {lighting.Pending, false},
		"g":             {lighting.Valid, false},
		"g...gg":        {lighting.Lost, false},
		"g...ggg":       {lighting.Valid, false},
		"g...ggg...gg":  {lighting.Lost, false},
		"g...ggg...ggg": {lighting.Valid, true},
	} {
		s := &safety.Supervisor{Timeout: 3 * tick}
		play(t, s, script)
		if s.Validity() != want.validity || s.OnProbation() != want.onProbation {
			t.Errorf("%s: validity %d and probation %v, want %+v", script, s.Validity(), s.OnProbation(), want)
		}
	}
}

func TestEachRelapseDoublesProbation(t *testing.T) {
	const relapse, stray = "...ggg", "...g"
	for script, seconds := range map[string]int{
		strings.Repeat(relapse, 1):          1,
		strings.Repeat(relapse, 2):          2,
		strings.Repeat(relapse, 5):          16,
		strings.Repeat(relapse, 6):          16,
		strings.Repeat(stray, 5) + relapse:  1,
		relapse + relapse + stray + relapse: 4,
	} {
		script = "g...ggg" + script
		_, faults := play(t, &safety.Supervisor{Timeout: 3 * tick}, script+strings.Repeat("g", 400))
		if got := time.Duration(strings.Index(faults[len(script)-1:], ".")) * tick; got != time.Duration(seconds)*time.Second {
			t.Errorf("%s: on probation for %v, want %d s", script, got, seconds)
		}
	}
}

func TestWithoutATimeoutNothingIsDue(t *testing.T) {
	var s safety.Supervisor
	s.Accept(0)
	s.Update(time.Hour, true)
	if s.Validity() != lighting.Valid || s.Due() != lighting.Never {
		t.Errorf("validity %d, due %v", s.Validity(), s.Due())
	}
}
