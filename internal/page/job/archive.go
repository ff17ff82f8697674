package job

import (
	"errors"
	"fmt"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/verb/archive"
	"github.com/wav2tap/wav2tap/internal/verb/output"
)

// archiveFolder is hidden, so no folder that the user gives has its name.
const archiveFolder = ".wav2tap archive"

// Archive groups some files into tapes, as the command does.
func Archive(r *Request) (*Outcome, error) {
	options := archive.Options{Folder: archiveFolder, Guard: output.NewGuard(nil, false), Walker: r.newWalker()}
	options.Progress = func(stage string, done, of int) { r.Browser.Progress(stage, float64(done)/float64(of)) }
	for _, f := range r.Files {
		options.Inputs = append(options.Inputs, asInput(f.Path))
	}
	made, err := archive.Run(options)
	if err != nil {
		return nil, err
	}
	o := &Outcome{Verdict: made.Verdict(), Headline: archive.Tally(made.Tapes)}
	failed, leftOut := unused(made)
	if len(made.Tapes) == 0 {
		why := strings.Join(firstFew(append(failed, leftOut...), "more file"), " ")
		return nil, errors.New(strings.TrimSpace("no tape in it could be read. " + why))
	}
	if len(failed) > 0 {
		o.Headline += "; " + words.Count(len(failed), "file") + " could not be read"
		o.capAtUnchecked()
	}
	o.warnOfFaults(made.Tapes)
	o.Warnings = slices.Concat(
		firstFew(failed, "more such file"), firstFew(o.Warnings, "more warning"), firstFew(leftOut, "more such file"))
	r.warnIfFiltered(o)
	o.Summary = fmt.Sprintf("From %s. Copies of one tape are merged, and versions are kept apart.",
		words.Count(made.Inputs, "file"))
	o.Next = []string{"The ZIP file has the best TAP of each tape, and the catalogue below as index.html."}
	return o, o.pack()
}

// asInput keeps a file's name from being taken for standard input.
func asInput(name string) string {
	if name == input.Stdin {
		return "./" + name
	}
	return name
}

// unused says why each of some inputs gave no tape. Those that failed include recordings in which nothing was heard.
// The rest were left out, as they are other kinds of file.
func unused(made *archive.Outcome) (failed, leftOut []string) {
	for _, s := range made.Unreadable {
		failed = append(failed, s.Name+": "+words.Sentence(s.Error))
	}
	for _, s := range made.Skipped {
		if wasRead := s.Digest.SHA1 != ""; wasRead {
			failed = append(failed, s.Name+": "+words.Sentence(s.Skipped))
		} else {
			leftOut = append(leftOut, s.Name+" is left out: "+s.Skipped+".")
		}
	}
	return failed, leftOut
}

// warnOfFaults names each input that has a fault, such as being cut short.
// The outcome is not green while some tape has only such inputs.
func (o *Outcome) warnOfFaults(tapes []*archive.Tape) {
	isFaultless := func(s *archive.Source) bool { return len(s.Warnings) == 0 }
	for _, t := range tapes {
		if !slices.ContainsFunc(t.Sources, isFaultless) {
			o.capAtUnchecked()
		}
		for _, s := range t.Sources {
			for _, warning := range s.Warnings {
				o.Warnings = append(o.Warnings, s.Name+": "+words.Sentence(warning))
			}
		}
	}
}

// pack gives an outcome the files of the archive. Only one of them at a time is in memory, besides the ZIP file.
func (o *Outcome) pack() error {
	entries, err := os.ReadDir(archiveFolder)
	if err != nil {
		return err
	}
	o.Files = map[Kind][]byte{}
	o.TAPs = map[string]string{}
	p := newPacker()
	for _, e := range entries {
		if e.IsDir() {
			continue
		}
		file := path.Join(archiveFolder, e.Name())
		content, err := os.ReadFile(file)
		if err != nil {
			return err
		}
		p.add(e.Name(), content)
		if e.Name() == "index.html" {
			o.Files[Report] = content
		} else if strings.HasSuffix(e.Name(), ".tap") {
			o.TAPs[e.Name()] = file
		}
	}
	o.Files[Packed], err = p.finish()
	return err
}
