package monitor_test

import (
	"math"
	"strings"
	"testing"
	"time"
)

func TestALostInputHasNoValueAndDegradesTheHealth(t *testing.T) {
	onBench(t, func(b *bench) {
		setSensor := func(value float64) {
			if err := b.remote.SetInput(b.Context(), 1, value); err != nil {
				b.Fatal(err)
			}
			time.Sleep(50 * ms)
		}
		b.want(map[string]float64{`input_valid{input="wire"}`: 1, `input_value{input="wire"}`: 0, `input_valid{input="temp"}`: 0})
		setSensor(-2.5)
		b.want(map[string]float64{`input_valid{input="temp"}`: 1, `input_value{input="temp"}`: -2.5})
		setSensor(math.NaN())
		b.want(map[string]float64{`input_valid{input="temp"}`: 0, `fault_active{fault="input_error",target="temp"}`: 1})
		if strings.Contains(b.get("/metrics").Body.String(), `input_value{input="temp"}`) {
			b.Error("the lost input still has a value")
		}
		b.wantHealth(200, `{"status":"degraded","problems":["input_error temp"]}`)
	})
}
