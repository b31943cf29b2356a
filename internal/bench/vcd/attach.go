package vcd

import (
	"io"
	"time"

	"github.com/lightgw/lightgw/internal/bench/replay"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

// Attach records the replay that is then run with these options. Call finish once that has succeeded.
func Attach(w io.Writer, cfg *config.Config, options *replay.Options) (finish func() error) {
	var r *recorder
	options.Powered = func(board *sim.Board) {
		r = newRecorder(w, board, rig.SpecOf(cfg), func(bus int) int { return cfg.Buses[bus].ClockHz })
	}
	options.Skipping = func(to time.Duration) { r.skip(to) }
	return func() error { return r.Close() }
}
