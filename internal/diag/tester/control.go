package tester

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/diag/uds"
)

// pollEvery is well within uds.S3, so polling also keeps the session.
const pollEvery = 250 * time.Millisecond

// inControl runs work in an unlocked session. It then always ends that session, and with it all that work began.
func (t *Tester) inControl(secret []byte, work func() error) error {
	if _, err := t.ask(uds.SessionControl, []byte{uds.ExtendedSession}); err != nil {
		return err
	}
	err := t.unlock(secret)
	if err == nil {
		err = work()
	}
	if _, endErr := t.ask(uds.SessionControl, []byte{uds.DefaultSession}); err == nil && endErr != nil {
		return fmt.Errorf("%w\nthe gateway ends the session by itself after %v", endErr, uds.S3)
	}
	return err
}

func (t *Tester) unlock(secret []byte) error {
	seed, err := t.ask(uds.SecurityAccess, []byte{uds.RequestSeed})
	switch {
	case err != nil:
		return err
	case len(seed) != uds.SeedLen:
		return t.malformed(uds.SecurityAccess)
	case slices.Max(seed) == 0: // already unlocked
		return nil
	}
	_, err = t.ask(uds.SecurityAccess, []byte{uds.SendKey}, uds.Key(secret, seed)...)
	return err
}

// pause waits until the next poll, and reports whether ctx lasted that long.
func pause(ctx context.Context) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(pollEvery):
		return true
	}
}

// Override holds a lamp at a level until ctx ends or, unless it is 0, the duration has passed.
// It fails if the gateway takes the lamp back before that.
func (t *Tester) Override(ctx context.Context, secret []byte, lamp uds.DID, percent uint8, duration time.Duration) error {
	err := t.inControl(secret, func() error {
		if ctx.Err() != nil {
			return fmt.Errorf("interrupted before lamp %s was touched", lamp.Name)
		}
		if _, err := t.ask(uds.IOControl, append(bigEndian(lamp.Number), uds.Adjust), percent); err != nil {
			return err
		}
		until := "until Ctrl-C"
		if duration > 0 {
			limited, cancel := context.WithTimeout(ctx, duration)
			defer cancel()
			ctx, until = limited, "for "+duration.String()
		}
		if err := t.printf("holding lamp %s at %d %% %s\n", lamp.Name, percent, until); err != nil {
			return err
		}
		return t.hold(ctx, lamp)
	})
	if err != nil {
		return err
	}
	return t.printf("lamp %s follows its rules again\n", lamp.Name)
}

// hold reads the lamp rather than send TesterPresent, since the gateway does not announce the end of an override.
func (t *Tester) hold(ctx context.Context, lamp uds.DID) error {
	for pause(ctx) {
		data, err := t.ask(uds.ReadData, bigEndian(lamp.Number))
		if err != nil {
			return err
		}
		state, _, ok := split(uds.LampLayout, data)
		if !ok {
			return t.malformed(uds.ReadData)
		}
		if state.number("source") != uds.SourceTester {
			return fmt.Errorf("the gateway has taken lamp %s back; %s, and no other tester may be at work", lamp.Name, controlHint(t.cfg))
		}
	}
	return nil
}
