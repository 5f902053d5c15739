package parallel

import (
	"fmt"
	"runtime"
	"slices"
	"testing"
)

// counter numbers its chunks, and fails on each one from failFrom.
type counter struct {
	chunks, failFrom, next      int
	slots, held, linked, folded []int
}

func (c *counter) Next(worker, slot int) bool {
	if c.next == c.chunks {
		return false
	}
	c.slots[slot], c.held[worker] = c.next, c.next
	c.next++
	return true
}

func (c *counter) Prepare(worker int) {
	for range c.held[worker] * 3 % 4 {
		runtime.Gosched()
	}
}

func (c *counter) Link(worker int) { c.linked = append(c.linked, c.held[worker]) }

func (c *counter) Work(_, slot int) error {
	for range c.slots[slot] * 7 % 5 {
		runtime.Gosched()
	}
	if c.slots[slot] >= c.failFrom {
		return fmt.Errorf("chunk %d", c.slots[slot])
	}
	return nil
}

func (c *counter) Fold(slot int) { c.folded = append(c.folded, c.slots[slot]) }

func TestRunKeepsOrder(t *testing.T) {
	for workers := 1; workers <= 8; workers++ {
		for failFrom, wantErr := range map[int]string{0: "chunk 0", 123: "chunk 123", 500: "<nil>"} {
			job := &counter{chunks: 500, failFrom: failFrom, slots: make([]int, Slots(workers)), held: make([]int, workers)}
			if err := Run(job, workers); fmt.Sprint(err) != wantErr || len(job.folded) != failFrom {
				t.Fatalf("%d workers: error %v after %d chunks, want %s after %d", workers, err, len(job.folded), wantErr, failFrom)
			}
			if len(job.linked) != job.next || !slices.IsSorted(job.linked) {
				t.Fatalf("%d workers: %d chunks were claimed, and linked in the order %v", workers, job.next, job.linked)
			}
			for i, chunk := range job.folded {
				if chunk != i {
					t.Fatalf("%d workers: chunk %d was folded at place %d", workers, chunk, i)
				}
			}
		}
	}
}
