// Package fasttape makes a tape on which each program has our fast loader before it, and proves that it loads.
package fasttape

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/format/fast"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
	"github.com/wav2tap/wav2tap/tapreader"
)

// A Tape is a fast tape.
type Tape struct {
	Pulses []tape.Pulse
	Fast   []loader.File // that have been given the loader
	Notes  []string      // on the titles that have not
}

// Of reads the pulses of a C64's tape, and returns its fast tape.
func Of(ctx context.Context, t deck.Tape, model tape.Machine) (*Tape, error) {
	s, image := pipeline.Usual, &tapreader.Image{Machine: model, Version: 1, Pulses: t.Pulses}
	if t.Halves {
		image.Version = 2
	}
	s.Machine, s.Version = &model, new(1)
	r, err := pipeline.Convert(ctx, input.FromImage("", image), s)
	if err != nil {
		return nil, err
	}
	return Make(r.Tape)
}

// Instructions says how each fast program is loaded.
func (t *Tape) Instructions() (lines []string) {
	for _, f := range t.Fast {
		then := "it runs by itself"
		if !rom.StartsBASIC(uint16(f.Load), tape.C64, false) {
			then = fmt.Sprintf("READY comes back with it at $%04X", f.Load)
		}
		lines = append(lines, fmt.Sprintf("%s: type LOAD, and %s. Proved on the model of a C64.", cmp.Or(petscii.Plain(f.Name), "(no name)"), then))
	}
	return lines
}

// Takes reports whether a title can have the loader.
func Takes(title *catalog.Title) bool {
	why, _ := obstacle(title)
	return why == ""
}

// A Refusal is the error for a tape of which no title can have the loader. It has a reason for each that would not load.
type Refusal []string

func (r Refusal) Error() string { return strings.Join(r, "; ") }

// Make returns the fast tape of a C64's, which must be in TAP version 1. A title that cannot have the loader is copied as it is, with a note.
// It is an error if no title can have it, and one would not load.
func Make(t *catalog.Tape) (*Tape, error) {
	var made Tape
	var refusals []string
	for i, title := range t.Titles {
		p := title.Programs[0]
		f := loader.File{Name: p.Name, Load: p.Load, Data: p.Data}
		why, refused := obstacle(title)
		var pulses []tape.Pulse
		var err error
		switch {
		case why == "":
			pulses, err = encode(f, t.Machine)
			made.Fast = append(made.Fast, f)
		case why == tooLow && !p.Format.IsROM():
			pulses, err = loader.ROM.Encode(f, t.Machine)
		default:
			pulses, err = copyOf(t, i)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", words.Title(title), err)
		}
		made.Pulses = append(made.Pulses, pulses...)
		if refused {
			refusals = append(refusals, words.Title(title)+" "+why)
		}
		if why == tooLow {
			made.Notes = append(made.Notes, words.Title(title)+" "+why+", so it is in the ROM's format")
		} else if why != "" && p.Type != readback.EndMarker {
			made.Notes = append(made.Notes, words.Title(title)+" "+why+", so it is copied as it is")
		}
	}
	if made.Fast == nil && refusals != nil {
		return nil, Refusal(refusals)
	}
	return &made, nil
}

var tooLow = fmt.Sprintf("loads below $%04X, where the fast loader lies", fast.Lowest)

// obstacle says why a title cannot have the loader, or "" if it can; and whether that leaves it with no way to load.
func obstacle(title *catalog.Title) (why string, refused bool) {
	p := title.Programs[0]
	switch last := int(p.Load) + len(p.Data) - 1; {
	case slices.ContainsFunc(title.Programs, func(p *readback.Program) bool { return !p.Intact() }):
		return "is damaged", true
	case p.Type == readback.NotKnown:
		return "is in no known format", true
	case p.Type != readback.PRG:
		return "is no program", false
	case title.Main() != p:
		return "is fast already", false
	case !title.IsOneFile():
		return "loads its own parts", !p.Format.IsROM()
	case !p.Placed || len(p.Data) == 0:
		return "has no address or no data", true
	case last > fast.Highest:
		return fmt.Sprintf("ends at $%04X, and a fast tape can load only up to $%04X", last, fast.Highest), true
	case p.Load < fast.Lowest:
		return tooLow, false
	case p.Boots():
		return "has code in its header", false
	}
	return "", false
}

// encode returns a program with the loader, once that has been proved.
func encode(f loader.File, m tape.Machine) ([]tape.Pulse, error) {
	const spare = 10000 // pulses of the ROM's leader, which leaves it 6.7 s: enough to pass a cassette's blank start
	pulses, err := loader.Fast.Encode(f, m)
	if err != nil {
		return nil, err
	}
	if err := prove(pulses[spare:], f, m, 1); err != nil {
		return nil, fmt.Errorf("its fast tape does not load on the model: %w", err)
	}
	return pulses[spare:], nil
}

// copyOf returns the pulses of the i-th title.
func copyOf(t *catalog.Tape, i int) ([]tape.Pulse, error) {
	var file bytes.Buffer
	if err := t.WritePart(&file, t.Extent(i)); err != nil {
		return nil, err
	}
	image, err := tapreader.Read(&file)
	if err != nil {
		return nil, err
	}
	return image.Pulses, nil
}
