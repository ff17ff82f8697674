package run

import (
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/pilot"
)

// readLaterLevels tries the loader on data that the run did not come to. It is put back to where it
// was waiting for one of its own files, and what it makes of the data counts if it passes its check, or ends where the data does.
func (l *Load) readLaterLevels() {
	const shortestPilot = 256 // pulses
	waits := -1
	for i, b := range l.blocks {
		before := endingBefore(l.listed, b.ends[0])
		if i > 0 {
			before = max(before, l.blocks[i-1].checkedAt, l.blocks[i-1].pulses().To)
		}
		if b.ends[0]-before > shortestPilot && (waits < 0 || l.stretchAt(before) != l.stretchAt(b.ends[0]) || b.store != l.blocks[i-1].store) {
			waits = max(before, l.starts[l.stretchAt(b.ends[0])]) + shortestPilot/8
		}
	}
	if waits < 0 {
		return
	}
	waiting := l.trace.resume(waits)
	for at := max(l.end, l.trace.listened); ; {
		data := endingAfter(l.unvouched, at)
		if data.From >= l.To {
			return
		}
		s := waiting.clone(nil)
		s.Wind(max(at, endingBefore(l.unvouched, at), l.starts[l.stretchAt(data.From)]))
		s.at, s.listened, at = s.Tape.At, s.Tape.At, data.To
		t := record(s, data.To+trailerLength)
		if len(t.blocks) == 0 {
			continue
		}
		for _, b := range t.checked(l.sums) {
			if !l.isLevel(b, data) {
				break
			}
			l.blocks, at = append(l.blocks, b), max(b.pulses().To, b.checkedAt)
		}
	}
}

// trailerLength is how many pulses after a block show whether its data has ended.
const trailerLength = 1024

// isLevel reports whether a block that the loader has made of some data is what that data is.
func (l *Load) isLevel(b *block, data index.Range) bool {
	end := b.pulses().To
	switch {
	case l.isListed(b) || b.store != l.blocks[len(l.blocks)-1].store:
		return false
	case b.check == loader.Passed:
		return true
	case b.check == loader.NoCheck && l.sums[b.store] != nil:
		return false
	}
	return end+longestWait >= data.To || pilot.KeepsPattern(l.tape.Pulses[end:min(data.To, end+trailerLength)])
}
