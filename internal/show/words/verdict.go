package words

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/tape"
)

// Tally counts what is on a tape, such as "3 titles (1 damaged)".
func Tally(t *catalog.Tape) string { return Count(len(t.Titles), "title") + damaged(t) }

// Contents names what is on a tape, such as "ELITE and 3D POOL (1 damaged)".
func Contents(t *catalog.Tape) string {
	return cmp.Or(some(t.Titles, Title, "more title"), "no titles") + damaged(t)
}

func damaged(t *catalog.Tape) string {
	n := len(slices.DeleteFunc(slices.Clone(t.Titles), func(t *catalog.Title) bool { return t.Status().Intact() }))
	if n == 0 {
		return ""
	}
	return fmt.Sprintf(" (%d damaged)", n)
}

// Verdict sums up a tape in a sentence or two, which start with its verdict.
func Verdict(t *catalog.Tape) string { return capital(string(t.Verdict())) + ": " + Summary(t) }

// Summary is what goes with a tape's verdict.
func Summary(t *catalog.Tape) string {
	switch t.Verdict() {
	case judge.Damaged:
		return Tally(t) + "."
	case judge.Verified:
		return Tally(t) + ", whole and checked."
	}
	if unproved := unprovedTitles(t); len(unproved) > 0 {
		names := some(unproved, Title, "more title")
		return Tally(t) + ". No damage is known, but no run has shown that " + names + " will load."
	}
	unchecked, onlyHeaders := 0, true
	for _, b := range t.Blocks {
		if b.Status() == judge.Unchecked {
			unchecked++
			onlyHeaders = onlyHeaders && b.Kind == loader.Header
		}
	}
	if onlyHeaders {
		return Tally(t) + ". All data passes its checksums, but Turbo Tape headers have none."
	}
	return Tally(t) + ". No damage is known, but there is no checksum that we know for " + Count(unchecked, "block") + "."
}

// unprovedTitles returns those that needed a run, and could not have one that proves anything.
func unprovedTitles(t *catalog.Tape) []*catalog.Title {
	return slices.DeleteFunc(slices.Clone(t.Titles), func(title *catalog.Title) bool {
		return !slices.ContainsFunc(title.Programs, func(p *readback.Program) bool { return p.Findings.Has(judge.Unproved) })
	})
}

// A Hint is a fact about a tape as a whole, and what to do about it with the command or on the page.
type Hint struct{ Fact, Command, Page string }

func (h Hint) String() string { return strings.TrimSpace(h.Fact + " " + h.Command) }

// OnPage is String for the page, whose reader may never have heard of a TAP file.
func (h Hint) OnPage() string { return strings.TrimSpace(h.Fact + " " + h.Page) }

// CanBeMadeToLoad reports whether a tape has a save that needs Turbo Tape, and on a fast tape would not.
// A damaged one would only be copied.
func CanBeMadeToLoad(t *catalog.Tape) bool {
	isIntact := func(title *catalog.Title) bool { return title.Status().Intact() }
	return t.Machine.Platform == tape.C64 && slices.ContainsFunc(t.BareSaves(), isIntact)
}

