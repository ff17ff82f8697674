package job

import (
	"context"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/bridge"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/show/words"
)

// judged returns an outcome that says how a tape reads, and claims no more than is known.
func judged(t *wav2tap.Tape, l lacks, repaired bool) *Outcome {
	r := bridge.Result(t)
	o := &Outcome{Verdict: t.Verdict, Summary: t.Summary, Repaired: repaired}
	steps := words.Next(r.Tape, r.Table, words.Hint.OnPage)
	if t.Copies != nil && !words.IsProved(r.Table) { // Otherwise the steps start with it.
		steps = slices.Insert(steps, 0, words.Proof(r.Table))
	}
	o.Headline = headline(t, l, repaired)
	if !isCommodore(t) {
		o.Summary = "Nothing on it is in a format that we know, so nothing can be checked."
		steps = []string{"You can save its pulses as a TAP file, but no emulator may load that. Keep the recording."}
	}
	if repaired && t.Verdict != wav2tap.Damaged {
		o.Summary += " Some of it was repaired."
	}
	if l.worst != "" {
		o.capAtUnchecked()
	}
	o.Next = slices.DeleteFunc(slices.Concat(l.sentences, steps), func(step string) bool { return step == "" })
	return o
}

// headline returns what matters most: any caution, and what a merge has gained.
func headline(t *wav2tap.Tape, l lacks, repaired bool) string {
	const mended = "Merging mended the tape"

	switch {
	case !isCommodore(t):
		return "This may not be a Commodore tape"
	case t.Verdict == wav2tap.Damaged && isMended(t):
		return "Merging mended some titles, but damage remains"
	case t.Verdict == wav2tap.Damaged:
		return "Some of the tape is damaged"
	case isMended(t) && l.worst != "":
		return mended + ", but " + l.worst
	case isMended(t):
		return mended
	case l.worst != "":
		return strings.TrimSuffix(words.Sentence(l.worst), ".")
	case isOfOneRead(t):
		return "These are one recording, so merging proves nothing"
	case l.mayGoOn:
		return "It reads well, but stops at " + words.Clock(t.Length)
	case words.IsProved(bridge.Result(t).Table):
		return "The recordings agree"
	case repaired:
		return "It reads well, after repairs"
	case t.Verdict == wav2tap.Verified:
		return "All that is here reads perfectly"
	}
	return "All that is here reads clearly"
}

func isCommodore(t *wav2tap.Tape) bool {
	return slices.ContainsFunc(t.Blocks, func(b wav2tap.Block) bool { return b.Loader != string(loader.Unknown) })
}

// isMended reports whether a tape is merged, and is better than each of its copies.
func isMended(t *wav2tap.Tape) bool {
	isAsGood := func(c wav2tap.Copy) bool {
		if c.Alone.Verdict == wav2tap.Damaged && t.Verdict != wav2tap.Damaged {
			return false
		}
		return countIntact(c.Alone) >= countIntact(t)
	}
	return t.Copies != nil && !slices.ContainsFunc(t.Copies.Each, isAsGood)
}

func countIntact(t *wav2tap.Tape) int {
	n := 0
	for _, title := range t.Titles {
		if title.Status.IsIntact() {
			n++
		}
	}
	return n
}

// isOfOneRead reports whether a tape is merged from several copies, all of the same read.
func isOfOneRead(t *wav2tap.Tape) bool {
	if t.Copies == nil || len(t.Copies.Each) < 2 {
		return false
	}
	return len(t.Copies.Each[0].SameReadAs) == len(t.Copies.Each)-1
}

// isRepaired reports whether some bytes of a tape were mended,
// or its only input is an image that would not have loaded as it was.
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
