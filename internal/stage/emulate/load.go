package emulate

import (
	"fmt"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/identify"
)

// A load is what came of running a title.
type load struct {
	*title
	catalog.Run
	trace  *trace
	blocks []*block // that no table has read, in order
	sums   map[uint16][]checksum
	end    int // the pulse at which the last block ended
}

// load runs the title, and judges what it sees.
func (t *title) load() *load {
	l := &load{title: t, trace: record(newSession(t), math.MaxInt)}
	l.sums = l.trace.findChecksums(nil)
	for _, b := range l.trace.checked(l.sums) {
		l.end = b.pulses().To
		if !t.isListed(b) {
			// A tape may have a block twice, for the loader to try again.
			l.blocks = append(slices.DeleteFunc(l.blocks, func(old *block) bool {
				return old.check == loader.Failed && b.check == loader.Passed && old.first == b.first
			}), b)
		}
	}
	l.Screen = l.trace.picture()
	l.judge()
	return l
}

// passedOver reports whether some pulses hold more than pilots, trailers and a header.
func (s *side) passedOver(r index.Range) bool {
	const framing = 400 // pulses that break a pilot's pattern
	return r.Len() > framing && identify.Breaks(s.tape.Pulses[r.From:r.To]) > framing
}

// screen is the address below which lie the machine's variables, and most loaders.
const screen = 0x400

// judge sets the outcome.
func (l *load) judge() {
	t := l.trace
	quiet := l.end // the pulse from which on the loader had nothing more to hear
	if l.passedOver(index.Range{From: l.end, To: min(t.listened, endingAfter(l.headers, l.end).From)}) {
		quiet = t.listened - longestWait
	}
	begun := slices.IndexFunc(t.visits, func(v visit) bool { return v.pulse >= quiet })
	if i := slices.IndexFunc(t.visits, func(v visit) bool { return v.pulse >= quiet && v.pc >= screen }); i >= 0 {
		begun = i // what runs below the screen is the loader, tidying up
	}
	moved := slices.ContainsFunc(t.visits, func(v visit) bool { return v.pulse >= l.end }) // to code that may want another tape
	polling := t.waiting && !t.AwaitsPulses()
	failed := slices.IndexFunc(l.blocks, func(b *block) bool { return b.check == loader.Failed })
	trusted := t.Peeked == 0 || slices.ContainsFunc(l.blocks, func(b *block) bool { return b.check == loader.Passed })
	switch {
	case failed >= 0 && trusted:
		l.Outcome, l.Why = catalog.Fails, fmt.Sprintf("the loader rejects the block at %v", l.timeAt(l.blocks[failed].ends[0]))
	case begun >= 0 && !polling && failed < 0 && l.hasBegun(t.visits[begun]):
		l.Outcome, l.Start = catalog.Starts, loader.Address(t.visits[begun].pc)
	case t.Halted != "":
		l.Outcome, l.Why = catalog.NotRun, t.Halted
	case !trusted:
		l.Outcome, l.Why = catalog.NotRun, fmt.Sprintf("it reads the ROM at $%04X, which our stand-in lacks", t.Peeked)
	case t.waiting && !moved && len(l.blocks) > 0:
		l.Outcome, l.Why = catalog.Fails, fmt.Sprintf("after %v the loader waits for data that never comes", l.timeAt(l.end))
	case t.waiting:
		l.Outcome, l.Why = catalog.NotRun, "the loader finds nothing more that it can read"
	case t.AtPrompt():
		l.Outcome, l.Why = catalog.NotRun, "it ends at the READY prompt"
	default:
		l.Outcome, l.Why = catalog.NotRun, "it stops loading, and starts nothing that it loaded"
	}
	for _, b := range l.blocks {
		if !trusted && b.check == loader.Failed {
			b.check = loader.NoCheck
		}
	}
}

// hasBegun reports whether a visit is to the program. It is only to its loader, if that halts before it has read its own blocks.
func (l *load) hasBegun(v visit) bool {
	return len(l.blocks) > 0 || !l.hasDataAfter(v.pulse) || l.trace.Halted == "" && !l.trace.waiting
}

// readLaterLevels tries the loader on data that the run did not come to. It is put back to where it
// was waiting for one of its own files, and what it makes of the data counts if it passes its check, or ends where the data does.
func (l *load) readLaterLevels() {
	const pilot, after = 256, 1024 // pulses
	waits := -1
	for i, b := range l.blocks {
		before := endingBefore(l.listed, b.ends[0])
		if i > 0 {
			before = max(before, l.blocks[i-1].checkedAt, l.blocks[i-1].pulses().To)
		}
		if b.ends[0]-before > pilot && (waits < 0 || l.stretchAt(before) != l.stretchAt(b.ends[0]) || b.store != l.blocks[i-1].store) {
			waits = max(before, l.starts[l.stretchAt(b.ends[0])]) + pilot/8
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
		t := record(s, data.To+after)
		if len(t.blocks) == 0 {
			continue
		}
		for _, b := range t.checked(l.sums) {
			end := b.pulses().To
			following := index.Range{From: end, To: min(data.To, end+after)}
			if l.isListed(b) || b.store != l.blocks[len(l.blocks)-1].store || b.check != loader.Passed && (end+longestWait < data.To && !identify.KeepsPattern(l.tape.Pulses[following.From:following.To]) || b.check == loader.NoCheck && l.sums[b.store] != nil) {
				break
			}
			l.blocks, at = append(l.blocks, b), max(end, b.checkedAt)
		}
	}
}
