package main

import (
	"context"
	"fmt"
	"sync"

	"github.com/wav2tap/wav2tap/internal/base/par"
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
				c.fail(inputs[next], o.err)
				status = exitFailed
			} else {
				c.say(&o.message)
				status = status.and(o.status)
			}
		}
	})
	return c.finish(status)
}

// read runs the pipeline on the named input. The caller closes the result's Input.
func (c *console) read(name string, s pipeline.Settings, m *message) (*pipeline.Result, error) {
	in, err := open(name, m)
	if err != nil {
		return nil, err
	}
	return c.digitize(in, s, m)
}

// readJoined is read for the parts of one recording.
func (c *console) readJoined(names []string, s pipeline.Settings, m *message) (r *pipeline.Result, err error) {
	if len(names) == 1 {
		return c.read(names[0], s, m)
	}
	var parts []*pipeline.Input
	defer func() {
		for i := 0; err != nil && i < len(parts); i++ {
			parts[i].Close()
		}
	}()
	for i, name := range names {
		in, err := open(name, m)
		if err != nil && i > 0 {
			err = fmt.Errorf("it is to be joined with %s: %w", inputName(name), err)
		}
		if err != nil {
			return nil, err
		}
		parts = append(parts, in)
	}
	in, err := pipeline.Join(parts)
	if err != nil {
		return nil, err
	}
	return c.digitize(in, s, m)
}

func open(name string, m *message) (*pipeline.Input, error) {
	in, err := pipeline.Open(name)
	if err != nil {
		return nil, err
	}
	for _, w := range in.Warnings {
		if in.Image == nil { // an image's faults are part of its listing
			m.warnings = append(m.warnings, inputName(name)+": "+w)
		}
	}
	return in, nil
}

func (c *console) digitize(in *pipeline.Input, s pipeline.Settings, m *message) (*pipeline.Result, error) {
	s.Progress = c.progress(in.Name)
	r, err := pipeline.Run(context.Background(), in, s)
	if err != nil {
		in.Close()
		return nil, err
	}
	for _, w := range r.Warnings {
		m.warnings = append(m.warnings, inputName(in.Name)+": "+w)
	}
	return r, nil
}

func statusOf(t *catalog.Tape) exitStatus {
	if t.Verdict() == judge.Damaged {
		return exitDamaged
	}
	return exitDone
}
