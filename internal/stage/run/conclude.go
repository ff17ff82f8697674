package run

import (
	"image"

	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/tape"
)

// Outcome says how a program's run on the model ended.
type Outcome string

// The outcomes.
const (
	Starts Outcome = "starts"
	Fails  Outcome = "fails"         // a real machine would not load it
	NotRun Outcome = "could not run" // which proves nothing either way
)

// A Failure is the way in which a run went wrong.
type Failure uint8

// The failures.
const (
	NoFailure Failure = iota
	Rejects           // the loader rejects a block
	Waits             // it is left waiting for tape
	Breaks            // it crashes, shows an error, gives up or falls back to READY
)

// A Result is what came of loading a program on the model.
type Result struct {
	Outcome   Outcome
	Start     loader.Address // where it starts, if it does
	Why       string         // otherwise, in words
	Failure   Failure        // if it fails, or if it could not run because it crashed
	WantsMore bool           // it has started, and at a key asks for tape that is not there: another side's, as a rule
	NeedsROMs bool           // it could not run with the stand-in, and may with the real ones
	Screen    *image.Paletted
	Loaded    tape.Span // from the program's start to the end of the last block that was read
}

// conclude gives the outcome of a run. Its cases are the rows of the table in docs/loaders.md, in the same order.
func (e evidence) conclude() Result {
	switch {
	case e.rejection != "":
		return fails(Rejects, e.rejection)
	case e.lack != "":
		return couldNotRun(e.lack)
	case e.crash != "" && e.excuse != "":
		return Result{Outcome: NotRun, Failure: Breaks, Why: e.crash + ", but " + e.excuse}
	case e.crash != "":
		return fails(Breaks, e.crash)
	case e.loadError:
		return fails(Breaks, "it shows ?LOAD ERROR")
	case e.wait != "":
		return fails(Waits, e.wait)
	case e.program == running:
		return Result{Outcome: Starts, Start: e.start, WantsMore: e.wantsMore}
	case e.fallsBack():
		return fails(Breaks, "its loader falls back to the READY prompt")
	case e.hangsWithDataLeft():
		return fails(Breaks, "it hangs, with data still to load")
	case e.hangsInLoader():
		return fails(Breaks, "its loader hangs")
	case e.program == busy:
		return couldNotRun("it stays busy, and takes no notice of the user")
	case e.atPrompt:
		return couldNotRun("it ends at the READY prompt")
	}
	return couldNotRun("it stops loading, and starts nothing but its loader")
}

// fallsBack reports whether a loader has come to the prompt: from its program, or before it has read all its data.
func (e evidence) fallsBack() bool {
	gaveUp := e.hasLoader && e.dataLeft && e.program == notBegun && e.atPrompt
	return gaveUp || e.program == fallenBack
}

// hangsWithDataLeft reports whether no key can make the machine go on to the data that is left.
func (e evidence) hangsWithDataLeft() bool {
	stuck := e.program == notBegun || e.frozen
	return e.dataLeft && e.deaf && stuck
}

// hangsInLoader reports whether a loader has read something and then stopped dead, as many do at a wrong checksum.
func (e evidence) hangsInLoader() bool {
	return e.readMore && e.program == notBegun && e.deaf && e.frozen
}

func fails(how Failure, why string) Result { return Result{Outcome: Fails, Failure: how, Why: why} }

func couldNotRun(why string) Result { return Result{Outcome: NotRun, Why: why} }
