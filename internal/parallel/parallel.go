// Package parallel works through a sequence of chunks on several cores, with an
// outcome that does not depend on how many there are.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// Job is a sequence of chunks. Each goroutine is a numbered worker, and each
// chunk in flight has a numbered slot, so that a Job can keep scratch space for
// both.
type Job interface {
	// Next claims the next chunk, or reports that there is none. Calls do not
	// overlap.
	Next(worker, slot int) bool
	// Prepare starts on the chunk that the same worker has just claimed.
	Prepare(worker int)
	// Link carries state from chunk to chunk. Calls do not overlap, and come in
	// the order in which the chunks were claimed.
	Link(worker int)
	// Work does the rest of the chunk.
	Work(worker, slot int) error
	// Fold takes in a finished chunk. Calls do not overlap, and come in the
	// order in which the chunks were claimed.
	Fold(slot int)
}

// Slots returns the number of slots that Run uses. Spare ones let a worker go
// on while its last chunk waits to be folded.
func Slots(workers int) int { return 4*workers - 3 }

// Run does the job, and returns the error of the first chunk that failed. Every
// goroutine that it starts has ended when it returns.
func Run(job Job, workers int) error {
	if workers == 1 {
		for job.Next(0, 0) {
			job.Prepare(0)
			job.Link(0)
			if err := job.Work(0, 0); err != nil {
				return err
			}
			job.Fold(0)
		}
		return nil
	}
	p := pipeline{job: job, ring: make([]outcome, Slots(workers))}
	p.room.L, p.turn.L = &p.foldMu, &p.linkMu
	var wg sync.WaitGroup
	for w := 1; w < workers; w++ {
		wg.Add(1)
		go func() {
			defer wg.Done()
			p.work(w)
		}()
	}
	p.work(0)
	wg.Wait()
	return p.err
}

type outcome struct {
	done bool
	err  error
}

type pipeline struct {
	job Job

	claimMu sync.Mutex
	claimed int

	linkMu sync.Mutex
	turn   sync.Cond // signals that a chunk is linked
	linked atomic.Int64

	foldMu sync.Mutex
	room   sync.Cond // signals that a slot is free, or that the job failed
	ring   []outcome
	folded int
	err    error
}

func (p *pipeline) work(worker int) {
	for {
		slot, ok := p.claim(worker)
		if !ok {
			return
		}
		p.job.Prepare(worker)
		p.link(worker, slot)
		p.finish(slot, p.job.Work(worker, slot))
	}
}

func (p *pipeline) link(worker, slot int) {
	due := func() bool { return p.linked.Load()%int64(len(p.ring)) == int64(slot) }
	spin(due)
	lock(&p.linkMu)
	defer p.linkMu.Unlock()
	for !due() {
		p.turn.Wait()
	}
	p.job.Link(worker)
	p.linked.Add(1)
	p.turn.Broadcast()
}

func (p *pipeline) claim(worker int) (slot int, ok bool) {
	lock(&p.claimMu)
	defer p.claimMu.Unlock()
	lock(&p.foldMu)
	for p.err == nil && p.claimed-p.folded == len(p.ring) {
		p.room.Wait()
	}
	failed := p.err != nil
	p.foldMu.Unlock()
	slot = p.claimed % len(p.ring)
	if failed || !p.job.Next(worker, slot) {
		return 0, false
	}
	p.claimed++
	return slot, true
}

func (p *pipeline) finish(slot int, err error) {
	lock(&p.foldMu)
	defer p.foldMu.Unlock()
	p.ring[slot] = outcome{done: true, err: err}
	for p.err == nil {
		first := p.folded % len(p.ring)
		if !p.ring[first].done {
			break
		}
		if p.err = p.ring[first].err; p.err == nil {
			p.job.Fold(first)
		}
		p.ring[first].done = false
		p.folded++
	}
	p.room.Signal()
}

// spin waits a little for done, and reports whether it came. Waking a thread that sleeps
// can take longer than a whole chunk.
func spin(done func() bool) bool {
	for start := time.Now(); !done(); runtime.Gosched() {
		if time.Since(start) > time.Millisecond {
			return false
		}
	}
	return true
}

func lock(mu *sync.Mutex) {
	if !spin(mu.TryLock) {
		mu.Lock()
	}
}
