//go:build tools

package campaign

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

const wrongLight = "is dark|uncommanded|too dim|too bright"

// mutant is one plausible mistake, and what the quick set must say about it.
type mutant struct{ name, file, right, wrong, complaint string }

var mutants = []mutant{
	{
		"a fault is believed at once", "safety/debounce.go",
		"if t.count == confirmations {", "if t.count >= 1 {", "false fault|healed while|is dark|uncommanded",
	},
	{
		"an untested output counts as sound", "safety/chip.go",
		"due := r.Tested & (failed | m.busyOutputs)", "due := failed | m.busyOutputs", "healed while it is still there",
	},
	{
		"a weak supply is twelve opens", "safety/chip.go",
		"starvedTogether = 3", "starvedTogether = 13", "false fault: open",
	},
	{
		"a ground short is an open", "safety/chip.go",
		"return GroundShort", "return Open", "false fault: open",
	},
	{
		"a bad frame refreshes the timeout", "safety/supervisor.go",
		"s.lastHeard = now\n", "s.lastHeard, s.lastGood = now, now\n", "is dark|uncommanded|too",
	},
	{
		"derating ignores the floor", "safety/derater.go",
		"return 1 - d.AboveFloors*(1-floor)", "return 1 - d.AboveFloors", "is dark|too dim",
	},
	{
		"a restart resets lit chips", "lighting/internal/shift/startup.go",
		"if lit == 0 {", "if true {", "is dark",
	},
	{
		"registers are not read back", "lighting/internal/shift/driver.go",
		"\t\td.audit.round()\n", "", "is dark|uncommanded|too|missed fault",
	},
	{
		"the start-up sequence lacks a word", "lighting/bd18378/registers.go",
		"0x79D6, 0x7A00, ", "", "datasheet violation",
	},
	{
		"registers rest unlocked", "lighting/internal/shift/registers.go",
		"return step{word: word, kind: lockStep}, true", "return step{word: r.model.ReadStatus | word&0, kind: lockStep}, true", "unlocked|false fault|rest",
	},
	{
		"|| needs both sides", "internal/config/formula/eval.go",
		"if a.True() || b.True() {", "if a.True() && b.Validity == lighting.Valid || b.True() && a.Validity == lighting.Valid {", wrongLight,
	},
	{
		"?: needs both branches", "internal/config/formula/eval.go",
		"return t.operands[1].eval(inputs, recall).after(a)", "return apply(func(x, _ float64) float64 { return x }, t.operands[1].eval(inputs, recall), t.operands[2].eval(inputs, recall)).after(a)", wrongLight,
	},
	{
		"?? replaces only what has not come", "internal/config/formula/eval.go",
		"left.Validity == lighting.Valid {", "left.Validity != lighting.Pending {", wrongLight,
	},
	{
		"valid() is true of what has not come", "internal/config/formula/eval.go",
		"false).Validity == lighting.Valid))", "false).Validity != lighting.Lost))", wrongLight,
	},
	{
		"a false && hides a lost value", "internal/core/inputs/rules.go",
		"if result.ReadLost && !result.True() {", "if false {", wrongLight,
	},
	{
		"an invalid value becomes the last value", "internal/core/inputs/signals.go",
		"if valid {\n\t\ts.input", "if true {\n\t\ts.input", wrongLight + "|fault",
	},
	{
		"one frame proves a counter", "safety/supervisor.go",
		"(s.goodInRow > 1 || !s.HasCounter)", "true", wrongLight,
	},
	{
		"probation never doubles", "safety/supervisor.go",
		"max(2*s.probation, shortestProbation)", "shortestProbation", wrongLight + "|is missing",
	},
	{
		"there is no grace", "safety/supervisor.go",
		"s.graceEnds = now + max(s.grace, shortestGrace)", "s.graceEnds = 0", wrongLight,
	},
	{
		"probation lets a lamp be darker than its limp-home", "safety/precedence.go",
		"c.Trust == Flapping &&", "false &&", wrongLight,
	},
	{
		"an unknown supervise_when counts as false", "internal/core/inputs/supervision.go",
		"return !result.False(),", "return result.True(),", wrongLight + "|fault of M",
	},
	{
		"timeouts run on while parked", "safety/supervisor.go",
		"s.paused, s.lastGood, s.lastHeard = false, now, now", "s.paused = false", "false fault: timeout",
	},
	{
		"invalid is never reported", "internal/core/inputs/supervision.go",
		"m.signalWith(safety.Invalid)", "m.signalWith(safety.Open)", "invalid M. is missing",
	},
	{
		"a live signal does not end a hold", "lighting/lamp.go",
		"if l.Rules[i].ended() {", "if i < 0 {", wrongLight,
	},
	{
		"a lost ambient keeps its last value", "internal/core/inputs/slots.go",
		"return f.Eval(in.values) }", "return f.Recall(in.values) }", wrongLight + "|failed is set",
	},
	{
		"any ambient is plausible", "internal/core/thermal/derating.go",
		"config.PlausibleAmbient(celsius)", "config.PlausibleAmbient(min(celsius, 100))", wrongLight + "|failed is set",
	},
	{
		"the ambient is ignored", "internal/core/thermal/derating.go",
		"if known {", "if known && ambient > 120 {", "too bright",
	},
	{
		"power creeps back too slowly", "safety/derater.go",
		"creepRate    = 0.02", "creepRate    = 0.01", wrongLight,
	},
	{
		"a fade is too fast", "lighting/fader.go",
		"now >= f.began+f.Time {", "now >= f.began+f.Time/2 {", wrongLight,
	},
	{
		"a reload forgets what to hold", "internal/core/lamps/reload.go",
		"l.rules.HoldLastValues()", "_ = l", wrongLight,
	},
	{
		"a restart waits for no message", "internal/core/lamps/takeover.go",
		"shortestTakeover = 2 * time.Second", "shortestTakeover = time.Millisecond", wrongLight,
	},
	{
		"an override outlasts control_when", "internal/core/gateway/gateway.go",
		"\t\tg.server.EndControl()\n", "", wrongLight,
	},
	{
		"an override is faded", "internal/core/lamps/lamps.go",
		"overridden || s.loop.Stopping", "overridden && s.loop.Stopping", wrongLight,
	},
	{
		"only a lamp's last output counts for failed", "internal/core/lamps/failure.go",
		"failed = failed || badLED", "failed = badLED", "failed is missing",
	},
	{
		"a starved lamp has not failed", "safety/chip.go",
		"\treturn m.starved\n", "\treturn 0\n", "failed is missing",
	},
	{
		"a supply that still lights a lamp fails it", "internal/core/hardware/chips.go",
		"|| monitor.Dark().Has(o.Channel) ||", "|| monitor.Dark().Has(o.Channel) || monitor.Faults().WeakSupply ||", "failed is set",
	},
	{
		"a line is not debounced", "internal/core/inputs/wired.go",
		"|| cfg.Debounce == 0 {", "|| cfg.Debounce >= 0 {", wrongLight,
	},
	{
		"a lost input lights a parked car", "internal/core/inputs/wired.go",
		"r.Validity = lighting.Pending", "r.Validity = lighting.Lost", wrongLight,
	},
	{
		"a lost ignition line keeps its last value", "internal/core/inputs/slots.go",
		"in.supposed[slot].Seen = false", "_ = slot", wrongLight + "|is missing",
	},
	{
		"a hung transfer never times out", "internal/core/hardware/hang.go",
		"if !b.busy || b.hung {", "if true {", "missed fault: bus_error",
	},
	{
		"set wins in a latch", "internal/core/inputs/memory.go",
		"(c.on || x) && b == 0", "x || c.on && b == 0", wrongLight,
	},
	{
		"a first value is a rise", "internal/core/inputs/memory.go",
		"c.known && c.last == 0 && a != 0", "c.last == 0 && a != 0", wrongLight,
	},
	{
		"a new rise does not start a pulse again", "internal/core/inputs/memory.go",
		"\t\tif rose {", "\t\tif rose && !c.on {", wrongLight,
	},
	{
		"on_delay runs on after its input has ended", "internal/core/inputs/memory.go",
		"c.on, c.endsAt = false, lighting.Never", "c.on = false", wrongLight,
	},
	{
		"a missing input stops a timer", "internal/core/inputs/memory.go",
		"\tcase c.Function.IsEdge():", "\tcase c.Function.IsTimer():\n\t\tc.endsAt = lighting.Never\n\tcase c.Function.IsEdge():", wrongLight,
	},
	{
		"a reload empties the memory", "internal/core/inputs/memory.go",
		"earlier[c.Text] = c", "_ = c", wrongLight,
	},
	{
		"a timer does not wake the gateway", "internal/core/inputs/memory.go",
		"m.due = min(m.due, c.endsAt)", "_ = c.endsAt", wrongLight,
	},
	{
		"a lost value circles in a loop", "internal/core/inputs/memory.go",
		"formula.Input{Value: truth(c.on)}", "formula.Input{Value: truth(c.on), Validity: c.input.Validity}", wrongLight,
	},
	{
		"a memory trusts a returning message", "internal/core/inputs/memory.go",
		"in.without[c.Slot][trust] = validity", "_ = validity", wrongLight,
	},
	{
		"a lookup is a staircase", "internal/config/formula/lookup.go",
		"return a.y + (b.y-a.y)*(x-a.x)/(b.x-a.x)", "return a.y + 0*b.y", wrongLight,
	},
}

