package main

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const requiredPercent = 95

// readExplanations returns the keys of the explained survivors in the selected files.
func (p project) readExplanations(only []string) (map[string]bool, error) {
	text, err := os.ReadFile(filepath.Join(p.root, p.explanations))
	if err != nil {
		return nil, err
	}
	explained, err := parseExplanations(string(text), only)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", p.explanations, err)
	}
	return explained, nil
}

// parseExplanations reads paragraphs of keys, each with an indented reason below.
func parseExplanations(text string, only []string) (map[string]bool, error) {
	explained, waiting := map[string]bool{}, ""
	for line := range strings.Lines(text + "\n\n") {
		switch key := strings.TrimSpace(line); {
		case key == "" && waiting != "":
			return nil, fmt.Errorf("no indented reason follows %q", waiting)
		case key == "", line[0] == '#':
		case line[0] == '\t', line[0] == ' ':
			waiting = ""
		default:
			waiting = key
			if file, _, _ := strings.Cut(key, ":"); selected(only, file) {
				explained[key] = true
			}
		}
	}
	return explained, nil
}

// report prints the survivors and the score, and returns what is wrong with them.
func report(out io.Writer, mutations []*mutation, explained map[string]bool) error {
	stale := maps.Clone(explained)
	killed, unexplained := 0, 0
	for _, m := range mutations {
		verdict := "explained"
		switch {
		case m.killed:
			killed++
			continue
		case !explained[m.key()]:
			verdict = "SURVIVED "
			unexplained++
		}
		delete(stale, m.key())
		fmt.Fprintf(out, "%s %s:%d: %s: %s\n", verdict, m.file, m.line, m.function, m.change)
	}
	for _, key := range slices.Sorted(maps.Keys(stale)) {
		fmt.Fprintf(out, "STALE     %s\n", key)
	}
	// Rounded down, so that a failing score never reads 95.0.
	fmt.Fprintf(out, "killed %d of %d: %.1f %%\n", killed, len(mutations), float64(1000*killed/len(mutations))/10)

	var problems []error
	if 100*killed < requiredPercent*len(mutations) {
		problems = append(problems, fmt.Errorf("the score is below %d %%", requiredPercent))
	}
	if unexplained > 0 {
		problems = append(problems, fmt.Errorf("survivors without an explanation: %d; kill each with a test, or explain it in survivors.txt", unexplained))
	}
	if len(stale) > 0 {
		problems = append(problems, fmt.Errorf("explanations that match no survivor: %d; take them out of survivors.txt", len(stale)))
	}
	return errors.Join(problems...)
}
