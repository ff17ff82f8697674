package diff

import (
	"bytes"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/tape"
)

// A lister makes the titles, programs and blocks of a copy from those of a converted tape.
type lister struct {
	tape    *catalog.Tape
	track   *Track
	starts  []int // Where each of the tape's stretches starts in the track.
	indexes map[*readback.Block]int
}

func (l lister) title(from *catalog.Title) *Title {
	t := &Title{Intact: from.Status().Intact(), Starts: from.Starts(), IsBroken: from.IsBroken()}
	for i, p := range from.Programs {
		program := l.program(p)
		program.Boots = i == 0 && program.IsROM && l.leadsOn(from)
		t.Programs = append(t.Programs, program)
	}
	return t
}

// leadsOn reports whether a title that starts with a ROM file is more than a plain save.
func (l lister) leadsOn(t *catalog.Title) bool {
	first := t.Programs[0]
	if first.Boots() || !t.IsOneFile() {
		return true
	}
	// If the program that a tape starts with comes again, another tape may start there.
	if opening := l.tape.Programs[0]; first != opening && bytes.Equal(first.Data, opening.Data) {
		return true
	}
	next := t.Indexes[0] + 1
	return next < len(l.tape.Programs) && !isROM(l.tape.Programs[next])
}

func isROM(p *readback.Program) bool { return p.Format != nil && p.Format.IsROM() }

func (l lister) program(from *readback.Program) *Program {
	p := &Program{File: fileOf(from), Intact: from.Intact()}
	p.Size = from.StatedSize()
	p.IsROM = isROM(from)
	for _, b := range from.Blocks {
		p.Blocks = append(p.Blocks, l.block(b))
	}
	return p
}

func (l lister) block(from *readback.Block) *Block {
	// A damaged stretch in no known format that is shorter than this is taken for a noise of the recording.
	const longestScrap = 2000 // pulses

	b := &Block{
		Findings: from.Findings, Index: l.indexes[from], Missing: from.Missing,
		Kind: from.Kind, ROMCopy: from.CopyNumber(), Name: from.Name, Load: from.Load, Payload: from.Payload,
		StatedSize:  from.Size,
		HasChecksum: from.HasChecksum(), Rescued: from.Rescued, FailsAt: from.Start, Cause: from.Cause,
	}
	if len(from.Spots) > 0 {
		b.FailsAt = from.Spots[0].Start
	}
	if from.Missing {
		return b
	}
	if from.Has(judge.Borrowed) && from.Intact() && len(from.Sources) > 0 {
		b.MendedFrom = from.Sources[0]
	}
	b.Pulses = from.Range.Shifted(l.starts[from.Stretch])
	b.Pulses.To = min(b.Pulses.To+from.Beyond, len(l.track.Pulses)-1)
	b.InTAP = tape.Span{Start: l.timeInTAP(b.Pulses.From), End: l.timeInTAP(b.Pulses.To)}
	b.Framed = b.Pulses
	b.Content = l.content(from, b.Pulses)
	if from.Format == nil {
		b.Garbled = from.Has(judge.Unreadable, judge.Smeared, judge.Mispaired, judge.Backward)
		b.Scrap = !from.Intact() && (len(from.Classes) < 2 || b.Pulses.Len() < longestScrap)
		return b
	}
	b.Format = from.Format.ID
	b.VariesInPulses = from.Format.VariesInPulses()
	if from.Intact() {
		b.Framed = l.framed(from, b.Pulses)
	}
	// A block with a pause in it has passed by chance, or has no checksum to fail.
	if from.Intact() && !slices.ContainsFunc(l.track.Pulses[b.Pulses.From:b.Pulses.To], width.IsPause) {
		b.Key = keyOf(from)
	}
	return b
}

// timeInTAP returns when a pulse plays in the TAP. The track always starts with a gap, which the TAP may lack.
func (l lister) timeInTAP(pulse int) tape.Seconds {
	added := l.track.Pulses[0] - l.tape.Gap(0)
	return l.track.TimeAt(pulse) - added.Seconds()
}

// framed returns the pulses of an intact block with its pilot and its trailer.
func (l lister) framed(b *readback.Block, pulses index.Range) index.Range {
	const pilot, trailer = 1200, 64 // pulses: as many as any loader needs

	stretch := index.Range{To: len(l.tape.StretchOf(b).Pulses)}.Shifted(l.starts[b.Stretch])
	stretch.To = max(stretch.To, pulses.To)
	r := index.Range{From: pulses.From - pilot, To: pulses.To + trailer}.Overlap(stretch)
	// A leader is longer, and noise in another copy must not replace it.
	for r.From > stretch.From && width.Same(l.track.Pulses[r.From-1], l.track.Pulses[r.From]) {
		r.From--
	}
	return r
}

// content returns the pulses of a block that can tell it from another.
func (l lister) content(b *readback.Block, pulses index.Range) index.Range {
	all := index.Range{To: pulses.Len()}
	switch {
	case b.Format == nil:
		return unknownContent(l.track.Pulses[pulses.From:pulses.To])
	case !b.IsFromTable():
		return all
	case b.CopyNumber() > 0:
		return all.Overlap(index.Range{From: min(rom.CountdownPulses, all.To), To: all.To})
	}
	return all.Overlap(b.Guarded().Shifted(-b.From))
}

// unknownContent leaves out the pilot of data in an unknown format, and the odd pulses at its ends.
func unknownContent(pulses []tape.Pulse) index.Range {
	const window = 48 // pulses in which a pattern shows

	r := index.Range{To: max(0, len(pulses)-Untidy+2)}
	for at := untidyStart; at+window <= len(pulses); at += window / 6 {
		if repeats(pulses[at : at+window]) {
			continue
		}
		if at > untidyStart {
			r.From = at + window/2
		}
		break
	}
	if r.From == 0 && slices.ContainsFunc(pulses[:min(len(pulses), untidyStart)], width.IsPause) {
		r.From = min(untidyStart, r.To)
	}
	return r
}
