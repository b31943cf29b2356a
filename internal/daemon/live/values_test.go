package live

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func (b *bench) wantValues(want string) {
	b.Helper()
	if got := fmt.Sprint(b.state().Values); got != want {
		b.Errorf("the values are %s, want %s", got, want)
	}
}

func TestValuesAreShownThroughLossAndReload(t *testing.T) {
	// No lamp reads Unread.
	const values = "values:\n  late: on_delay(Unread, 700ms)\n  pedal: Brake\n"
	onBenchWith(t, load(t, carDBC, carYAML+values), func(s *Subject) { s.Quiet = true }, func(b *bench) {
		b.post("/api/send", `{"message": "Pedals", "signals": {"Unread": 1}}`)
		b.wantValues("[{late false valid} {pedal Released valid}]")
		time.Sleep(300 * ms)
		b.wantValues("[{late true valid} {pedal Released valid}]")

		cfg := load(b.T, carDBC, carYAML+strings.Replace(values, "\n", "\n  half: Dim / 2\n", 1))
		b.must(b.subject.Remote.Reload(b.Context(), cfg))
		b.server.Reload(cfg)
		time.Sleep(50 * ms)
		b.wantValues("[{half  lost} {late true valid} {pedal Released valid}]")

		b.post("/api/send", `{"message": "Cabin", "signals": {"Dim": 5}}`)
		b.post("/api/send", `{"message": "Pedals", "stop": true}`)
		b.wantValues("[{half 2.5 valid} {late true lost} {pedal Released lost}]")
	})
}

func TestAValueIsPendingUntilItsMessageComes(t *testing.T) {
	onBenchWith(t, load(t, carDBC, carYAML+"values: {half: Dim / 2}\n"), func(s *Subject) { s.Quiet = true }, func(b *bench) {
		b.wantValues("[{half  pending}]")
	})
}

func TestALampHasItsLensAndTheTextOfItsRule(t *testing.T) {
	onBenchWith(t, load(t, carDBC, strings.Replace(carYAML, "stop: {", `stop: {lens: "#ff0000", `, 1)), nil, func(b *bench) {
		b.post("/api/send", brake)
		lamps := b.state().Lamps
		if stop := lamps[0]; stop.Lens != "#ff0000" || stop.Rule != 1 || stop.RuleText != "Brake == 1 || Ratio > 1" || lamps[1].Lens != "" {
			b.Errorf("got %+v", lamps)
		}
	})
}

func TestEveryPageBeginsAtItsStartValues(t *testing.T) {
	const starts = `BA_DEF_ SG_ "GenSigStartValue" INT 0 255;
BA_ "GenSigStartValue" SG_ 257 Red 200;
BA_ "GenSigStartValue" SG_ 257 Dim 70;
`
	onBenchWith(t, load(t, carDBC+starts, carYAML), nil, func(b *bench) {
		got := fmt.Sprint(b.state().Messages[1].Signals)
		if !strings.Contains(got, "{Red 200 valid}") || !strings.Contains(got, "{Dim 7 <i> valid}") {
			b.Errorf("the gateway has received %s", got)
		}
	})
}
