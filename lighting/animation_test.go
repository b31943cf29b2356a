package lighting_test

import (
	"math"
	"testing"
	"time"

	"github.com/lightgw/lightgw/lighting"
)

var (
	red  = lighting.Shade{Level: 1, Color: lighting.Color{1, 0, 0}}
	blue = lighting.Shade{Level: 1, Color: lighting.Color{0, 0, 1}}
)

func TestAFadeTakesItsTimeFromWhereverTheLampIs(t *testing.T) {
	f := lighting.Fader{Time: 400 * ms}
	for _, step := range []struct {
		at     time.Duration
		target lighting.Shade
		want   lighting.Shade
	}{
		{0, red, lighting.Shade{}},
		{100 * ms, red, lighting.Shade{Level: 0.25, Color: red.Color}}, // from dark, in its own colour
		{400 * ms, blue, red},
		{600 * ms, lighting.Shade{}, lighting.Shade{Level: 1, Color: lighting.Color{0.5, 0, 0.5}}},
		{800 * ms, lighting.Shade{}, lighting.Shade{Level: 0.5, Color: lighting.Color{0.5, 0, 0.5}}}, // to dark, in the one it has
		{1000 * ms, lighting.Shade{}, lighting.Shade{}},
	} {
		f.FadeTo(step.at, step.target)
		if f.Shade(step.at) != step.want {
			t.Errorf("at %v: %v, want %v", step.at, f.Shade(step.at), step.want)
		}
	}
	if f.Due(time.Second) != lighting.Never {
		t.Error("it goes on after its end")
	}
}

func TestAFadeDoesNotOvershoot(t *testing.T) {
	f := lighting.Fader{Time: 400 * ms}
	f.Jump(lighting.Shade{Level: 0.125, Color: blue.Color})
	f.FadeTo(0, lighting.Shade{Level: 1, Color: lighting.Color{0, 0, 0.125}})
	if half := f.Shade(200 * ms); math.Abs(half.Level*half.Color[2]-0.125) > 1e-9 {
		t.Errorf("half way: %v", half)
	}
}

func TestAFadeChangesOnlyWhenDueAndEndsOnTime(t *testing.T) {
	f, now := lighting.Fader{Time: 95 * ms}, 1003*ms
	f.FadeTo(now, red)
	for due := f.Due(now); due != lighting.Never; now, due = due, f.Due(due) {
		if f.Shade(due-1) != f.Shade(now) || f.Shade(due).Level <= f.Shade(now).Level {
			t.Fatalf("from %v to %v: %v, %v, %v", now, due, f.Shade(now), f.Shade(due-1), f.Shade(due))
		}
	}
	if now != 1098*ms || f.Shade(now) != red {
		t.Errorf("it ends at %v with %v", now, f.Shade(now))
	}
}

func TestASweepLightsTheFirstAtOnceAndTheLastAtItsEnd(t *testing.T) {
	elapsed := time.Duration(0)
	for want := 1; want < 8; want++ {
		lit, next := lighting.Swept(150*ms, elapsed, 8)
		if before, _ := lighting.Swept(150*ms, elapsed+next-1, 8); lit != want || before != want {
			t.Fatalf("from %v: %d to %d lit, want %d", elapsed, lit, before, want)
		}
		elapsed += next
	}
	if lit, next := lighting.Swept(150*ms, elapsed, 8); elapsed != 150*ms || lit != 8 || next != lighting.Never {
		t.Errorf("at %v: %d lit, and the next in %v", elapsed, lit, next)
	}
}

func TestPerceptual(t *testing.T) {
	// Middle grey, lightness 50, reflects 18.4 %.
	for lightness, want := range map[float64]float64{0: 0, 0.08: 0.008856, 0.5: 0.184187, 1: 1} {
		if got := lighting.Perceptual(lightness); math.Abs(got-want) > 1e-6 || math.Abs(lighting.Lightness(got)-lightness) > 1e-6 {
			t.Errorf("%v gives %v, want %v", lightness, got, want)
		}
	}
}

func TestLightnessUndoesPerceptualOnBothSidesOfTheKnee(t *testing.T) {
	for _, lightness := range []float64{0.01, 0.079, 0.08, 0.081, 0.9} {
		if got := lighting.Lightness(lighting.Perceptual(lightness)); math.Abs(got-lightness) > 1e-12 {
			t.Errorf("%v comes back as %v", lightness, got)
		}
	}
}

func TestASweepOfFewSegments(t *testing.T) {
	for segments, wait := range map[int]time.Duration{1: lighting.Never, 2: 150 * ms, 3: 75 * ms} {
		if lit, next := lighting.Swept(150*ms, 0, segments); lit != 1 || next != wait {
			t.Errorf("of %d, %d are lit and the next in %v, want 1 and %v", segments, lit, next, wait)
		}
	}
}

func TestAJumpEndsAFade(t *testing.T) {
	f := lighting.Fader{Time: 400 * ms}
	f.FadeTo(0, red)
	f.Jump(blue)
	if shade, due := f.Shade(100*ms), f.Due(100*ms); shade != blue || due != lighting.Never {
		t.Errorf("it shows %v, and is due at %v", shade, due)
	}
}
