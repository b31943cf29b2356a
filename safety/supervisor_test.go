package safety_test

import (
	"testing"
	"time"

	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// play gives a supervisor with a 300 ms timeout one character every 100 ms:
// a good frame (g), a bad checksum (x), a bad counter (n), silence (.) or silence while parked (p).
func play(script string) *safety.Supervisor {
	s := &safety.Supervisor{Timeout: 300 * ms}
	for i, c := range script {
		now := time.Duration(i) * 100 * ms
		switch c {
		case 'g':
			s.Accept(now)
		case 'x':
			s.Reject(now, safety.Checksum)
		case 'n':
			s.Reject(now, safety.Counter)
		}
		s.Update(now, c != 'p')
	}
	return s
}

func TestSupervisor(t *testing.T) {
	for _, c := range []struct {
		name, script string
		validity     lighting.Validity
		fault        safety.FaultKind
	}{
		{"not come yet", "...", lighting.Pending, safety.NoFault},
		{"never came", "....", lighting.Lost, safety.Timeout},
		{"the first frame counts at once", "g", lighting.Valid, safety.NoFault},
		{"two missing", "g..g", lighting.Valid, safety.NoFault},
		{"three missing", "g...", lighting.Lost, safety.Timeout},
		{"two frames do not recover", "g...gg", lighting.Lost, safety.Timeout},
		{"three do", "g...ggg", lighting.Valid, safety.NoFault},
		{"stray frames never do", "g...g...g...g...g", lighting.Lost, safety.Timeout},
		{"a relapse is usable, but not healed", "g...ggg...ggg", lighting.Valid, safety.Timeout},
		{"until it has stayed for a second", "g...ggg...ggg" + "gggggggggg", lighting.Valid, safety.NoFault},
		{"or two, after another", "g...ggg...ggg...ggg" + "ggggggggggggggggggg", lighting.Valid, safety.Timeout},
		{"a later loss is no relapse", "g...gggggggg...ggg", lighting.Valid, safety.NoFault},
		{"one bad frame", "gxg", lighting.Valid, safety.NoFault},
		{"bad checksums do not refresh", "gxxx", lighting.Lost, safety.Checksum},
		{"nor do bad counters", "gnnn", lighting.Lost, safety.Counter},
		{"bad frames, then none", "gxxx...", lighting.Lost, safety.Timeout},
		{"parked keeps the last values", "gpppppp", lighting.Valid, safety.NoFault},
		{"waking up starts the timeout afresh", "gpppppp...", lighting.Valid, safety.NoFault},
		{"and then it runs", "gpppppp....", lighting.Lost, safety.Timeout},
		{"parking does not revive stale values", "g...p", lighting.Pending, safety.NoFault},
	} {
		if s := play(c.script); s.Validity() != c.validity || s.Fault() != c.fault {
			t.Errorf("%s (%s): validity %d and %v, want %d and %v", c.name, c.script, s.Validity(), s.Fault(), c.validity, c.fault)
		}
	}
}

func TestWithoutATimeoutSilenceIsNoFault(t *testing.T) {
	var s safety.Supervisor
	s.Accept(0)
	if s.Update(time.Hour, true); s.Validity() != lighting.Valid || s.Due() != lighting.Never {
		t.Errorf("validity %d, due %v", s.Validity(), s.Due())
	}
}
