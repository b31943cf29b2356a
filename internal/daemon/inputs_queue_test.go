package daemon

import "testing"

func TestTheLastReadingOutlastsAFullQueue(t *testing.T) {
	in := newInputs(2)
	for i := range 2 * readingsQueueLen {
		in.put(Reading{Value: float64(i)})
	}
	in.put(Reading{Input: 1, Value: 7})
	var last [2]float64
	for _, r := range in.take(nil) {
		last[r.Input] = r.Value
	}
	if last != [2]float64{2*readingsQueueLen - 1, 7} {
		t.Errorf("the loop is left with %v", last)
	}
}
