package main

import (
	"context"
	"io"
	"runtime/debug"
	"sync"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/show/text"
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
				status = c.fail(input.Failure{Name: inputs[next], Err: o.err})
			} else {
				c.say(&o.message)
				status = status.and(o.status)
			}
		}
	})
	return c.finish(status)
}

// A reader is wav2tap.Decode or wav2tap.Check.
type reader func(context.Context, io.ReaderAt, int64, *wav2tap.Options) (*wav2tap.Tape, error)

// read returns the tape of an input, and notes its warnings.
func (m *message) read(read reader, in *input.File, o *options) (*wav2tap.Tape, error) {
	t, err := read(context.Background(), in.Section(), 0, &o.Options)
	if err != nil {
		m.warnOfFile(in) // A fault of the file may be why there is no tape.
		return nil, err
	}
	m.warnings = append(m.warnings, text.Warnings(t)...)
	return t, nil
}

// warnOfFile notes the faults of a recording as a file.
func (m *message) warnOfFile(in *input.File) {
	if in.Image != nil {
		return
	}
	for _, w := range in.Warnings {
		m.warnings = append(m.warnings, input.Label(in.Name)+": "+w)
	}
}

// openCopies opens the inputs of compare or merge. The caller closes them.
func openCopies(entries []input.Entry) (inputs []*input.File, failures input.Failures) {
	debug.SetGCPercent(20) // Every copy stays in memory.
	for _, e := range entries {
		if in, err := e.Open(context.Background()); err != nil {
			failures = append(failures, input.Failure{Name: e.Name, Err: err})
		} else {
			inputs = append(inputs, in)
		}
	}
	return inputs, failures
}

func statusOf(v wav2tap.Verdict) exitStatus {
	if v == wav2tap.Damaged {
		return exitDamaged
	}
	return exitDone
}
