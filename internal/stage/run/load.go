package run

import (
	"bytes"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/pilot"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/tape"
)

// A Load is a run of one title, from which more can be tried.
type Load struct {
	*title
	Result
	trace     *trace
	evidence  evidence
	blocks    []*block // that no table has read, in order
	sums      map[uint16][]checksum
	overruled []*readback.Block // that a table has read, and the loader reads otherwise
	end       int               // the pulse at which the last block ended
	ownEnd    int               // the same, of those before any file that the run passed over
}

// run runs the title, and notes what it sees.
func (t *title) run() *Load {
	l := &Load{title: t, trace: record(newHarness(t), math.MaxInt)}
	l.trace.waitForStart()
	l.overrule()
	l.sums = l.trace.findChecksums()
	unknown := map[uint16]bool{} // the instructions that store data of an unknown format
	for _, b := range l.trace.blocks {
		unknown[b.store] = unknown[b.store] || !l.isListed(b) && b.liesIn(l.unknown)
	}
	l.end = t.place(t.boot.Blocks[0]).To
	l.ownEnd = l.end
	skipped := l.skippedFiles()
	for _, b := range l.trace.checked(l.sums) {
		if !b.liesIn(l.headers) && !b.liesIn(skipped) { // the ROM reads those as it searches
			l.end = max(l.end, b.pulses().To)
		}
		if len(skipped) == 0 || l.end <= skipped[0].From {
			l.ownEnd = l.end
		}
		if unknown[b.store] && !l.isListed(b) {
			// A tape may have a block twice, for the loader to try again.
			l.blocks = append(slices.DeleteFunc(l.blocks, func(old *block) bool {
				return old.check == loader.Failed && b.check == loader.Passed && old.first == b.first
			}), b)
		}
	}
	l.distrustChecks()
	l.evidence = l.gather()
	l.Result = l.evidence.conclude()
	l.NeedsROMs = l.Outcome == NotRun && l.evidence.lack != "" && t.roms == nil
	l.Screen, l.Loaded = l.trace.picture(), tape.Span{Start: t.boot.Start, End: t.timeAt(l.ownEnd)}
	return l
}

// skippedFiles returns the pulses of each program that the run passed over, in search of another name. They are titles of their own.
func (l *Load) skippedFiles() (skipped []index.Range) {
	const shortest = 16 // bytes: a file with fewer may load and leave no trace

	buffer := rom.BufferOf(tape.C64) // The ROM puts there whatever it reads as it searches.
	for _, p := range l.Programs {
		if p.Start <= l.boot.Start || !isBoot(p) || len(p.Data) < shortest {
			continue
		}
		file := index.Range{From: l.place(p.Blocks[0]).From, To: l.place(p.Blocks[len(p.Blocks)-1]).To}
		if file.To > l.trace.Tape.At {
			break
		}
		isLoaded := slices.ContainsFunc(l.trace.blocks, func(b *block) bool {
			return b.liesIn([]index.Range{file}) && !b.liesIn(l.headers) && (b.first != buffer || uint16(p.Load) == buffer)
		})
		if !isLoaded {
			skipped = append(skipped, file)
		}
	}
	return skipped
}

// overrule takes from the table the blocks that it has found by chance, amid an unknown format: the instruction
// that stores that format stores other bytes from their pulses, or elsewhere.
func (l *Load) overrule() {
	lead := map[uint16]int{} // how many more of an instruction's bytes are of an unknown format than of a known one
	for _, b := range l.trace.blocks {
		if lead[b.store] += len(b.data); l.isListed(b) {
			lead[b.store] -= 2 * len(b.data)
		}
	}
	own := *l.side
	for _, b := range l.trace.blocks {
		if lead[b.store] <= 0 || b.pulses().Overlap(endingAfter(l.listed, b.ends[0])).Len() <= 0 {
			continue
		}
		for _, old := range l.Blocks {
			if old.Missing || old.Format == nil || old.Format.IsROM() || slices.Contains(l.overruled, old) {
				continue
			}
			agrees := b.holds(uint16(old.Load)) && bytes.Contains(b.data, old.Payload) || bytes.Contains(old.Payload, b.data)
			if place := l.place(old); !agrees && 2*place.Overlap(b.pulses()).Len() > min(place.Len(), b.pulses().Len()) {
				l.overruled = append(l.overruled, old)
				own.listed = slices.DeleteFunc(slices.Clone(own.listed), func(r index.Range) bool { return r == place })
				own.unknown = index.Union(append(slices.Clip(own.unknown), place))
			}
		}
	}
	if l.overruled != nil {
		l.side = &own
	}
}

// passedOver reports whether some pulses hold more than pilots, trailers and a header.
func (s *side) passedOver(r index.Range) bool {
	const framing = 400 // pulses that break a pilot's pattern
	return r.Len() > framing && pilot.Breaks(s.tape.Pulses[r.From:r.To]) > framing
}

// distrustChecks takes back the rejections of a run that was not exact, unless the same run passes some other block.
// Its loader may have summed bytes of the stand-in.
func (l *Load) distrustChecks() {
	if l.trace.IsExact() || slices.ContainsFunc(l.blocks, func(b *block) bool { return b.check == loader.Passed }) {
		return
	}
	for _, b := range l.blocks {
		b.check = loader.NoCheck
	}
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
		data := endingAfter(l.unknown, at)
		if data.From >= l.To {
			return
		}
		s := waiting.clone(nil)
		s.Wind(max(at, endingBefore(l.unknown, at), l.starts[l.stretchAt(data.From)]))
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

// lastHeard returns when the title's last block that was read ends. For one in the ROM's format, that is with its last copy.
func (l *Load) lastHeard() tape.Seconds {
	for _, b := range l.tape.Blocks {
		if b.From < l.ownEnd && l.ownEnd < b.To {
			return l.timeAt(b.To)
		}
	}
	return l.timeAt(l.ownEnd)
}

func (l *Load) neverComes() judge.Finding {
	return judge.Finding{Kind: judge.NeverComes, Detail: l.lastHeard().String()}
}
