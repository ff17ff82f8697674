package run

import (
	"fmt"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/c64"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/pilot"
	"github.com/wav2tap/wav2tap/tape"
)

// A Load is a run of one title, from which more can be tried.
type Load struct {
	*title
	Result
	trace  *trace
	blocks []*block // that no table has read, in order
	sums   map[uint16][]checksum
	end    int // the pulse at which the last block ended
}

// load runs the title, and notes what it sees.
func (t *title) load() *Load {
	l := &Load{title: t, trace: record(newHarness(t), math.MaxInt)}
	l.sums = l.trace.findChecksums(nil)
	unknown := map[uint16]bool{} // the instructions that store data of an unknown format
	for _, b := range l.trace.blocks {
		unknown[b.store] = unknown[b.store] || !t.isListed(b) && b.liesIn(t.unvouched)
	}
	for _, b := range l.trace.checked(l.sums) {
		l.end = b.pulses().To
		if unknown[b.store] && !t.isListed(b) {
			// A tape may have a block twice, for the loader to try again.
			l.blocks = append(slices.DeleteFunc(l.blocks, func(old *block) bool {
				return old.check == loader.Failed && b.check == loader.Passed && old.first == b.first
			}), b)
		}
	}
	l.Screen, l.Loaded = l.trace.picture(), tape.Span{Start: t.boot.Start, End: t.timeAt(l.end)}
	l.conclude()
	return l
}

// passedOver reports whether some pulses hold more than pilots, trailers and a header.
func (s *side) passedOver(r index.Range) bool {
	const framing = 400 // pulses that break a pilot's pattern
	return r.Len() > framing && pilot.Breaks(s.tape.Pulses[r.From:r.To]) > framing
}

// conclude sets the outcome.
func (l *Load) conclude() {
	t := l.trace
	quiet := l.end // the pulse from which on the loader had nothing more to hear
	if l.passedOver(index.Range{From: l.end, To: min(t.listened, endingAfter(l.headers, l.end).From)}) {
		quiet = t.listened - longestWait
	}
	begun := slices.IndexFunc(t.visits, func(v visit) bool { return v.pulse >= quiet })
	if i := slices.IndexFunc(t.visits, func(v visit) bool { return v.pulse >= quiet && v.pc >= c64.Screen }); i >= 0 {
		begun = i // what runs below the screen is the loader, tidying up
	}
	moved := slices.ContainsFunc(t.visits, func(v visit) bool { return v.pulse >= l.end }) // to code that may want another tape
	polling := t.waiting && !t.AwaitsPulses()
	failed := slices.IndexFunc(l.blocks, func(b *block) bool { return b.check == loader.Failed })
	trusted := t.Peeked == 0 || slices.ContainsFunc(l.blocks, func(b *block) bool { return b.check == loader.Passed })
	switch {
	case failed >= 0 && trusted:
		l.Outcome, l.Why = Fails, fmt.Sprintf("the loader rejects the block at %v", l.timeAt(l.blocks[failed].ends[0]))
	case begun >= 0 && !polling && failed < 0 && l.hasBegun(t.visits[begun]):
		l.Outcome, l.Start = Starts, loader.Address(t.visits[begun].pc)
	case t.Halted != "":
		l.Outcome, l.Why = NotRun, t.Halted
	case !trusted:
		l.Outcome, l.Why = NotRun, fmt.Sprintf("it reads the ROM at $%04X, which our stand-in lacks", t.Peeked)
	case t.waiting && !moved && len(l.blocks) > 0:
		l.Outcome, l.Why = Fails, fmt.Sprintf("after %v the loader waits for data that never comes", l.timeAt(l.end))
	case t.waiting:
		l.Outcome, l.Why = NotRun, "the loader finds nothing more that it can read"
	case t.AtPrompt():
		l.Outcome, l.Why = NotRun, "it ends at the READY prompt"
	default:
		l.Outcome, l.Why = NotRun, "it stops loading, and starts nothing that it loaded"
	}
	for _, b := range l.blocks {
		if !trusted && b.check == loader.Failed {
			b.check = loader.NoCheck
		}
	}
}

// hasBegun reports whether a visit is to the program. With data still to come it may be only to a loader, if that then halts or has read nothing.
func (l *Load) hasBegun(v visit) bool {
	return !l.hasDataAfter(v.pulse) || l.trace.Halted == "" && (len(l.blocks) > 0 || !l.trace.waiting)
}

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
