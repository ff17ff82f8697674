package job

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/format/machine"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/verb/master"
	"github.com/wav2tap/wav2tap/tape"
)

// A Question is what the user has to do before a tape can be made.
type Question string

// The questions.
const (
	WhichTitles   Question = "titles"
	WhichComputer Question = "computer"
	MendListing   Question = "listing"
)

var questions = map[Question]string{
	WhichTitles:   "Choose the titles for the tape",
	WhichComputer: "Choose the computer for the tape",
	MendListing:   "Mend the listing first",
}

// Master makes one tape of the chosen titles of some programs, or of one TAP. It is a fast one, if they are a C64's.
func Master(r *Request) (*Outcome, error) {
	walker := r.newWalker()
	defer walker.Close()
	job, err := r.newTape()
	if err != nil {
		return nil, err
	}
	o := &Outcome{Verdict: wav2tap.Verified, Machine: r.Settings.Machine}
	all := r.expand(walker)
	err = o.addAll(job, all)
	listed := job.Listed()
	switch {
	case listed == nil && o.Listings != nil:
		o.Warnings = nil // The summary gives the fault.
		return o.ask(MendListing, InWords(err)), nil
	case listed == nil:
		return nil, cmp.Or(err, errors.New("there is no program in it"))
	}
	r.warnIfFiltered(o)
	job.Chosen = o.choose(listed, r.Settings.Titles, all.spares())
	return r.finishTape(job, o)
}

func (r *Request) newTape() (*master.Job, error) {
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
	return job, nil
}

// finishTape makes the tape of the chosen titles, or asks for what it needs to know.
func (r *Request) finishTape(job *master.Job, o *Outcome) (*Outcome, error) {
	longest := r.Room.Tape / 4 // Its sound is made whole, and takes more room than a recording that is read in place.
	tooLong := fmt.Sprintf("This browser has room for %.0f minutes of tape, and these titles take more.", minutes(longest))
	switch {
	case job.Chosen == nil:
		return o.ask(WhichTitles, "These programs are not tapes, but a tape can be made of them."), nil
	case leastLength(o.Titles) > longest:
		return o.ask(WhichTitles, tooLong), nil
	}
	r.Browser.Progress("loading", 0)
	made, err := job.Finish(context.Background())
	switch {
	case errors.Is(err, master.ErrMixed):
		return o.ask(WhichTitles, "These programs are for different computers, and a tape is for one."), nil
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

func (o *Outcome) ask(q Question, why string) *Outcome {
	o.Verdict = wav2tap.Unverified
	o.Asks = q
	o.Headline = questions[q]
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
		o.capAtUnchecked()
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
