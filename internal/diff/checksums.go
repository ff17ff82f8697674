package diff

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/loader"
)

// These say whether a checksum can test a difference. relation.go says what follows.

// hasChecksum reports whether the title has a checksum that its bytes may yet be held against, beyond its boot file's.
func (t *Title) hasChecksum() bool {
	for i, p := range t.Programs {
		if i == 0 && p.Boots && len(t.Programs) > 1 && p.Intact {
			continue
		}
		if slices.ContainsFunc(p.Blocks, func(b *Block) bool { return b.HasChecksum || b.Missing }) {
			return true
		}
	}
	return t.Programs[0].Boots && !t.Intact
}

// isWithoutChecksum reports whether the part is known to have none. A damaged block may have been taken for the wrong
// format, so only an intact one can show that.
func (p Part) isWithoutChecksum() bool {
	isData := p.Role == Unchecked && p.Block.Kind != loader.Header
	return isData && p.Block.IsKnown() && p.Program.Intact
}

// HasLostEnd reports whether B could not read the end of a checked block of A, in any copy. Its checksum lies there.
func (d *Diff) HasLostEnd(p Part) bool {
	if p.Role != Checked {
		return false
	}
	for _, other := range d.A.Parts {
		isCopy := other.Program == p.Program && other.Role == Checked && other.Block.ROMCopy > 0 &&
			other.Block.Kind == p.Block.Kind
		if (other.Block == p.Block || isCopy) && d.hasRead(other.To-1) {
			return false
		}
	}
	return true
}

// hasRead reports whether B has read something clearly in the place of a pulse of A.
func (d *Diff) hasRead(pulse int) bool {
	return !contains(d.runAt(pulse).UnreadInB(), pulse)
}
