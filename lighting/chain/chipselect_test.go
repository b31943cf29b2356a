package chain_test

import (
	"strings"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/chain"
)

func TestAChipSelectThatRisesWithinAPacketIsNamed(t *testing.T) {
	for _, wired := range []string{
		"bd18378", "bd18377", "bd18378 bd18377", "bd18377 bd18378", "bd18377 bd18377 bd18377",
		strings.Repeat("bd18378 ", 8), strings.Repeat("bd18378 bd18377 ", 10),
	} {
		var chips []chain.Chip
		for part := range strings.FieldsSeq(wired) {
			chips = append(chips, map[string]chain.Chip{"bd18378": a78, "bd18377": a77}[part])
		}
		b := newBench(t, wired, chips...)
		b.tampered = true
		b.board.UseNativeChipSelect(0)
		var lit lighting.Set
		b.board.Watch(func(_ time.Duration, chip int) { lit |= b.lit(chip) })
		for range 10 {
			b.run(300 * ms)
			if link, problem := b.chain.Link(); link != lighting.LinkMismatched || !strings.Contains(problem.Error(), "cs-gpios") || lit != 0 {
				t.Errorf("%s: at %v the link is %v (%v), and %b were lit", wired, b.now, link, problem, lit)
				break
			}
		}
	}
}

func TestNoiseIsNotBlamedOnTheChipSelect(t *testing.T) {
	b := newBench(t, "bd18378 bd18377", a78, a77)
	b.board.Inject(sim.Fault{Kind: sim.Noise, Value: 0.03})
	garbled := false
	for range 500 {
		b.run(10 * ms)
		if _, problem := b.chain.Link(); problem != nil {
			garbled = garbled || strings.Contains(problem.Error(), "garbled")
			if strings.Contains(problem.Error(), "cs-gpios") {
				t.Fatal(problem)
			}
		}
	}
	if !garbled {
		t.Error("the noise was too weak to garble a probe")
	}
}
