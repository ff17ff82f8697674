package job

import (
	"bytes"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/machine"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/internal/verb/fasttape"
	"github.com/wav2tap/wav2tap/tape"
)

// Master makes one tape of some programs: a fast one, if they are a C64's.
func Master(files []File, s Settings, progress Progress) (*Outcome, error) {
	const rate = 44100
	progress("loading", 0)
	o := &Outcome{Verdict: judge.Verified, Headline: "The tape is ready"}
	whole, model, err := o.join(files)
	if err != nil {
		return nil, err
	}
	if model.Platform == tape.C64 {
		made, err := fasttape.Of(whole, model)
		if err != nil {
			return nil, err
		}
		whole, o.Next = deck.Tape{Pulses: made.Pulses}, append(o.Next, made.Instructions()...)
		for _, note := range made.Notes {
			o.Warnings = append(o.Warnings, words.Sentence(note))
		}
		if made.Fast != nil {
			o.Headline = "The fast tape is ready"
		}
	} else {
		o.Next = append(o.Next, "Type LOAD, and then RUN. It is at the usual speed, as fast tapes are only for a C64.")
	}
	if o.Verdict == judge.Damaged {
		o.Headline += ", but its source is damaged"
	}
	length := tape.Duration(whole.Pulses)
	if length > s.Longest/4 { // as its sound is made whole
		return nil, fmt.Errorf("it would play for %s, which is more than this browser has room for", words.Clock(length))
	}
	o.Summary = fmt.Sprintf("It plays for %s, and is for %s.", words.Clock(length), machine.A(model.Platform))
	var image, sound bytes.Buffer
	err = errors.Join(whole.WriteTAP(&image, model), deck.WriteWAV(&sound, deck.Play(whole, rate, deck.Wear{})))
	o.Files = map[Kind][]byte{TAP: image.Bytes(), WAV: sound.Bytes()}
	return o, err
}

// join returns the programs on one tape, in the ROM's format.
func (o *Outcome) join(files []File) (whole deck.Tape, model tape.Machine, err error) {
	for i, f := range files {
		ending := strings.ToLower(path.Ext(f.Path))
		master, err := deck.Load(f, deck.Mastering{
			Loader: loader.ROM.ID, Name: f.Path[:len(f.Path)-len(ending)], Program: ending == ".prg" || ending == ".seq", SEQ: slices.Contains([]string{".seq", ".s00"}, ending),
		})
		if err != nil {
			return whole, model, fmt.Errorf("“%s”: %w", f.Path, err)
		} else if i > 0 && master.Machine != model {
			return whole, model, fmt.Errorf("“%s” is for %s, and “%s” for %s. Drop them one at a time", f.Path, machine.A(master.Machine.Platform), files[0].Path, machine.A(model.Platform))
		}
		whole, model = whole.Then(master.Tape), master.Machine
		for _, warning := range master.Warnings {
			o.Warnings = append(o.Warnings, words.Sentence(warning))
		}
		if master.Damaged {
			o.Verdict = judge.Damaged
		}
		if hint := words.Choice(master.Evidence, model); hint.Fact != "" {
			o.Warnings = append(o.Warnings, hint.Fact)
		}
		for _, program := range master.Files {
			if needs := words.Memory(program, model.Platform); needs != "" {
				o.Next = append(o.Next, needs)
			}
		}
	}
	return whole, model, nil
}
