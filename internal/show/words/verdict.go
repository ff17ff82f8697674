package words

import (
	"fmt"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/grade"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/tape"
)

// Tally counts what is on a tape, such as "3 programs (1 damaged) and 1 unknown stretch".
func Tally(t *catalog.Tape) string {
	var programs, unknown struct{ all, damaged int }
	for _, p := range t.Programs {
		n := &programs
		if p.Type == catalog.NotKnown {
			n = &unknown
		} else if p.Type == catalog.EndMarker && p.Status.Sound() {
			continue
		}
		n.all++
		if !p.Status.Sound() {
			n.damaged++
		}
	}
	var parts []string
	add := func(all, damaged int, noun string) {
		if damaged > 0 {
			parts = append(parts, fmt.Sprintf("%s (%d damaged)", Count(all, noun), damaged))
		} else if all > 0 {
			parts = append(parts, Count(all, noun))
		}
	}
	add(programs.all, programs.damaged, "program")
	add(unknown.all, unknown.damaged, "unknown stretch")
	if len(parts) == 0 {
		return "no programs"
	}
	return List(parts)
}

// Verdict sums up a tape in a sentence.
func Verdict(t *catalog.Tape) string {
	switch t.Verdict() {
	case grade.Damaged:
		return "Damaged: " + Tally(t) + "."
	case grade.Verified:
		return "Verified: " + Tally(t) + ", whole and checked."
	}
	unchecked, headers := 0, 0
	for _, b := range t.Blocks {
		if b.Status == grade.Unchecked {
			unchecked++
			if b.Kind == loader.Header {
				headers++
			}
		}
	}
	if unchecked == headers {
		return "Unchecked: " + Tally(t) + ". All data passes its checksums, but Turbo Tape headers have none."
	}
	return fmt.Sprintf("Unchecked: %s. No damage is known, but there is no checksum that we know for %s.", Tally(t), Count(unchecked, "block"))
}

// Hints returns advice about the tape as a whole.
func Hints(t *catalog.Tape) []string {
	var hints []string
	if i := slices.IndexFunc(t.Programs, func(p *catalog.Program) bool { return p.Format != nil }); i >= 0 && t.Programs[i].Format.IsTurboTape() {
		hints = append(hints, "The Turbo Tape files have no loader in front of them: load Turbo Tape 250, or a cartridge that has it, first.")
	}
	if t.Machine.Platform == tape.C64 && !t.Image && slices.ContainsFunc(t.Programs, forVIC) {
		hints = append(hints, "The timing and addresses are a VIC-20's. For its emulators, add --machine vic20.")
	}
	if isC16 := t.Machine.Platform == tape.C16; t.Version == 2 && !isC16 || t.Version == 0 && isC16 {
		hints = append(hints, fmt.Sprintf("VICE does not play a TAP of version %d on this machine; --tap-version 1 gives one that it does.", t.Version))
	}
	if len(t.LeftOut) > 0 {
		hints = append(hints, "A faint signal at "+some(t.LeftOut, seconds)+" is left out, as it sounds like the other side of the tape. To read it, give its times with --start and --end.")
	}
	if slices.ContainsFunc(t.Blocks, func(b *catalog.Block) bool { return b.Repairable }) {
		hints = append(hints, "Some of this can be repaired: convert it, without --raw, to a new TAP.")
	}
	return hints
}

func forVIC(p *catalog.Program) bool {
	return p.Format == loader.OldROM && (p.Load == 0x1001 || p.Load == 0x1201)
}
