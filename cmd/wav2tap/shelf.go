package main

import (
	"context"
	"errors"
	"runtime/debug"

	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
)

// A shelf is the inputs of compare or merge, read and grouped.
type shelf struct {
	results  map[*merge.Copy]*pipeline.Result
	copies   []*merge.Copy
	groups   []*merge.Group
	failures []failure
}

// A failure is an input that could not be read.
type failure struct {
	name string
	err  error
}

// readCopies reads inputs one after another, which bounds the memory, and groups them.
// With needAll, it stops at one that cannot be read as a file.
func (c *console) readCopies(inputs []string, o *options, needAll bool) (*shelf, error) {
	debug.SetGCPercent(20) // every copy stays in memory
	s := &shelf{results: map[*merge.Copy]*pipeline.Result{}}
	for _, name := range inputs {
		var m message
		r, err := c.read(name, o.Settings, &m)
		c.say(&m)
		if err != nil {
			if needAll && !errors.Is(err, pipeline.ErrNoData) {
				c.fail(name, err)
				return s, exitFailed
			}
			s.failures = append(s.failures, failure{name, err})
			continue
		}
		copy := merge.NewCopy(name, r.Tape, r.Recording)
		r.Tape = copy.Tape
		s.copies, s.results[copy] = append(s.copies, copy), r
	}
	var err error
	s.groups, err = merge.Groups(context.Background(), s.copies, merge.Options{Version: o.Version, Emulate: o.Emulation()})
	return s, err
}

// failAll reports the inputs that could not be read.
func (c *console) failAll(failures []failure) {
	for _, f := range failures {
		c.fail(f.name, f.err)
	}
}

func (s *shelf) close() {
	for _, r := range s.results {
		r.Input.Close()
	}
}
