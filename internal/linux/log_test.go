package linux_test

import (
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/lightgw/lightgw/internal/linux"
)

func TestChatterGetsABurstAndThenOneLineAMinute(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		core, logs := observer.New(zap.InfoLevel)
		log, limited := zap.New(core), linux.ThrottledLog{Burst: 2}
		for i := range 20 {
			limited.Write(log, zap.InfoLevel, fmt.Sprint("line", i))
			time.Sleep(7 * time.Second)
		}
		time.Sleep(2 * linux.LogWindow)
		for _, text := range []string{"calm", "again", "last"} {
			limited.Write(log, zap.InfoLevel, text)
		}
		limited.Close()

		var got []string
		for _, line := range logs.All() {
			got = append(got, strings.TrimSuffix(fmt.Sprint(line.Message, "+", line.ContextMap()["lines_skipped"]), "+<nil>"))
		}
		if want := "line0 line1 line8+6 line17+8 line19+1 calm again last"; strings.Join(got, " ") != want {
			t.Errorf("got %s, want %s", got, want)
		}
	})
}
