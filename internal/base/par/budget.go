package par

import "sync"

// A Budget limits how much is at work at once, by some measure of its size.
type Budget[Size ~int | ~float64] struct {
	Most Size

	turn  sync.Mutex // held by the first in line, so that small jobs cannot starve a large one
	mu    sync.Mutex
	freed sync.Cond
	used  Size
	jobs  int
}

// Take waits until there is room for a job, and returns what to call at its end. One that is too large runs alone.
func (b *Budget[Size]) Take(size Size) (release func()) {
	b.turn.Lock()
	defer b.turn.Unlock()
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.freed.L == nil {
		b.freed.L = &b.mu
	}
	for b.jobs > 0 && b.used+size > b.Most {
		b.freed.Wait()
	}
	b.used, b.jobs = b.used+size, b.jobs+1
	return func() {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.used, b.jobs = b.used-size, b.jobs-1
		b.freed.Signal()
	}
}
