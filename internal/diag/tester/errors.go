package tester

import (
	"errors"
	"fmt"
	"syscall"

	"github.com/lightgw/lightgw/can/isotp"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/diag/uds"
)

// refusal is a negative response.
type refusal struct {
	cfg    *config.Config
	sid    uds.SID
	reason uds.NRC
}

func (r refusal) Error() string {
	return fmt.Sprintf("the gateway refused %v: %v (7F %02X %02X); %s", r.sid, r.reason, byte(r.sid), byte(r.reason), r.hint())
}

func (r refusal) hint() string {
	switch r.reason {
	case uds.ConditionsNotCorrect:
		if r.sid == uds.SecurityAccess {
			return "it has no secret, unless it has only just booted: give its configuration a diagnostics.secret_file and restart it"
		}
		return controlHint(r.cfg)
	case uds.WrongKey:
		return "use the same secret as the gateway, with --secret-file"
	case uds.TooManyAttempts, uds.DelayNotOver:
		return fmt.Sprintf("it has had too many wrong keys: wait %v, and use the same secret as the gateway", uds.KeyDelay)
	case uds.WrongSession, uds.Locked, uds.WrongSequence:
		return "its session has ended or changed: stop any other tester, and try again"
	default:
		return configurationHint(r.cfg)
	}
}

func controlHint(cfg *config.Config) string {
	if when := cfg.Diagnostics.ControlWhen; when != nil {
		return fmt.Sprintf("control_when (%v) must hold, and the messages that it reads must keep coming", when)
	}
	return "without diagnostics.control_when it allows no control: add that, as in control_when: VehicleSpeed < 5"
}

func configurationHint(cfg *config.Config) string {
	return fmt.Sprintf("check that it runs %s, and this version of lightgw", cfg.Path)
}

func (t *Tester) malformed(sid uds.SID) error {
	return fmt.Errorf("the gateway's answer to %v has an unexpected form; %s", sid, configurationHint(t.cfg))
}

// explain puts a failure of the transport in words.
func (t *Tester) explain(sid uds.SID, err error) error {
	d := t.cfg.Diagnostics
	switch {
	case errors.Is(err, errSilence):
		return fmt.Errorf("no answer to %v within %v; check that the gateway is running on this bus, with request_id 0x%X and response_id 0x%X, or raise --timeout",
			sid, t.timeout, d.Request.ID, d.Response.ID)
	case errors.Is(err, isotp.ErrTimeout), errors.Is(err, isotp.ErrSequence), errors.Is(err, isotp.ErrFlow):
		return fmt.Errorf("%v broke off: %w; check that the gateway is running and no other tester is, and try again", sid, err)
	case errors.Is(err, syscall.EINVAL) && d.FD:
		return fmt.Errorf("%w; the diagnostics use CAN FD, so set the interface up with fd on", err)
	case errors.Is(err, syscall.ENOBUFS):
		return fmt.Errorf("%w; no node takes the frames, so check the wiring and the bit rate", err)
	}
	return fmt.Errorf("%v failed: %w; check the connection and the gateway, and try again", sid, err)
}
