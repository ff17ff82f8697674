// Package par spreads independent jobs over the cores.
package par

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Each calls job for every index below n, on all cores, and waits.
func Each(n int, job func(i int)) {
	_ = Try(n, func(i int) error { job(i); return nil })
}

// Try is like Each, but starts no more jobs once one has failed, and returns
// the error with the lowest index.
func Try(n int, job func(i int) error) error {
	return With(n, func() func(int) error { return job })
}

// With is like Try for jobs that need scratch space: each core calls start
// once, and runs its share of the jobs through the function that it gets.
func With(n int, start func() func(i int) error) error {
	var (
		next     atomic.Int64
		workers  sync.WaitGroup
		mu       sync.Mutex
		first    error
		firstJob = n
	)
	for range min(n, runtime.GOMAXPROCS(0)) {
		workers.Go(func() {
			job := start()
			for i := int(next.Add(1) - 1); i < n; i = int(next.Add(1) - 1) {
				if err := job(i); err != nil {
					next.Store(int64(n))
					mu.Lock()
					if i < firstJob {
						first, firstJob = err, i
					}
					mu.Unlock()
				}
			}
		})
	}
	workers.Wait()
	return first
}