// Hints returns advice about the tape as a whole.
func Hints(t *catalog.Tape) (hints []Hint) {
	if bare := t.BareSaves(); len(bare) > 0 {
		hint := Hint{Fact: "The Turbo Tape saves (" + some(bare, Title, "more title") + ") have no loader in front of them: load Turbo Tape 250, or a cartridge that has it, first."}
		if CanBeMadeToLoad(t) {
			hint.Command = "Or make a tape that loads by itself: wav2tap play THIS.tap --fast -o NEW.tap"
			hint.Page = "Or make a fast tape of them, which loads by itself."
		}
		hints = append(hints, hint)
	}
	if slices.ContainsFunc(t.Programs, func(p *readback.Program) bool { return p.Findings.Has(judge.Unproved) && t.Runs[p].NeedsROMs }) {
		hints = append(hints, Hint{
			Fact:    "A run needs a part of Commodore's ROMs, which wav2tap does not include.",
			Command: "If an emulator has put them on this computer, add --roms FOLDER.",
		})
	}
	if hint := Choice(t.Evidence, t.Machine); hint.Fact != "" && !t.Stated {
		hints = append(hints, hint)
	}
	if t.Raw && t.Version == 2 && t.Image && slices.ContainsFunc(t.Stretches, func(s *restore.Restored) bool { return s.Polarity == edge.Inverted }) {
		hints = append(hints, Hint{Fact: "Its values are half a wave out of step, so VICE's list of files will not show it.", Command: "Converting it to a new TAP corrects that."})
	}
	if len(t.SpeechOrMusic) > 0 {
		hints = append(hints, Hint{Fact: "Speech or music at " + some(t.SpeechOrMusic, Times, "more place") + " is left out."})
	}
	for _, fact := range t.FileFaults() {
		hint := Hint{Fact: Sentence(fact), Command: "Converting with --tap-version 1 gives one that it does."}
		if t.Machine.Platform == tape.C64 {
			hint.Page = "It does play a tape that you make of this one, on the wav2tap page."
		}
		hints = append(hints, hint)
	}
	if len(t.LeftOut) > 0 {
		hints = append(hints, Hint{
			Fact:    "A faint remnant at " + some(t.LeftOut, Times, "more place") + " is left out. It sounds like an erased recording, or the other side of the tape.",
			Command: "To read it, give its times with --start and --end.",
		})
	}
	if slices.ContainsFunc(t.Blocks, func(b *readback.Block) bool { return b.Repairable }) ||
		t.Raw && slices.ContainsFunc(t.Programs, func(p *readback.Program) bool { return p.Findings.Has(judge.Misshapen) }) {
		hints = append(hints, Hint{Fact: "Some of this can be repaired.", Command: "Convert it, without --raw, to a new TAP."})
	}
	return hints
}

// advice is what to do about each verdict.
var advice = map[judge.Verdict][]Hint{
	judge.Verified: {{Command: "Nothing more to do. Keep the recording with the TAP, if there is one.", Page: saveTAP}},
	judge.Unverified: {{Page: saveTAP}, {
		Command: "To be certain of what has no checksum, read the tape a second time and run wav2tap compare on the two.",
		Page:    "Part of this tape cannot be checked by itself. To be certain, record it again, and merge the two recordings on the wav2tap page.",
	}},
	judge.Damaged: {{
		Command: "Keep the tape and this copy of it. Read it again, on another deck if you can: wav2tap merge can mend a block from several bad copies.",
		Page:    "Keep the tape and this recording. Record the tape again, and merge the two recordings on the wav2tap page: they can mend each other.",
	}, {Page: "You can save what did read. Each title below is marked good or bad."}},
}

const saveTAP = "Save the TAP file. It holds all that is in this recording, for an emulator such as VICE."

// Next names each likely cause of a tape's damage once, and then says what to do, in the words that suit a reader.
// The table is nil unless the tape is merged.
func Next(t *catalog.Tape, g *merge.Table, worded func(Hint) string) (steps []string) {
	var causes []Hint
	for _, p := range t.Programs {
		for _, b := range p.Blocks {
			if b.Cause != (judge.Cause{}) && !p.Intact() {
				causes = append(causes, Hint{Fact: Advice(b.Cause)})
			}
		}
	}
	usual := advice[t.Verdict()]
	if t.Verdict() == judge.Damaged && !slices.ContainsFunc(t.Programs, func(p *readback.Program) bool { return !p.Intact() || p.Findings.Has(judge.LoaderAlone) }) {
		usual = nil // reading it again would add nothing
	}
	if IsProved(g) {
		usual = slices.Concat([]Hint{{Fact: Proof(g)}}, advice[judge.Verified])
	}
	for _, hint := range slices.Concat(causes, usual, Hints(t)) {
		if step := worded(hint); step != "" && !slices.Contains(steps, step) {
			steps = append(steps, step)
		}
	}
	return steps
}
