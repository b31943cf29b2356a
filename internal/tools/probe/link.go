package probe

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/linux/netif"
	"github.com/lightgw/lightgw/internal/text/quantity"
)

const busErrorCauses = "a wrong bit rate or oscillator, missing termination, or CAN-H and CAN-L swapped"

// CheckCAN listens for a while. It sends nothing, but brings up a link that is down.
func CheckCAN(ctx context.Context, cfg *config.Config, span time.Duration, r *Report) {
	r.section(cfg.Interface)
	if cfg.Interface == daemon.VirtualInterface {
		r.skip("the virtual bus has no link, and no other node")
		return
	}
	socket, err := dial(cfg, r)
	if err != nil {
		r.failWith(err)
		r.line("", "to leave CAN out, add --interface "+daemon.VirtualInterface)
		return
	}
	heard := newTraffic(cfg)
	if err := listen(ctx, socket, span, heard); err != nil {
		r.fail("listening has ended early: "+err.Error(), "the interface was taken down or unplugged")
	}
	status, err := netif.Read(cfg.Interface)
	if err != nil {
		r.failWith(err)
	} else {
		reportLink(cfg, &status, r)
	}
	heard.report(span, status.RxErrors > 0 || status.State != netif.ErrorActive, r)
}

func dial(cfg *config.Config, r *Report) (*can.Socket, error) {
	if rates := cfg.BitRates; rates.Nominal > 0 {
		changed, err := netif.BringUp(cfg.Interface, rates.Nominal, rates.Data, false)
		if changed {
			r.pass("brought up, as can.bitrate asks")
		}
		if err != nil && !errors.Is(err, netif.ErrOtherRates) { // reportLink reports that
			return nil, err
		}
	}
	return can.Dial(cfg.Interface, can.Options{All: true})
}

func listen(ctx context.Context, socket *can.Socket, span time.Duration, heard *traffic) error {
	ctx, cancel := context.WithTimeout(ctx, span)
	defer cancel()
	context.AfterFunc(ctx, func() { _ = socket.Close() }) // nothing was sent
	for began := time.Now(); ; {
		var frame can.Frame
		if err := socket.Read(&frame); errors.Is(err, os.ErrClosed) {
			return nil
		} else if err != nil {
			return err
		}
		heard.add(time.Since(began), &frame)
	}
}

func reportLink(cfg *config.Config, s *netif.Status, r *Report) {
	if s.Kind != "can" {
		r.skip("it is up, and a " + s.Kind + " has no bit rate and no error counters")
		return
	}
	rates := "up at " + quantity.BitRate.Format(float64(s.Nominal))
	if s.Data > 0 {
		rates += ", with CAN FD at " + quantity.BitRate.Format(float64(s.Data))
	}
	switch user := cfg.FirstUserOfFD(); {
	case cfg.BitRates.Nominal > 0 && !s.HasRates(cfg.BitRates.Nominal, cfg.BitRates.Data):
		r.fail(rates+", which is not what can.bitrate says", "something else has set the interface up; to try the configured rate, run `ip link set "+cfg.Interface+" down` first")
	case user != "" && s.Data == 0:
		r.fail(rates+", but "+user+" needs CAN FD", "no data bit rate is set; add can.data_bitrate, if the controller has CAN FD")
	default:
		r.pass(rates)
	}

	state := fmt.Sprintf("%v, after %d bus errors and %d times bus-off", s.State, s.BusErrors, s.BusOffs)
	if s.HasCounters {
		state += fmt.Sprintf("; the error counters are at %d for transmitting and %d for receiving", s.TxErrors, s.RxErrors)
	}
	switch {
	case s.State == netif.ErrorPassive && s.TxErrors > 0 && s.RxErrors == 0:
		r.fail(state, "no other node acknowledges; else "+busErrorCauses)
	case s.State != netif.ErrorActive:
		r.fail(state, busErrorCauses)
	case s.TxErrors+s.RxErrors > 0:
		r.warn(state, "probe again; if they stay, check the termination and the sample point")
	default:
		r.pass(state)
	}

	if s.ListenOnly {
		r.fail("it only listens, so no status frame can leave", "it was set up with listen-only on; turn that off")
	}
	if s.RestartAfter == 0 {
		r.warn("after a bus-off it would stay so for good", "take the link down, and set can.bitrate or `restart-ms 100`")
	}
}
