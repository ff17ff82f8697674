// Package job is the page's work, in plain Go. The types that pass to its scripts are declared for them in ../assets/types.d.ts.
package job

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"time"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/verb/extract"
	"github.com/wav2tap/wav2tap/tape"
)

// A File is one that the user chose.
type File struct {
	Path     string `json:"path"`
	Encoding string `json:"encoding"` // if the browser has decoded it
	Refusal  string `json:"refusal"`  // if it could not

	*io.SectionReader `json:"-"`
}

// Settings say how to read.
type Settings struct {
	Machine string       `json:"machine"` // "" to guess
	Screens bool         `json:"screens"` // of every C64 program
	Stops   string       `json:"stops"`   // where and why a recording ends before the cassette, in sentences
	Gaps    string       `json:"gaps"`    // likewise, what is missing within it
	Longest tape.Seconds `json:"longest"` // that the browser has room for, in all
}

// A Job makes something of some files. Its errors are in words for the user.
type Job func(files []File, s Settings, progress Progress) (*Outcome, error)

// Progress is told what share of a stage is done.
type Progress func(stage string, share float64)

// An Outcome is what a job has made.
type Outcome struct {
	Verdict  wav2tap.Verdict `json:"verdict"`
	Headline string          `json:"headline"`
	Summary  string          `json:"summary"`
	Next     []string        `json:"next"`
	Warnings []string        `json:"warnings"`

	// Of a tape that has been read.
	Contents  string `json:"contents"`
	Machine   string `json:"machine"`
	Evidence  string `json:"evidence"`
	Repaired  bool   `json:"repaired"`
	Unseen    bool   `json:"unseen"`    // some program could be run for its screen, and was not
	CanBeFast bool   `json:"canBeFast"` // it has saves that a fast tape would load sooner, or at all

	Files map[Kind][]byte   `json:"-"`
	TAPs  map[string][]byte `json:"-"` // of an archive, by their names
}

// A Kind is a file that an outcome may have, by its key there.
type Kind string

// The kinds.
const (
	TAP      Kind = "tap"
	WAV      Kind = "wav"
	Programs Kind = "programs" // a ZIP file
	Report   Kind = "report"
	Packed   Kind = "archive" // a ZIP file
	Copy     Kind = "copy"    // what Match needs of a single take
)

func zipped(files []extract.Output) ([]byte, error) {
	var packed bytes.Buffer
	z := zip.NewWriter(&packed)
	for _, f := range files {
		if w, err := z.CreateHeader(&zip.FileHeader{Name: f.Name, Modified: time.Now(), Method: zip.Deflate}); err == nil {
			w.Write(f.Content) // Close reports any error
		}
	}
	err := z.Close()
	return packed.Bytes(), err
}

var errEmpty = errors.New("the file is empty")
