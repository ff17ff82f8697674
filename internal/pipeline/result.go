package pipeline

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/format/machine"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/diagnose"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
	"github.com/wav2tap/wav2tap/internal/stage/rescue"
	"github.com/wav2tap/wav2tap/tape"
)

// A Result is a converted tape, or one that is merged from several.
type Result struct {
	*catalog.Tape
	Input             *input.File       // of the first copy, if it is merged
	Channel, Polarity string            // likewise, as they were read; "" for an image
	TapeWarnings      []string          // about what is on it; if it is merged, about its copies
	Recording         *rescue.Recording // the way back to the samples; nil for an image, or if it is merged

	Settings Settings // that it was read with, unless it is merged

	Table  *merge.Table // nil unless it is merged
	Copies []*Result    // one for each of the table's
	Loans  *merge.Table // nil unless the last of those only lent; then it has the merge of the others, and that one
	MayBe  *input.File  // one of another tape's copies that it may belong with, though nothing shows it

	Copy   *diff.Copy // nil unless it is one of several
	sketch diff.Sketch
}

// Warnings returns those about the input as a file, and then those about what is on it.
func (r *Result) Warnings() []string {
	if r.Table != nil || r.Input == nil {
		return r.TapeWarnings // It is merged, and they have those of each copy's file.
	}
	return slices.Concat(r.Input.Warnings, r.TapeWarnings)
}

// IsOutline reports whether the result has given up most of its pulses, to save memory. It can then be listed, but not written.
func (r *Result) IsOutline() bool { return r.Copy != nil }

// diagnose returns the result, with the likely cause of any damage. It is an error if nothing in it sounds like a tape.
func (d *draft) diagnose(t *catalog.Tape, s Settings) (*Result, error) {
	heard, err := diagnose.NoData(t, d.recording)
	if err != nil {
		return nil, err
	} else if heard != "" {
		return nil, fmt.Errorf("%w: %s", ErrNoData, heard)
	}
	r := &Result{Tape: t, Settings: s, Input: d.in, Recording: d.recording}
	if warning := t.Evidence.Contradiction(t.Machine.Platform); warning != "" && d.Stated {
		r.TapeWarnings = append(r.TapeWarnings, warning)
	}
	if d.Image {
		return r, nil
	}
	r.Channel, r.Polarity = d.mix.String(), polarityOf(t)
	if d.in.Sound.Channels() == 1 {
		r.Channel = "mono"
	}
	if warning := diagnose.NotOurs(t, d.recording.FileRate); warning != "" {
		r.TapeWarnings = append(r.TapeWarnings, warning)
	}
	if d.backward {
		r.TapeWarnings = append(r.TapeWarnings, "it plays backward, as from the wrong side of the tape; it is read the right way round, and times count from its end")
	}
	return r, diagnose.Causes(t, d.recording, d.in.Lost)
}

// polarityOf returns "normal" or "inverted", or "mixed" if programs differ.
func polarityOf(t *catalog.Tape) string {
	seen := edge.Unknown
	for _, b := range t.Blocks {
		if b.Status() == judge.Bad {
			continue
		}
		if seen != edge.Unknown && seen != t.StretchOf(b).Polarity {
			return "mixed"
		}
		seen = t.StretchOf(b).Polarity
	}
	return cmp.Or(seen, t.Stretches[0].Polarity).String()
}

// Facts says what the input is, and what was guessed about it. There are none if it is merged.
func (r *Result) Facts() []string {
	in, speed := r.Input, "speed not known"
	if s := r.MeanSpeed(); s > 0 {
		speed = fmt.Sprintf("speed %.2f", s)
	}
	var facts []string
	switch {
	case r.Table != nil:
		return nil
	case in.Image == nil:
		facts = []string{
			fmt.Sprintf("%v, %.0f Hz %s", in.Length(), in.Sound.Rate(), in.Encoding),
			fmt.Sprintf("Read as: channel %s, polarity %s, %s, machine %v", r.Channel, r.Polarity, speed, r.Machine),
		}
	default:
		facts = []string{fmt.Sprintf("%v, %s, machine %v, %s", r.Length, in.Encoding, r.Machine, speed)}
		for _, fault := range in.Warnings {
			facts = append(facts, "Header fault: "+fault)
		}
	}
	if shown := r.Evidence.Shows(r.Machine.Platform); shown != "" && in.Image != nil && in.Image.Machine.Platform != r.Machine.Platform {
		facts = append(facts, fmt.Sprintf("%s. Its header says %s.", shown, machine.Name(in.Image.Machine.Platform)))
	} else if shown != "" && r.Machine.Platform != tape.C64 {
		facts = append(facts, shown+".")
	}
	return facts
}