var patternMutants = []mutant{
	{
		"finish_flash does not finish", "internal/core/lamps/flashing.go",
		"!f.shown.Flash.Finish || urgent", "true || urgent", wrongLight,
	},
	{
		"the brake waits for a flash", "internal/core/lamps/flashing.go",
		"c.Flash.Period == 0 && c.Level > 0", "c.Flash.Period == 0 && c.Level > 1", wrongLight,
	},
	{
		"min_flashes gives one too few", "internal/core/lamps/flashing.go",
		"l.cfg.Rules[c.rule].MinFlashes, false", "l.cfg.Rules[c.rule].MinFlashes-1, false", wrongLight,
	},
	{
		"an earlier rule does not cancel min_flashes", "internal/core/lamps/flashing.go",
		"if before(f.owed.rule) || ", "if ", wrongLight,
	},
	{
		"periods of two beats are compared", "internal/core/lamps/flashing.go",
		"begun && onBeat &&", "begun && (onBeat || true) &&", wrongLight,
	},
	{
		"sync is ignored", "internal/core/lamps/flashing.go",
		"s.flasher.Restart(s.loop.Now, rule.Flash.Sync)", "_ = rule", wrongLight,
	},
	{
		"flash_low may be above the level", "internal/core/lamps/flashing.go",
		"return min(percent/100, c.Level)", "return percent / 100", wrongLight,
	},
	{
		"a joining lamp restarts one with finish_flash", "lighting/flasher.go",
		"b.missed && !b.fixed", "b.missed", "short (flash|gap)",
	},
	{
		"a reload loses count of the flashes", "internal/core/lamps/reload.go",
		"\tif !l.sequenced {", "\tif true {", wrongLight,
	},
	{
		"a rule fades out in the lamp's time", "internal/core/lamps/light.go",
		"a.fadeOut = rule.Fade.Out", "a.fadeOut = cfg.Fade.Out", wrongLight,
	},
	{
		"a lamp fades in in its out time", "internal/core/lamps/light.go",
		"return cfg.Fade.In", "return cfg.Fade.Out", wrongLight,
	},
	{
		"an animation starts again after an earlier rule", "internal/core/lamps/animation.go",
		"l.began[i] = s.animationStart(l, i)", "l.began[i] = lighting.Never", wrongLight,
	},
	{
		"a restart plays an animation again", "internal/core/lamps/animation.go",
		"if l.foundLit && ", "if false && ", wrongLight,
	},
	{
		"an animation does not repeat", "internal/config/animation.go",
		"elapsed %= a.Length", "_ = a", wrongLight,
	},
}

