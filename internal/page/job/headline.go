package job

import (
	"context"
	"slices"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/bridge"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/show/words"
)

// judged returns an outcome that says how a tape reads, and claims no more than is known.
// The caution that matters most is the headline.
func judged(t *wav2tap.Tape, s Settings, repaired bool) *Outcome {
	r := bridge.Result(t)
	o := &Outcome{Verdict: t.Verdict, Summary: t.Summary, Repaired: repaired}
	o.Next = words.Next(r.Tape, r.Table, words.Hint.OnPage)
	if s.Stops == "" && t.Cut {
		s.Stops = "The file is cut short, and stops at " + words.Clock(t.Length) + ". Whatever comes later on the cassette is not in it."
	}
	isKnown := func(b wav2tap.Block) bool { return b.Loader != string(loader.Unknown) }
	switch {
	case !slices.ContainsFunc(t.Blocks, isKnown):
		o.Headline = "This may not be a Commodore tape"
		o.Summary = "Nothing on it is in a format that we know, so nothing can be checked."
		o.Next = []string{"You can save its pulses as a TAP file, but no emulator may load that. Keep the recording."}
	case t.Verdict == wav2tap.Damaged:
		o.Headline = "Some of the tape is damaged"
	case s.Gaps != "":
		o.Headline = "Part of the recording is missing"
	case s.Stops != "":
		o.Headline = "It reads well, but stops at " + words.Clock(t.Length)
	case words.IsProved(r.Table):
		o.Headline = "The recordings agree"
	case repaired:
		o.Headline = "It reads well, after repairs"
	case t.Verdict == wav2tap.Verified:
		o.Headline = "All that is here reads perfectly"
	default:
		o.Headline = "All that is here reads clearly"
	}
	if repaired && t.Verdict != wav2tap.Damaged {
		o.Summary += " Some of it was repaired."
	}
	o.Next = slices.DeleteFunc(append([]string{s.Gaps, s.Stops}, o.Next...), func(step string) bool { return step == "" })
	return o
}

// isRepaired reports whether some bytes of a tape were mended, or its only input is an image that would not have loaded as it was.
func isRepaired(t *wav2tap.Tape, inputs []*input.File) bool {
	if slices.ContainsFunc(t.Blocks, func(b wav2tap.Block) bool { return b.Status == wav2tap.Repaired }) {
		return true
	}
	if len(inputs) > 1 || inputs[0].Image == nil || t.Verdict == wav2tap.Damaged {
		return false
	}
	asItWas, err := wav2tap.Check(context.Background(), inputs[0].Section(), 0, &wav2tap.Options{Machine: &t.Machine})
	return err == nil && asItWas.Verdict == wav2tap.Damaged
}
