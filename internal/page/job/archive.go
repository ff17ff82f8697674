package job

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/verb/archive"
	"github.com/wav2tap/wav2tap/internal/verb/extract"
	"github.com/wav2tap/wav2tap/internal/verb/output"
)

// Archive groups some files into tapes, as the command does. They must lie at their paths in the current folder.
func Archive(files []File, _ Settings, progress Progress) (*Outcome, error) {
	const folder = "/.archive"
	job := archive.Options{Folder: folder, Guard: output.NewGuard(nil, false)}
	job.Progress = func(stage string, done, of int) { progress(stage, float64(done)/float64(of)) }
	o := &Outcome{Files: map[Kind][]byte{}, TAPs: map[string][]byte{}}
	for _, f := range files {
		if f.Refusal != "" {
			o.Warnings = append(o.Warnings, f.Path+": "+f.Refusal)
		} else {
			job.Inputs = append(job.Inputs, f.Path)
		}
	}
	errNone := func() error {
		return errors.New(strings.TrimSuffix(strings.Join(append([]string{"there is no tape in it."}, o.Warnings...), " "), "."))
	}
	if job.Inputs == nil {
		return nil, errNone()
	}
	made, err := archive.Run(job)
	if err != nil {
		return nil, err
	}
	for _, s := range made.Unreadable {
		o.Warnings = append(o.Warnings, s.Name+": "+words.Sentence(s.Error))
	}
	for _, s := range made.Skipped[:min(len(made.Skipped), 3)] {
		o.Warnings = append(o.Warnings, s.Name+" is left out: "+s.Skipped+".")
	}
	if len(made.Tapes) == 0 {
		return nil, errNone()
	}
	o.Headline, o.Summary = archive.Tally(made.Tapes), fmt.Sprintf("From %s. Copies of one tape are merged, and versions are kept apart.", words.Count(made.Inputs, "file"))
	o.Next = []string{"The ZIP file has the best TAP of each tape, and the catalogue below as index.html."}
	o.Verdict = made.Verdict()
	return o, o.pack(folder)
}

// pack gives an outcome the files of an archive.
func (o *Outcome) pack(folder string) error {
	entries, err := os.ReadDir(folder)
	var all []extract.Output
	for _, e := range entries {
		if e.IsDir() || err != nil {
			continue
		}
		f := extract.Output{Name: e.Name()}
		f.Content, err = os.ReadFile(filepath.Join(folder, f.Name))
		if all = append(all, f); f.Name == "index.html" {
			o.Files[Report] = f.Content
		} else if strings.HasSuffix(f.Name, ".tap") {
			o.TAPs[f.Name] = f.Content
		}
	}
	if err == nil {
		o.Files[Packed], err = zipped(all)
	}
	return err
}
