package job

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/format/machine"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/verb/master"
	"github.com/wav2tap/wav2tap/tape"
)

// A Title is one that may go on a tape.
type Title struct {
	Label    string       `json:"label"`
	Source   string       `json:"source"`
	Status   judge.Status `json:"status"`
	Size     int          `json:"size"`
	IsChosen bool         `json:"isChosen"`
}

// A Question is what the user has to choose before a tape can be made.
type Question string

// The questions.
const (
	WhichTitles   Question = "titles"
	WhichComputer Question = "computer"
)

// Master makes one tape of the chosen titles of some programs, or of one TAP. It is a fast one, if they are a C64's.
func Master(r *Request) (*Outcome, error) {
	walker := r.newWalker()
	defer walker.Close()
	o := &Outcome{Verdict: wav2tap.Verified, Machine: r.Settings.Machine}
	job, err := r.startTape(walker, o)
	if err != nil {
		return nil, err
	}
	o.choose(job, r.Settings.Titles)
	longest := r.Room.Tape / 4 // Its sound is made whole, and takes more room than a recording that is read in place.
	tooLong := fmt.Sprintf("This browser has room for a tape of %.0f minutes, and these titles take more.", minutes(longest))
	if job.Titles == nil {
		return o.ask(WhichTitles, "These programs are no tapes, but a tape can be made of them."), nil
	} else if leastLength(o.Titles) > longest {
		return o.ask(WhichTitles, tooLong), nil
	}
	r.Browser.Progress("loading", 0)
	made, err := job.Finish(context.Background())
	switch {
	case errors.Is(err, master.ErrMixed):
		return o.ask(WhichTitles, InWords(err)+" Choose the titles for one computer."), nil
	case err != nil && len(o.Titles) > 1: // The others may do without the one that is at fault.
		return o.ask(WhichTitles, InWords(err)), nil
	case err != nil:
		return nil, err
	case tape.Duration(made.Pulses) > longest:
		return o.ask(WhichTitles, tooLong), nil
	}
	for _, warning := range made.Warnings { // Each starts with a name, which keeps its case.
		o.Warnings = append(o.Warnings, withStop(warning))
	}
	if made.MayBeFor != nil {
		return o.askForComputer(made.MayBeFor), nil
	}
	return o, o.describeTape((*wav2tap.Mastered)(made))
}

// startTape reads the programs among the files, or if there are none the tapes. One that fails is left out, unless all do.
func (r *Request) startTape(walker *input.Walker, o *Outcome) (*master.Job, error) {
	stated, err := r.Settings.machine()
	if err != nil {
		return nil, err
	}
	job, err := master.New(master.Options{Fast: true, Machine: stated})
	if err != nil {
		return nil, err
	}
	job.MayBeSlow = true
	job.Known = r.Settings.Statuses
	job.Progress = func(_, stage string, share float64) { r.Browser.Progress(stage, share) }

	all := r.expand(walker)
	wanted := all.others()
	if programs := all.programs(); len(programs) > 0 {
		wanted = programs
		o.nameOthers(all.others())
	}
	for _, e := range wanted {
		if err = job.Add(context.Background(), e); err != nil {
			o.Warnings = append(o.Warnings, InWords(err)+" It is left out.")
			o.withholdTick()
		}
	}
	if job.Listed() == nil {
		return nil, err
	}
	return job, nil
}

// nameOthers says which entries hold no programs, and so are not on the tape.
func (o *Outcome) nameOthers(others []input.Entry) {
	var names []string
	for _, e := range others {
		names = append(names, e.Name)
	}
	if names != nil {
		o.Next = append(o.Next, "Not on the tape: "+words.Some(names, "more file")+".")
	}
}

// choose lists a job's titles, and tells it which of them are wanted. Nil wants all.
func (o *Outcome) choose(job *master.Job, wanted []int) {
	for i, t := range job.Listed() {
		title := Title{Label: t.Label, Source: t.Source, Status: t.Status, Size: t.Size}
		title.IsChosen = wanted == nil || slices.Contains(wanted, i)
		if title.IsChosen {
			job.Titles = append(job.Titles, fmt.Sprint("#", i+1))
		}
		o.Titles = append(o.Titles, title)
	}
}

// leastLength returns how long the chosen titles play at the least. It spares making a tape that is sure to be too long.
func leastLength(titles []Title) tape.Seconds {
	const leader, bytesASecond = 5, 1000 // No format here has a shorter leader, in seconds, or is faster.

	var length tape.Seconds
	for _, t := range titles {
		if t.IsChosen {
			length += leader + tape.Seconds(t.Size)/bytesASecond
		}
	}
	return length
}

func (o *Outcome) ask(q Question, why string) *Outcome {
	o.Verdict = wav2tap.Unverified
	o.Asks = q
	o.Headline = "Choose the " + string(q) + " for the tape"
	o.Summary = why
	o.Next = nil
	return o
}

// askForComputer offers the first of the platforms that the programs may be for. A tape for the wrong one may not load.
func (o *Outcome) askForComputer(platforms []tape.Platform) *Outcome {
	var names []string
	for _, p := range platforms {
		names = append(names, machine.A(p))
	}
	o.Machine = tape.Machine{Platform: platforms[0]}.String()
	o.Warnings = nil // They are of a tape for the wrong computer, and will be found afresh.
	return o.ask(WhichComputer, "It may be for "+strings.Join(names, " or ")+", and nothing in it shows which.")
}

// describeTape gives an outcome the tape that has been made. It is no better than the titles that it was made from.
func (o *Outcome) describeTape(made *wav2tap.Mastered) error {
	const rate = 44100

	o.Machine = made.Machine.String()
	o.Headline = "The tape is ready"
	if made.Fast {
		o.Headline = "The fast tape is ready"
	}
	worst := judge.Good
	for _, t := range o.Titles {
		if t.IsChosen {
			worst = judge.Worse(worst, t.Status)
		}
	}
	if worst == judge.Unchecked {
		o.withholdTick()
	}
	if made.Damaged || !worst.Intact() {
		o.Verdict = wav2tap.Damaged
		o.Headline += ", but its source is damaged"
	}
	length := words.Clock(tape.Duration(made.Pulses))
	o.Summary = fmt.Sprintf("It plays for %s, and is for %s.", length, machine.A(made.Machine.Platform))
	if made.Machine.Platform != tape.C64 {
		o.Next = append(o.Next, "Type LOAD, and then RUN.")
	}
	o.Next = slices.Concat(made.Notes, o.Next)

	var image, sound bytes.Buffer
	err := errors.Join(made.WriteTAP(&image), made.WriteWAV(&sound, rate))
	o.Files = map[Kind][]byte{TAP: image.Bytes(), WAV: sound.Bytes()}
	return err
}
