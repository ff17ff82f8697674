// Package master makes one tape of programs, images and recordings, and says what its owner should know.
// wav2tap.Master is its public face, and describes the options and the result.
package master

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/internal/verb/fasttape"
	"github.com/wav2tap/wav2tap/internal/verb/pick"
	"github.com/wav2tap/wav2tap/tape"
)

// Options are wav2tap.MasterOptions.
type Options struct {
	Machine     *tape.Machine
	C128        bool
	Name        string
	Loader      string
	Fast        bool
	HeaderPause tape.Seconds
	Mixed       bool
}

// A Result is a wav2tap.Mastered.
type Result struct {
	Machine  tape.Machine
	Pulses   []tape.Pulse
	Halves   bool
	Damaged  bool
	Fast     bool
	Warnings []string
	Notes    []string
	MayBeFor []tape.Platform
}

// Tape returns the result's pulses.
func (r *Result) Tape() deck.Tape { return deck.Tape{Pulses: r.Pulses, Halves: r.Halves} }

// ErrMixed is wrapped by an error that a front end has advice for.
var ErrMixed = errors.New("a TAP has one machine")

// A Job is a tape that is being put together.
type Job struct {
	Options
	Titles   []string                                 // that are wanted, as package pick takes them; nil for all
	Progress func(input, stage string, share float64) // in reading a tape; it may be nil

	// Chosen, if it is not nil, stands in for Titles. It has some indexes into what Listed returns, in order.
	Chosen []int

	// MayBeSlow says that Fast is only for what is a C64's, so another machine's titles need no warning.
	MayBeSlow bool

	// Known has the statuses of some titles in the recording that an image was made from, by their fingerprints.
	// The image may not show all the doubt that there was.
	Known map[string]judge.Status

	sources []*source
	made    Result
}

// New starts a tape.
func New(o Options) (*Job, error) {
	if o.Loader == loader.Fast.ID {
		o.Loader = ""
		o.Fast = true
	}
	o.Loader = cmp.Or(o.Loader, loader.ROM.ID)
	if _, err := loader.ByID(o.Loader, tape.Machine{}); err != nil {
		return nil, err
	}
	switch {
	case o.Fast && o.Loader != loader.ROM.ID:
		return nil, errors.New("a fast tape has a loader of its own")
	case o.Fast && o.C128:
		return nil, errors.New("a fast tape is for a C64")
	}
	return &Job{Options: o}, nil
}

// Add reads a file for the end of the tape, or all the programs and tapes in a packed file.
func (j *Job) Add(ctx context.Context, e input.Entry) error {
	content, err := e.Content()
	if err != nil {
		return failure(e.Name, err)
	}
	defer content.Close()
	if entries, isPacked := e.LoadableIn(content); isPacked {
		return j.addAll(ctx, e.Name, entries)
	}
	var s *source
	if e.IsTape(content) {
		s, err = j.readTape(ctx, e, content)
	} else {
		s, err = j.readPrograms(e, content)
	}
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case err != nil && e.IsPacked() && e.Kind == input.Recording: // It may be music that came with a game.
		j.warn(e.Name, "it is left out: "+err.Error())
	case err != nil:
		return failure(e.Name, err)
	default:
		j.sources = append(j.sources, s)
	}
	return nil
}

func (j *Job) addAll(ctx context.Context, packName string, entries []input.Entry) error {
	if len(entries) == 0 {
		return failure(packName, errors.New("this packed file has no program, TAP image or recording in it"))
	}
	for _, e := range entries {
		if err := j.Add(ctx, e); err != nil {
			return err
		}
	}
	return nil
}

func failure(name string, err error) error { return input.Failures{{Name: name, Err: err}} }

func (j *Job) warn(name, warning string) {
	j.made.Warnings = append(j.made.Warnings, input.Label(name)+": "+warning)
}

// A Title is one that may be chosen for the tape.
type Title struct {
	Label    string
	Source   string // The name of its file.
	Platform tape.Platform
	Status   judge.Status // For a program, it goes by its name and by any faults of its container.
	Size     int          // The bytes in its programs, as far as they are known.
}

