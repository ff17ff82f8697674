package job

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/bridge"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/report"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/internal/verb/extract"
	"github.com/wav2tap/wav2tap/internal/verb/fasttape"
	"github.com/wav2tap/wav2tap/tape"
)

// Read reads one file, or merges several.
func Read(r *Request) (*Outcome, error) {
	walker := r.newWalker()
	defer walker.Close()
	inputs, err := r.openAll(walker)
	defer input.Close(inputs...)
	if err != nil {
		return nil, err
	}
	t, err := r.convert(inputs)
	if _, isVersion := errors.AsType[*pipeline.VersionError](err); isVersion {
		return nil, fmt.Errorf("%w. Keep both: merged, they would lose one", err)
	} else if errors.Is(err, wav2tap.ErrDifferentTapes) {
		return nil, fmt.Errorf("%w. Merge only recordings of one side of one tape", err)
	} else if err != nil {
		return nil, err
	}
	r.Browser.Progress("drawing", 0)
	o := r.describe(t, inputs)
	r.warnIfFiltered(o)
	return o, r.addFiles(o, t, inputs[0].Name)
}

// openAll opens the files, unless together they play for longer than the browser has room for.
// The caller closes those that it returns, even with an error.
func (r *Request) openAll(walker *input.Walker) ([]*input.File, error) {
	var inputs []*input.File
	var length tape.Seconds
	for _, f := range r.Files {
		if f.Size() == 0 {
			return inputs, errEmpty
		}
		in, err := walker.Given(f.Path, f.SectionReader).Open(context.Background())
		if err != nil {
			return inputs, err
		}
		in.Lost = f.lost()
		if len(r.Files) > 1 {
			in.Name = "“" + in.Name + "”"
		}
		inputs = append(inputs, in)
		length += in.Length()
	}
	return inputs, r.Room.admit(length)
}

func (r *Request) convert(inputs []*input.File) (*wav2tap.Tape, error) {
	machine, err := r.Settings.machine()
	if err != nil {
		return nil, err
	}
	opts := &wav2tap.Options{Machine: machine, EmulateAll: r.Settings.Screens, Progress: r.Browser.Progress}
	if len(inputs) == 1 {
		return wav2tap.Decode(context.Background(), inputs[0].Section(), 0, opts)
	}
	return wav2tap.Merge(context.Background(), input.Sections(inputs), opts)
}

// describe says how a tape reads, and what more can be made of it.
func (r *Request) describe(t *wav2tap.Tape, inputs []*input.File) *Outcome {
	result := bridge.Result(t)
	o := judged(t, lacksOf(t, r.Files), isRepaired(t, inputs))
	if recorded := r.Files[0].Recorded; recorded != nil && t.Copies == nil {
		o.warn(firstFew(recorded.Faults, "more warning")...)
	}
	o.warn(result.Warnings()...) // The tape's others are among the next steps.
	o.Contents = words.Contents(result.Tape)
	o.Machine = t.Machine.String()
	o.Evidence = words.Sentence(result.Evidence.Shows(t.Machine.Platform))
	o.Listings = damagedListings(result.Tape)

	runnable := len(run.Boots(result.Tape.Tape, run.Always)) + len(run.SavesOf(result.Tape.Tape))
	o.Unseen = !r.Settings.Screens && runnable > len(result.Runs)

	gainsByLoader := t.Machine.Platform == tape.C64 && slices.ContainsFunc(result.Titles, fasttape.Takes)
	o.CanBeFast = gainsByLoader || words.CanBeMadeToLoad(result.Tape)
	if isCommodore(t) {
		o.Statuses = Statuses{}
		for _, title := range t.Titles {
			o.Statuses.add(title)
		}
	}
	return o
}

// add notes a title's status. If another has the same data and a better status, that vouches for both.
func (s Statuses) add(title wav2tap.Title) {
	own := judge.Status(title.Status)
	if other, isKnown := s[title.Fingerprint]; !isKnown || own.Rank() < other.Rank() {
		s[title.Fingerprint] = own
	}
}

// firstFew returns the first of some sentences, and one that counts the rest.
func firstFew(sentences []string, more string) []string {
	const most = 5

	if len(sentences) <= most {
		return sentences
	}
	return append(sentences[:most-1:most-1], "There are "+words.Count(len(sentences)-most+1, more)+".")
}

// addFiles gives an outcome all that can be saved of its tape.
func (r *Request) addFiles(o *Outcome, t *wav2tap.Tape, name string) (err error) {
	subject := report.Of(name, t)
	subject.Next = o.Next
	if t.Copies != nil {
		subject.Title = "Merged from " + words.Count(len(t.Copies.Each), "recording")
	}
	var image, page bytes.Buffer
	if err := errors.Join(t.WriteTAP(&image), subject.WritePage(&page)); err != nil {
		return err
	}
	o.Files = map[Kind][]byte{TAP: image.Bytes(), Report: page.Bytes()}
	programs := extract.Held(bridge.Result(t).Titles...)
	if files := extract.Loose(programs, extract.Extras{Listings: true, Headers: true}); files != nil {
		o.Files[Programs], err = zipped(files)
	}
	if err == nil && len(r.Files) == 1 {
		o.Files[Copy], err = encodedCopy(t, r.Files[0])
	}
	return err
}
