package master

import (
	"context"

	"github.com/wav2tap/wav2tap/internal/format/machine"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/internal/verb/fasttape"
	"github.com/wav2tap/wav2tap/tape"
)

// whySlow says why a piece must stay as it is on a fast tape, or is "" if it need not.
// A damaged title does, as the loader's new checksums would hide the damage.
func (j *Job) whySlow(p piece) string {
	const onlyC64 = ", and a fast tape is for a C64, so it goes at the usual speed"

	switch {
	case p.machine.Platform != tape.C64:
		return "it is for " + machine.A(p.machine.Platform) + onlyC64
	case j.Machine == nil && p.evidence.Excludes(tape.C64):
		return "it seems to be for " + p.evidence.Listed("or", machine.A) + onlyC64
	case p.isDamaged():
		return p.chosen()[0].label + " is damaged, so it is copied as it is"
	case p.isUnread:
		return "no title can be found in it, so it is copied as it is"
	}
	return ""
}

// countFast returns how many of some pieces, from the first on, may be made fast together.
func (j *Job) countFast(pieces []piece) int {
	n := 0
	for j.Fast && n < len(pieces) && j.whySlow(pieces[n]) == "" && pieces[n].machine == pieces[0].machine {
		n++
	}
	return n
}

// makeFast returns the fast tape for some pulses, which start with a piece.
func (j *Job) makeFast(ctx context.Context, t deck.Tape, first piece) (deck.Tape, error) {
	if why := j.whySlow(first); why != "" {
		isC64 := first.machine.Platform == tape.C64
		if isC64 || !j.MayBeSlow {
			j.warn(first.name, why)
		}
		if isC64 {
			t = t.InWaves() // VICE plays no half-waves on a C64.
		}
		return t, nil
	}
	fast, err := fasttape.Of(ctx, t, first.machine)
	if err != nil {
		return deck.Tape{}, failure(first.name, err)
	}
	j.made.Fast = j.made.Fast || fast.Fast != nil
	j.made.Warnings = append(j.made.Warnings, fast.Notes...)
	j.made.Notes = append(j.made.Notes, fast.Instructions...)
	return deck.Tape{Pulses: fast.Pulses}, nil
}
