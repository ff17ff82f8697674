package job

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
)

// judged returns an outcome that says how a tape reads, and claims no more than is known. The caution that matters most is the headline.
func judged(r *pipeline.Result, s Settings) *Outcome {
	o := &Outcome{Verdict: r.Verdict(), Repaired: isRepaired(r), Next: words.Next(r.Tape, r.Table, words.Hint.OnPage)}
	_, o.Summary, _ = strings.Cut(words.Verdict(r.Tape), ": ")
	if s.Stops == "" && r.Table == nil && r.Input.IsCut() {
		s.Stops = fmt.Sprintf("The file is cut short, and stops at %s. Whatever comes later on the cassette is not in it.", words.Clock(r.Length))
	}
	isKnown := slices.ContainsFunc(r.Blocks, func(b *readback.Block) bool { return b.Format != nil })
	switch {
	case !isKnown:
		o.Headline = "This may not be a Commodore tape"
		o.Summary = "Nothing on it is in a format that we know, so nothing can be checked."
		o.Next = []string{"You can save its pulses as a TAP file, but no emulator may load that. Keep the recording."}
	case o.Verdict == judge.Damaged:
		o.Headline = "Some of the tape is damaged"
	case s.Gaps != "":
		o.Headline = "Part of the recording is missing"
	case s.Stops != "":
		o.Headline = "It reads well, but stops at " + words.Clock(r.Length)
	case words.IsProved(r.Table):
		o.Headline = "The recordings agree"
	case o.Repaired:
		o.Headline = "It reads well, after repairs"
	case o.Verdict == judge.Verified:
		o.Headline = "All that is here reads perfectly"
	default:
		o.Headline = "All that is here reads clearly"
	}
	if o.Repaired && o.Verdict != judge.Damaged {
		o.Summary += " Some of it was repaired."
	}
	o.Next = slices.DeleteFunc(append([]string{s.Gaps, s.Stops}, o.Next...), func(step string) bool { return step == "" })
	return o
}

// isRepaired reports whether some bytes were mended, or an image would not have loaded as it was.
func isRepaired(r *pipeline.Result) bool {
	if slices.ContainsFunc(r.Blocks, func(b *readback.Block) bool { return b.Status() == judge.Repaired }) {
		return true
	} else if r.Table != nil || r.Input.Image == nil || r.Verdict() == judge.Damaged {
		return false
	}
	s := pipeline.Usual
	s.Raw, s.Machine = true, &r.Machine
	asItWas, err := pipeline.Convert(context.Background(), r.Input, s)
	return err == nil && asItWas.Verdict() == judge.Damaged
}
