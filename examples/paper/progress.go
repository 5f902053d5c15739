package main

import (
	"fmt"
	"io"
	"sync"
	"time"
)

// progress reports the share of the work that is done, and the time left. Its
// lines come less often as the run goes on.
type progress struct {
	log   io.Writer
	study string
	total float64

	mu    sync.Mutex
	start time.Time
	next  time.Duration
	done  float64
}

func newProgress(log io.Writer) *progress {
	return &progress{log: log, start: time.Now(), next: time.Second}
}

func (p *progress) add(work float64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.done += work
	elapsed := time.Since(p.start)
	if elapsed < p.next {
		return
	}
	p.next = elapsed + min(elapsed, 20*time.Second)
	left := time.Duration(float64(elapsed) * max(p.total-p.done, 0) / p.done)
	fmt.Fprintf(p.log, "%5.1f%% done, at %s; about %v left\n", 100*p.done/p.total, p.study, left.Round(time.Second))
}
