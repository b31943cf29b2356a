package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lightgw/lightgw/test/mutate/mutant"
)

// runBaseline runs each test with no mutant on, and notes its cost and what it reaches.
func runBaseline(ctx context.Context, tests []*test) error {
	return inParallel(ctx, len(tests), func(i int) error {
		t := tests[i]
		record := filepath.Join(t.scratch, strconv.Itoa(i)+".reached")
		cmd, start := t.command(ctx, mutant.Record(record)), time.Now()
		if output, err := cmd.CombinedOutput(); err != nil {
			return fmt.Errorf("%v fails without a mutant: %w\n%s", t, err, output)
		}
		t.wall, t.cpu = time.Since(start), cmd.ProcessState.UserTime()+cmd.ProcessState.SystemTime()
		text, err := os.ReadFile(record)
		if err != nil && !errors.Is(err, fs.ErrNotExist) { // it may link no mutated package
			return err
		}
		t.reaches = map[int]bool{}
		for field := range strings.FieldsSeq(string(text)) {
			id, err := strconv.Atoi(field)
			if err != nil {
				return err
			}
			t.reaches[id] = true
		}
		return nil
	})
}

// runMutants finds out for each mutation whether a test kills it.
func runMutants(ctx context.Context, mutations []*mutation, tests []*test, progress io.Writer) error {
	history := killHistory{kills: map[kill]int{}}
	return inParallel(ctx, len(mutations), func(i int) (err error) {
		m := mutations[i]
		if m.id%100 == 0 {
			fmt.Fprintf(progress, "%d of %d\n", m.id, len(mutations))
		}
		for _, t := range history.order(m, tests) {
			m.killed, err = t.fails(ctx, m)
			if m.killed && t.realTime {
				m.killed, err = t.fails(ctx, m)
			}
			if m.killed || err != nil {
				history.add(m, t)
				break
			}
		}
		return err
	})
}

// fails bounds CPU time, which a loaded machine does not stretch.
func (t *test) fails(ctx context.Context, m *mutation) (bool, error) {
	err := t.command(ctx, mutant.Activate(m.id, 500*time.Millisecond+5*t.cpu)).Run()
	if _, exited := errors.AsType[*exec.ExitError](err); exited {
		return true, nil
	}
	return false, err
}

type kill struct {
	test           *test
	file, function string
}

// killHistory changes only how soon a mutant is killed, never whether.
type killHistory struct {
	lock  sync.Mutex
	kills map[kill]int
}

func (h *killHistory) add(m *mutation, t *test) {
	h.lock.Lock()
	defer h.lock.Unlock()
	h.kills[kill{t, m.file, m.function}]++
}

// order returns the tests that reach a mutant, cheapest first. One that has killed in the same function counts as cheaper.
func (h *killHistory) order(m *mutation, tests []*test) []*test {
	h.lock.Lock()
	defer h.lock.Unlock()
	cost := func(t *test) time.Duration {
		if t.last {
			return time.Hour + t.wall
		}
		return t.wall / time.Duration(1+20*h.kills[kill{t, m.file, m.function}])
	}
	tests = slices.DeleteFunc(slices.Clone(tests), func(t *test) bool { return !t.reaches[m.id] })
	slices.SortFunc(tests, func(a, b *test) int { return cmp.Compare(cost(a), cost(b)) })
	return tests
}

// inParallel does jobs 0 to n-1 on every core, until one fails.
func inParallel(ctx context.Context, n int, job func(i int) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	var taken atomic.Int64
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for i := int(taken.Add(1)); i <= n && ctx.Err() == nil; i = int(taken.Add(1)) {
				if err := job(i - 1); err != nil {
					cancel(err)
				}
			}
		})
	}
	workers.Wait()
	return context.Cause(ctx)
}