// Listed returns the titles of all that has been added, in the order of their numbers.
func (j *Job) Listed() []Title {
	var all []Title
	for _, s := range j.sources {
		for _, t := range s.titles {
			listed := Title{Label: cmp.Or(t.label, t.name), Source: s.name, Platform: s.machine.Platform, Status: t.status}
			if len(s.faults.Warnings) > 0 {
				listed.Status = judge.Worse(listed.Status, judge.Unchecked)
			}
			for _, f := range t.files {
				listed.Size += len(f.Data)
				if input.IsNamedAsDamaged(f) {
					listed.Status = judge.Bad
				}
			}
			all = append(all, listed)
		}
	}
	return all
}

// Finish returns the tape.
func (j *Job) Finish(ctx context.Context) (*Result, error) {
	pieces, err := j.choose()
	if err != nil {
		return nil, err
	}
	j.examine(pieces)
	hasSeveral := len(pieces) > 1 || pieces[0].Len() > 1
	var whole deck.Tape
	for len(pieces) > 0 {
		// Titles are made fast together, as one may LOAD the next.
		n := max(1, j.countFast(pieces))
		next, err := j.join(pieces[:n])
		if err == nil && j.Fast {
			next, err = j.makeFast(ctx, next, pieces[0])
		}
		if err != nil {
			return nil, cmp.Or(ctx.Err(), err)
		}
		whole = whole.Then(next)
		pieces = pieces[n:]
	}
	if j.made.Fast && hasSeveral {
		j.made.Notes = append(j.made.Notes, fasttape.ByName)
	}
	if j.made.Fast {
		j.made.Notes = append(j.made.Notes, fasttape.Proof)
	}
	if j.HeaderPause > 0 {
		whole = whole.WithHeaderPause(j.HeaderPause, j.made.Machine)
	}
	j.made.Pulses = whole.Pulses
	j.made.Halves = whole.Halves
	return &j.made, nil
}

// A piece is some titles that follow each other in one source.
type piece struct {
	*source
	index.Range
}

func (p piece) chosen() []title { return p.titles[p.From:p.To] }

func (p piece) isDamaged() bool {
	return slices.ContainsFunc(p.chosen(), title.isDamaged)
}

// choose returns the pieces that go on the tape. On a fast tape, a damaged title is a piece by itself.
func (j *Job) choose() ([]piece, error) {
	var all []piece
	var names []string
	for _, s := range j.sources {
		for i, t := range s.titles {
			all = append(all, piece{s, index.Range{From: i, To: i + 1}})
			names = append(names, t.name)
		}
	}
	if all == nil {
		return nil, errors.New("none of the recordings holds a tape")
	}
	chosen := j.Chosen
	if chosen == nil {
		var err error
		if chosen, err = pick.Titles(names, j.Titles); err != nil {
			return nil, failure(all[0].name, err)
		}
	}
	pieces := []piece{all[chosen[0]]}
	for _, i := range chosen[1:] {
		last, next := &pieces[len(pieces)-1], all[i]
		staysApart := j.Fast && (last.isDamaged() || next.isDamaged())
		if next.source == last.source && next.From == last.To && !staysApart {
			last.To++
		} else {
			pieces = append(pieces, next)
		}
	}
	return pieces, j.admit(pieces)
}

// admit returns an error if some pieces are for different machines, and the tape cannot be.
func (j *Job) admit(pieces []piece) error {
	first := pieces[0]
	for _, p := range pieces {
		if p.machine != first.machine && !j.Mixed {
			return failure(p.name, fmt.Errorf("it is for %v, and %s for %v; %w", p.machine, first.name, first.machine, ErrMixed))
		}
		j.made.Machine = p.machine
	}
	return nil
}

// join returns the pulses of some pieces, one after the other.
func (j *Job) join(pieces []piece) (deck.Tape, error) {
	var joined deck.Tape
	for _, p := range pieces {
		t, err := p.cut(p.Range)
		if err != nil {
			return deck.Tape{}, failure(p.name, err)
		}
		joined = joined.Then(t)
	}
	return joined, nil
}
