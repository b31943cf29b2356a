package ecu

import (
	"crypto/hmac"
	"time"

	"github.com/lightgw/lightgw/internal/diag/uds"
)

// security is the state of SecurityAccess. The count of wrong keys is in the fault memory.
type security struct {
	unlocked   bool
	seed       [uds.SeedLen]byte
	seeded     bool // the seed awaits its key
	delayUntil time.Duration
}

func checkSecurity(_ *Server, request []byte) uds.NRC {
	want := 1
	if request[0] == uds.SendKey {
		want += uds.KeyLen
	}
	return refuseIf(len(request) != want, uds.WrongLength)
}

func (s *Server) securityAccess(request []byte) uds.NRC {
	switch {
	case s.cfg.Diagnostics.Secret == nil || s.host.Seed == nil:
		return uds.ConditionsNotCorrect
	case request[0] == uds.RequestSeed:
		return s.giveSeed()
	}
	return s.takeKey(request[1:])
}

func (s *Server) giveSeed() uds.NRC {
	sec := &s.security
	switch {
	case sec.unlocked:
		clear(sec.seed[:])
	case s.now < sec.delayUntil:
		return uds.DelayNotOver
	default:
		sec.seed, sec.seeded = s.host.Seed()
		if !sec.seeded {
			return uds.ConditionsNotCorrect
		}
	}
	s.response = append(s.response, sec.seed[:]...)
	return accepted
}

func (s *Server) takeKey(key []byte) uds.NRC {
	sec := &s.security
	if !sec.seeded {
		return uds.WrongSequence
	}
	sec.seeded = false
	sec.unlocked = hmac.Equal(key, uds.Key(s.cfg.Diagnostics.Secret, sec.seed[:]))
	if sec.unlocked {
		s.memory.SetWrongKeys(0)
		s.note("unlocked by a tester")
		return accepted
	}
	s.note("a tester sent a wrong key")
	s.savedAt = s.now - urgentSaveGap // no gap: without a right key, the count changes only a few times
	wrong := min(s.memory.State().WrongKeys, uds.KeyAttempts-1) + 1
	s.memory.SetWrongKeys(wrong)
	if wrong < uds.KeyAttempts {
		return uds.WrongKey
	}
	sec.delayUntil = s.now + uds.KeyDelay
	return uds.TooManyAttempts
}

// lock also ends what needed the key.
func (s *Server) lock() {
	s.security.unlocked, s.security.seeded = false, false
	s.releaseLamps()
}
