package gateway_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/core/event"
)

// motions lists the events that explain a lamp, with their milliseconds since a time.
func (b *bench) motions(since time.Duration) string {
	var texts []string
	for _, e := range b.events {
		var text string
		switch e.Kind {
		case event.FadeBegan:
			text = "began"
		case event.FadeEnded:
			text = "ended"
		case event.FadeInterrupted:
			text = "interrupted"
		case event.CompletingChanged:
			text = fmt.Sprint("completing=", e.Active)
		case event.PhaseChanged:
			text = fmt.Sprint("lit=", e.Active)
		case event.TimerRanOut:
			text = b.cfg.MemoryAt(e.Input).Function.String()
		default:
			continue
		}
		if e.Jump {
			text += " with a jump"
		}
		texts = append(texts, fmt.Sprint((e.At-since).Milliseconds(), " ", text))
	}
	return strings.Join(texts, ", ")
}

func TestTheEventsThatExplainALamp(t *testing.T) {
	const animations = `animations:
  up: {steps: [{time: 100ms, level: 100%, fade: true}]}
  pause: {steps: [{time: 100ms, level: 50%, fade: true}, {time: 100ms, level: 50%}, {time: 100ms, level: 100%, fade: true}]}
  jump: {steps: [{time: 100ms, level: 50%, fade: true}, {time: 100ms, level: 100%}]}
  second: {steps: [{time: 100ms, level: 50%, fade: true}, {time: 100ms, level: [50%, 100%]}]}
  round: {repeat: true, steps: [{time: 200ms, level: 100%, fade: true}, {time: 200ms, level: 0%, fade: true}]}
  slow: {steps: [{time: 1s, level: 100%, fade: true}]}
  half: {steps: [{time: 1s, level: 50%}]}
  late: {steps: [{time: 100ms, level: 100%}, {time: 100ms, level: 50%, fade: true}, {time: 105ms, level: 25%}], reverse: true}
  down: {steps: [{time: 100ms, level: 100%}, {time: 100ms, level: 50%, fade: true}], reverse: true}
`
	// Position is true for the first 500 ms. Hazard is true from 250 to 300 ms.
	for rules, want := range map[string]string{
		"{when: Position, level: 100%}":                                                "",
		"{when: Position, level: 100%, fade: 100ms}":                                   "0 began, 100 ended, 500 began, 600 ended",
		"{when: Position, level: 100%, fade: 1s}":                                      "0 began, 500 interrupted, 500 began, 1500 ended",
		"{when: Position, level: 100%, fade: {in: 1s, out: 0s}}":                       "0 began, 500 interrupted with a jump",
		"{when: Position, level: 100%, fade: {in: 0s, out: 100ms}}":                    "500 began, 600 ended",
		"{when: Hazard, level: 100%}, {when: Position, level: 50%, fade: 400ms}":       "0 began, 250 interrupted with a jump, 300 began, 500 interrupted, 500 began, 900 ended",
		"{when: Position, animation: up}":                                              "0 began, 100 ended",
		"{when: Position, animation: up, fade: 100ms}":                                 "0 began, 100 ended, 500 began, 600 ended",
		"{when: Position, animation: pause}":                                           "0 began, 100 ended, 200 began, 300 ended",
		"{when: Position, animation: jump}":                                            "0 began, 100 ended with a jump",
		"{when: Position, animation: second}":                                          "0 began, 100 ended with a jump",
		"{when: Position, animation: round}":                                           "0 began, 200 ended, 200 began, 400 ended, 400 began, 500 interrupted with a jump",
		"{when: Position, animation: slow, fade: 100ms}":                               "0 began, 500 interrupted, 500 began, 600 ended",
		"{when: Position, animation: half, fade: 100ms}":                               "500 began, 600 ended",
		"{when: Position, animation: late}":                                            "110 began, 205 ended",
		"{when: '!Position', level: off}, {level: 100%, flash: 2.5Hz, min_flashes: 1}": "",
		"{when: Position || Hazard, level: 50%, flash: 2.5Hz, flash_low: 25%}":         "200 lit=false, 400 lit=true",
		"{when: Position, animation: down}":                                            "10 began, 100 ended",
		"{when: Hazard, level: 100%}, {when: Position, animation: slow}":               "0 began, 250 interrupted with a jump, 310 began, 500 interrupted with a jump",
		"{when: Position, level: 100%, flash: 2.5Hz}":                                  "",
		"{when: Position, level: 100%, flash: 2.5Hz, flash_low: 25%}":                  "200 lit=false, 400 lit=true",
		"{when: Position, level: 100%, flash: 2.5Hz, finish_flash: true}":              "500 completing=true, 800 completing=false",
		"{when: Hazard, level: 100%, flash: 2.5Hz, min_flashes: 2}, {level: 25%}":      "300 completing=true, 850 completing=false",
		"{when: 'on_delay(Position, 120ms) || off_delay(Hazard, 1s)', level: 50%}":     "120 on_delay, 1300 off_delay",
	} {
		t.Run(rules, func(t *testing.T) {
			b := newBench(t, animations+"lamps: {a: {outputs: [c.0-1], rules: ["+rules+"]}}")
			b.send("BCM", nil)
			b.wait(3000)
			start := b.Now()
			for _, step := range []struct {
				position, hazard float64
				lasts            time.Duration
			}{{1, 0, 250}, {1, 1, 50}, {1, 0, 200}, {0, 0, 2000}} {
				b.send("BCM", benchSignals{"Position": step.position, "Hazard": step.hazard})
				b.wait(step.lasts)
			}
			if got := b.motions(start); got != want {
				t.Errorf("got  %s\nwant %s", got, want)
			}
		})
	}
}

func TestAFadeOfColourLEDsIsReported(t *testing.T) {
	b := newBench(t, `animations: {up: {steps: [{time: 100ms, level: [100%, 50%], fade: true}]}}
lamps: {a: {rgb: [[c.0, c.1, c.2], [c.3, c.4, c.5]], rules: [{when: Position, animation: up}]}}`)
	b.wait(100)
	b.send("BCM", benchSignals{"Position": 1})
	b.wait(200)
	if got := b.motions(0); got != "100 began, 200 ended" {
		t.Errorf("got %s", got)
	}
}
