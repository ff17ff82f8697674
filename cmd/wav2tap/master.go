package main

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/verb/fasttape"
	"github.com/wav2tap/wav2tap/internal/verb/master"
)

// playable returns the named files, with all that play takes from each packed file in its place.
func (a *app) playable(names []string) []input.Entry {
	var entries []input.Entry
	for _, name := range names {
		if isFolder(name) { // The order of a tape is for its maker to choose.
			entries = append(entries, a.walker.At(name))
		} else {
			entries = append(entries, a.walker.Find(name, "", master.Takes)...)
		}
	}
	return entries
}

// master returns the one tape that play makes of its inputs, and says what its owner should know.
func (o *playOptions) master(entries []input.Entry, c *console) (*wav2tap.Mastered, error) {
	var files []wav2tap.File
	for _, e := range entries {
		content := &lateReader{entry: e}
		defer content.close()
		files = append(files, wav2tap.File{Name: e.Name, Content: content})
	}
	o.mastering.Mixed = !hasSuffix(o.output, ".tap")
	made, err := wav2tap.Master(context.Background(), files, &o.mastering)
	if failures, ok := errors.AsType[input.Failures](err); ok {
		failures[0].Err = withPlayAdvice(failures[0].Err)
		return nil, c.finish(c.fail(failures...))
	} else if err != nil {
		return nil, err
	}
	m := message{warnings: made.Warnings}
	if made.MayBeFor != nil {
		m.warnings = append(m.warnings, words.ToChoose(made.MayBeFor))
	}
	if o.mastering.Loader != loader.ROM.ID {
		m.warnings = append(m.warnings, "for a tape that loads by itself, use --fast in place of --loader")
	}
	m.Paragraphs(made.Notes...)
	c.say(&m)
	return made, nil
}

// withPlayAdvice adds the flag that would help to an error.
func withPlayAdvice(err error) error {
	switch {
	case errors.Is(err, master.ErrMixed):
		return fmt.Errorf("%w, so name it with --machine", err)
	case errors.Is(err, master.ErrNotC64), errors.As(err, new(fasttape.Refusal)):
		return fmt.Errorf("%w; without --fast it is played as it is", err)
	}
	return err
}

// A lateReader has its entry open only while it is being read, as there may be thousands.
type lateReader struct {
	entry   input.Entry
	content *input.Content
	err     error // It is kept once the content has ended or failed.
}

func (r *lateReader) Read(p []byte) (int, error) {
	if r.content == nil && r.err == nil {
		r.content, r.err = r.entry.Content()
	}
	if r.err != nil {
		return 0, r.err
	}
	n, err := r.content.Read(p)
	if err != nil {
		r.close()
		r.err = err
	}
	return n, err
}

func (r *lateReader) close() {
	if r.content != nil {
		r.content.Close()
		r.content = nil
		r.err = io.EOF
	}
}
