package main

import (
	"context"
	"runtime/debug"
	"slices"
	"sync"

	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
)

// batch does a job for each input, several at once, and prints their messages
// in the order of the inputs. One that fails does not stop the rest.
func (c *console) batch(inputs []string, job func(i int, m *message) (exitStatus, error)) error {
	const atOnce = 4 // each uses every core for most of its time, and more would only cost memory
	type outcome struct {
		message
		status exitStatus
		err    error
	}
	var (
		mu       sync.Mutex
		outcomes = make([]*outcome, len(inputs))
		next     int
		status   exitStatus
		slots    = make(chan struct{}, atOnce)
	)
	par.Each(len(inputs), func(i int) {
		o := &outcome{}
		slots <- struct{}{}
		o.status, o.err = job(i, &o.message)
		<-slots
		mu.Lock()
		defer mu.Unlock()
		for outcomes[i] = o; next < len(inputs) && outcomes[next] != nil; next++ {
			if o := outcomes[next]; o.err != nil {
				c.say(&message{warnings: o.warnings})
				status = c.fail(pipeline.Failure{Name: inputs[next], Err: o.err})
			} else {
				c.say(&o.message)
				status = status.and(o.status)
			}
		}
	})
	return c.finish(status)
}

// read converts the named input, or the parts of one recording. The caller closes the result's Input.
func (m *message) read(s pipeline.Settings, names ...string) (*pipeline.Result, error) {
	in, err := input.OpenJoined(names)
	if err != nil {
		return nil, err
	}
	return m.convert(in, s)
}

// convert runs the pipeline, and closes the input if that fails.
func (m *message) convert(in *input.File, s pipeline.Settings) (*pipeline.Result, error) {
	r, err := pipeline.Convert(context.Background(), in, s)
	if err != nil {
		m.warnOf(in, in.Warnings)
		in.Close()
		return nil, err
	}
	m.warnOf(in, r.Warnings)
	return r, nil
}

func (m *message) warnOf(in *input.File, warnings []string) {
	for _, w := range warnings {
		if in.Image == nil || !slices.Contains(in.Warnings, w) { // an image's faults are part of its listing
			m.warnings = append(m.warnings, input.Label(in.Name)+": "+w)
		}
	}
}

// openCopies opens the inputs of compare or merge. The caller closes them.
func openCopies(names []string) (inputs []*input.File, failures pipeline.Failures) {
	debug.SetGCPercent(20) // every copy stays in memory
	for _, name := range names {
		if in, err := input.Open(name); err != nil {
			failures = append(failures, pipeline.Failure{Name: name, Err: err})
		} else {
			inputs = append(inputs, in)
		}
	}
	return inputs, failures
}

func statusOf(t *catalog.Tape) exitStatus {
	if t.Verdict() == judge.Damaged {
		return exitDamaged
	}
	return exitDone
}
