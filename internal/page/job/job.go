// Package job is the page's work, in plain Go. The types that pass to its scripts are declared for them in ../assets/types.d.ts.
package job

import (
	"errors"
	"io"
	"strings"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/tape"
)

// A Job makes something of some files. Its errors are in words for the user.
type Job func(*Request) (*Outcome, error)

// A Request is all that a job is given.
type Request struct {
	Files    []File   `json:"files"`
	Settings Settings `json:"settings"`
	Room     Room     `json:"room"`

	// IsFiltered says that a folder was given too, which the browser lists in a way that leaves out some names.
	IsFiltered bool `json:"isFiltered"`

	Browser Browser `json:"-"`
}

// A File is one that the user chose, or a recording that the page made. It also lies at its path in the current folder.
type File struct {
	Path     string    `json:"path"`     // No two files of a request have the same. It has slashes only if it is in a folder.
	Recorded *Recorded `json:"recorded"` // It is nil unless the page made it.

	*io.SectionReader `json:"-"`
}

// Settings are what the user has chosen.
type Settings struct {
	Machine string `json:"machine"` // It is "" to guess.
	Screens bool   `json:"screens"` // Every C64 program is to be run for its screen.
	Titles  []int  `json:"titles"`  // The indexes of those that go on a tape, or nil for all.

	// Statuses are those of the outcome whose TAP is to be made into another tape.
	Statuses Statuses `json:"statuses"`
}

// Statuses has those of a tape's titles, by their fingerprints.
type Statuses map[string]judge.Status

// machine returns the one that has been chosen, or nil.
func (s Settings) machine() (*tape.Machine, error) {
	if s.Machine == "" {
		return nil, nil
	}
	m, err := tape.ParseMachine(s.Machine)
	return &m, err
}

// A Browser is what a job needs of the page.
type Browser interface {
	// Progress is told what share of a stage is done.
	Progress(stage string, share float64)

	// Decode has the browser decode some sound at a rate. Its errors are ErrCannotDecode and ErrTooLong.
	Decode(sound io.Reader, rate tape.Hertz) (Decoded, error)
}

// newWalker returns what opens the request's files, with the browser's decoder and within its room.
func (r *Request) newWalker() *input.Walker {
	w := input.OnDisk()
	w.Foreign = r.openForeign
	w.Admit = func(in *input.File) error { return r.Room.admit(in.Length()) }
	return w
}

// An Outcome is what a job has made. If it has no files, it asks the user to choose something first.
type Outcome struct {
	Verdict  wav2tap.Verdict `json:"verdict"`
	Headline string          `json:"headline"`
	Summary  string          `json:"summary"`
	Next     []string        `json:"next"`
	Warnings []string        `json:"warnings"`

	// These are of a tape that has been read or made.
	Machine  string `json:"machine"`
	Evidence string `json:"evidence"`

	// These are of a tape that has been read.
	Contents  string   `json:"contents"`
	Repaired  bool     `json:"repaired"`
	Unseen    bool     `json:"unseen"`    // Some program could be run for its screen, and was not.
	CanBeFast bool     `json:"canBeFast"` // It has saves that a fast tape would load sooner, or at all.
	Statuses  Statuses `json:"statuses"`  // It is nil if there is no title that a tape could be made of.

	// Listings are for the editor: a tape's damaged BASIC programs, or dropped listings that have faults.
	Listings []Listing `json:"listings"`

	// These are of a tape that is made.
	Titles []Title  `json:"titles"`
	Asks   Question `json:"asks"`

	TAPs  map[string]string `json:"taps"` // The paths of an archive's TAPs, by their names.
	Files map[Kind][]byte   `json:"-"`
}

// warn adds some warnings, as sentences.
func (o *Outcome) warn(warnings ...string) {
	for _, warning := range warnings {
		o.Warnings = append(o.Warnings, words.Sentence(warning))
	}
}

// warnIfFiltered says that a folder may have had more files than the browser has passed on.
func (r *Request) warnIfFiltered(o *Outcome) {
	if r.IsFiltered {
		o.capAtUnchecked()
		o.warn("This browser may have hidden files of the folder that have unusual names, such as with a question mark. " +
			"Drop each folder by itself: then it hides none.")
	}
}

// capAtUnchecked keeps an outcome that lacks something from being shown as verified, in green.
func (o *Outcome) capAtUnchecked() {
	if o.Verdict == wav2tap.Verified {
		o.Verdict = wav2tap.Unverified
	}
}

// A Kind is a file that an outcome may have, by its key there.
type Kind string

// The kinds.
const (
	TAP      Kind = "tap"
	WAV      Kind = "wav"
	PRG      Kind = "prg"
	Programs Kind = "programs" // a ZIP file
	Report   Kind = "report"
	Packed   Kind = "archive" // a ZIP file
	Copy     Kind = "copy"    // what Match needs of a single take
)

// InWords returns a job's error as a sentence. One that starts with the name of a file keeps its case.
func InWords(err error) string {
	if _, isNamed := err.(input.Failures); isNamed {
		return withStop(err.Error())
	}
	return words.Sentence(err.Error())
}

func withStop(text string) string { return strings.TrimSuffix(text, ".") + "." }

var errEmpty = errors.New("the file is empty")
