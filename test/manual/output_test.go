package manual

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
)

func (r *reader) checkOutput(shown []string) error {
	if r.printed == nil {
		return errors.New("the command before this output was not run; mark it as text")
	}
	for deadline := time.Now().Add(timeout); ; time.Sleep(50 * time.Millisecond) {
		printed, final := r.printed()
		missing := firstMissing(shown, printed)
		if missing == "" {
			return nil
		}
		if final || time.Now().After(deadline) {
			return fmt.Errorf("the output lacks %q at its place:\n%s", missing, printed)
		}
	}
}

func (r *reader) checkNoWarning() error {
	if r.printed == nil {
		return errors.New("the command was not run, so its warnings are unknown")
	}
	if printed, _ := r.printed(); strings.Contains(printed, "warning:") {
		return fmt.Errorf("the command gave a warning:\n%s", printed)
	}
	return nil
}

// firstMissing allows for other lines between those shown, and for other spacing.
func firstMissing(shown []string, printed string) string {
	tidy := func(line string) string { return strings.Join(strings.Fields(line), " ") }
	lines := strings.Split(printed, "\n")
	for _, want := range shown {
		if tidy(want) == "" {
			continue
		}
		pattern := regexp.MustCompile("^" + regexp.MustCompile(` ?… ?`).ReplaceAllString(regexp.QuoteMeta(tidy(want)), ".*") + "$")
		i := slices.IndexFunc(lines, func(line string) bool { return pattern.MatchString(tidy(line)) })
		if i < 0 {
			return want
		}
		lines = lines[i+1:]
	}
	return ""
}
