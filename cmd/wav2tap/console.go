package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/show/object"
	"github.com/wav2tap/wav2tap/internal/show/text"
	"github.com/wav2tap/wav2tap/internal/verb/output"
)

// A console is the one way in which the verbs print: words or JSON on standard
// output, and warnings, errors and a progress bar on standard error.
type console struct {
	words io.Writer
	json  bool

	mu      sync.Mutex
	bar     bool      // standard error is a terminal
	shown   bool      // a bar is on the screen
	updated time.Time // when
	err     error     // the first failure to print
}

// console returns the console for a verb, and has it show the pipeline's progress.
func (o *options) console() *console {
	c := &console{words: os.Stdout, json: o.json, bar: isTerminal(os.Stderr)}
	if dashes(o.output, o.report, o.plot, o.screenshot) > 0 { // a file goes there, so words must not
		c.words = os.Stderr
	}
	o.ProgressOf = c.progress
	return c
}

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// A message is what one job has to say.
type message struct {
	text.Text
	object   json.Marshaler
	warnings []string
}

func (c *console) say(m *message) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.clearBar()
	for _, w := range m.warnings {
		fmt.Fprintln(os.Stderr, "wav2tap: warning:", text.Printable(w))
	}
	var err error
	if !c.json {
		_, err = io.WriteString(c.words, m.String())
	} else if m.object != nil {
		err = json.NewEncoder(c.words).Encode(m.object)
	}
	if err != nil && c.err == nil {
		c.err = output.Describe(output.Stdout, err)
	}
}

// fail reports that some inputs could not be dealt with.
func (c *console) fail(failures ...input.Failure) exitStatus {
	for _, f := range failures {
		c.say(&message{object: object.Plain(failureJSON{f.Name, f.Err.Error()})})
		complain(input.Failures{f})
	}
	return exitFailed
}

// finish returns what a verb should return.
func (c *console) finish(status exitStatus) error {
	c.say(&message{})
	if c.err != nil {
		return c.err
	}
	return status
}

// progress shows a bar for the work on the named input, on a terminal.
func (c *console) progress(name, stage string, share float64) {
	const width, nameWidth, interval = 30, 30, 80 * time.Millisecond
	if !c.bar || !c.mu.TryLock() { // the work never waits for the screen
		return
	}
	defer c.mu.Unlock()
	if time.Since(c.updated) < interval {
		return
	}
	label := []rune(text.Printable(input.Label(name)))
	label, share = label[max(0, len(label)-nameWidth):], min(max(share, 0), 1)
	done := int(share * width)
	fmt.Fprintf(os.Stderr, "\r%-79s", fmt.Sprintf("%s %s [%s%s] %3.0f%%", string(label), stage, strings.Repeat("=", done), strings.Repeat(" ", width-done), 100*share))
	c.shown, c.updated = true, time.Now()
}

func (c *console) clearBar() {
	if c.shown {
		fmt.Fprintf(os.Stderr, "\r%79s\r", "")
		c.shown = false
	}
}
