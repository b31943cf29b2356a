package rig

import (
	"math/rand/v2"

	"github.com/lightgw/lightgw/internal/diag/dtc"
	"github.com/lightgw/lightgw/internal/diag/ecu"
	"github.com/lightgw/lightgw/internal/diag/uds"
)

// host is the same in every run and every build, so that a replay is too.
// What a gateway saves is what the next one finds after Restart.
type host struct {
	seeds *rand.ChaCha8
	saved []byte
}

func (h *host) boot() ecu.Host {
	if h.seeds == nil {
		h.seeds = rand.NewChaCha8([32]byte{})
	}
	stored, _ := dtc.Decode(h.saved) // fails only before the first save, and is then empty
	return ecu.Host{
		Version: "replay", Stored: stored,
		Save: func(encoded []byte) { h.saved = encoded },
		Seed: func() (seed [uds.SeedLen]byte, ok bool) {
			_, err := h.seeds.Read(seed[:])
			return seed, err == nil
		},
	}
}