func TestTheCampaignCatchesMutants(t *testing.T) { tryMutants(t, "^TestCampaign$", mutants) }

func TestThePatternCampaignCatchesMutants(t *testing.T) {
	tryMutants(t, "^TestPatterns$", patternMutants)
}

func tryMutants(t *testing.T, test string, mutants []mutant) {
	for _, m := range mutants {
		t.Run(m.name, func(t *testing.T) {
			overlay := mutate(t, filepath.Join("../..", m.file), m.right, m.wrong)
			output, _ := exec.Command("go", "test", "-vet=off", "-overlay", overlay, "-run", test, ".", "-failures", "10").CombinedOutput()
			caught := regexp.MustCompile(`seed \d+ at .*(` + m.complaint + `).*`).Find(output)
			if caught == nil {
				t.Fatalf("not caught:\n%s", output)
			}
			t.Logf("%s", caught)
		})
	}
}

// mutate returns a file for go's -overlay flag.
func mutate(t *testing.T, file, right, wrong string) string {
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	file, err := filepath.Abs(file)
	must(err)
	source, err := os.ReadFile(file)
	must(err)
	if count := strings.Count(string(source), right); count != 1 {
		t.Fatalf("%s has %q %d times; bring the mutant up to date", file, right, count)
	}
	mutant, overlay := filepath.Join(t.TempDir(), "mutant.go"), filepath.Join(t.TempDir(), "overlay.json")
	must(os.WriteFile(mutant, []byte(strings.Replace(string(source), right, wrong, 1)), 0o600))
	text, err := json.Marshal(map[string]map[string]string{"Replace": {file: mutant}})
	must(err)
	must(os.WriteFile(overlay, text, 0o600))
	return overlay
}
