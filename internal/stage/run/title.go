package run

import (
	"context"
	"math"
	"slices"
	"sort"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/c64"
	"github.com/wav2tap/wav2tap/internal/c64/cpu"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/tape"
)

// A side is a listed tape, laid out for the model.
type side struct {
	*readback.Tape
	ctx     context.Context
	tape    *c64.Tape
	roms    *c64.ROMs
	whole   pulse.Sequence // all the tape's pulses, which the model is played
	starts  []int          // of each stretch, among the pulses
	listed  []index.Range  // the blocks that a table has read, in order
	unknown []index.Range  // the others
	turbo   []index.Range  // all that are not in the ROM's format
	headers []index.Range  // the first copies of ROM headers

	played func(pulses int) // is told of a run's progress, if set
}

func newSide(ctx context.Context, t *readback.Tape, roms *c64.ROMs) *side {
	s := &side{Tape: t, ctx: ctx, roms: roms, tape: new(c64.Tape)}
	s.whole, s.starts = t.Joined()
	s.tape.Pulses = s.whole.Pulses
	for k, stretch := range t.Stretches {
		// In a dump, a slight doubt is only of our classes, and the loader is the judge of those. A merge has real ones, and marks.
		for i := 0; t.Image && stretch.Marks == nil && i < len(stretch.Confidence); i++ {
			if stretch.Confidence[i] >= doubt.Shaky {
				s.whole.Confidence[s.starts[k]+i] = doubt.Certain
			}
		}
	}
	for _, b := range t.Blocks {
		if b.Missing {
			continue
		}
		if b.Format != nil {
			s.listed = append(s.listed, s.place(b))
		} else {
			s.unknown = append(s.unknown, s.place(b))
		}
		if b.Format == nil || !b.Format.IsROM() {
			s.turbo = append(s.turbo, s.place(b))
		}
	}
	for _, p := range t.Programs {
		for _, copies := range p.Copies {
			best := copies.Best()
			if best.Missing || best.Format == nil || !best.Format.IsROM() {
				continue
			}
			pulses := index.Range{From: s.place(copies[0]).From + rom.CountdownPulses, To: s.place(copies[len(copies)-1]).To}
			s.tape.Blocks = append(s.tape.Blocks, c64.ROMBlock{Range: pulses, Payload: best.Payload, Header: best.Kind == loader.Header})
			if best.Kind == loader.Header {
				s.headers = append(s.headers, s.place(copies[0]))
			}
		}
	}
	return s
}

// place returns where a block lies among all the pulses.
func (s *side) place(b *readback.Block) index.Range { return b.Range.Shifted(s.starts[b.Stretch]) }

// stretchAt returns the index of the stretch that a pulse is in, or follows.
func (s *side) stretchAt(pulse int) int { return max(0, sort.SearchInts(s.starts, pulse+1)-1) }

// timeAt returns when a pulse plays in the input.
func (s *side) timeAt(pulse int) tape.Seconds {
	i := s.stretchAt(pulse)
	return s.Stretches[i].TimeAt(max(0, pulse-s.starts[i]))
}

// endingAfter returns the first of some ranges that ends after a pulse, or one that never starts.
func endingAfter(ranges []index.Range, pulse int) index.Range {
	if i := sort.Search(len(ranges), func(i int) bool { return ranges[i].To > pulse }); i < len(ranges) {
		return ranges[i]
	}
	return index.Range{From: math.MaxInt, To: math.MaxInt}
}

// isListed reports whether a table has read the pulses of a traced block.
func (s *side) isListed(b *block) bool { return b.liesIn(s.listed) }

func (b *block) liesIn(ranges []index.Range) bool {
	middle := b.ends[len(b.ends)/2]
	return endingAfter(ranges, middle).From <= middle
}

// isAnothers reports whether a pulse is in a ROM header. A loader that listens to one has gone past its own blocks.
func (s *side) isAnothers(pulse int) bool { return endingAfter(s.headers, pulse).From <= pulse }

// hasDataAfter reports whether more than a trailer is left for a loader, before the next file.
func (s *side) hasDataAfter(pulse int) bool {
	const trailer = 4096 // pulses
	if ahead := s.tape.BlocksAfter(pulse); len(ahead) > 0 && !ahead[0].Header {
		return true
	}
	return endingAfter(s.turbo, pulse+trailer).From < endingAfter(s.headers, pulse).From
}

// isSaveNext reports whether the next turbo block is of a Turbo Tape save, which is for the user to load.
func (s *side) isSaveNext(pulse int) bool {
	next := endingAfter(s.turbo, pulse)
	return slices.ContainsFunc(s.Blocks, func(b *readback.Block) bool {
		return !b.Missing && b.Format != nil && b.Format.IsTurboTape() && s.place(b) == next
	})
}

// isAnnounced reports whether a pulse lies between a ROM header and its data. The ROM pauses there, and needs no key.
func (s *side) isAnnounced(pulse int) bool {
	ahead := s.tape.BlocksAfter(pulse)
	last := len(s.tape.Blocks) - len(ahead) - 1
	return last >= 0 && s.tape.Blocks[last].Header && len(ahead) > 0 && !ahead[0].Header
}

// A title is a file in the ROM's format, with all that follows it up to the next.
type title struct {
	*side
	index.Range // of the pulses
	boot        *readback.Program
	budget      tape.Seconds // of the machine's time
	late        cpu.Cycles   // by which the user is slower to type LOAD
}

// spareTime is what a run may take beyond twice the rest of the tape: enough to unpack, and then to be watched.
const spareTime tape.Seconds = 90

// titleOf returns the title of the i-th program, which a C64 would load.
func (s *side) titleOf(i int) *title {
	p := s.Programs[i]
	header := s.place(p.Blocks[0])
	from := max(s.starts[p.Blocks[0].Stretch], header.From-4096, endingBefore(s.listed, header.From))
	to := min(len(s.tape.Pulses), endingAfter(s.headers, s.place(p.Blocks[len(p.Blocks)-1]).To).From)
	return &title{side: s, Range: index.Range{From: from, To: to}, boot: p, budget: 2*(s.Length-p.Start) + spareTime}
}

// load has the user load the title's first file. A Turbo Tape save is put in memory, as its loader would do.
func (t *title) load(m *c64.Machine) {
	if isSave(t.boot) {
		m.Place(uint16(t.boot.Load), t.boot.Data)
		return
	}
	m.Wind(t.From)
	m.TypeLoad()
}

// isStub reports whether the boot file is machine code, with a line of BASIC to start it.
func (t *title) isStub() bool {
	lines := t.boot.BASIC()
	return lines.Lines != nil && !lines.IsWritten()
}

// isFast reports whether the boot file is our own fast loader, which loads one program just as the ROM would.
func (t *title) isFast() bool {
	next := slices.Index(t.Programs, t.boot) + 1
	return next < len(t.Programs) && t.Programs[next].Format == loader.Fast
}

// hasDamage reports whether some program of the title is known to be damaged.
func (t *title) hasDamage() bool {
	end := t.timeAt(t.To - 1)
	return slices.ContainsFunc(t.Programs, func(p *readback.Program) bool { return p.Start >= t.boot.Start && p.Start < end && !p.Intact() })
}

// hasUnknown reports whether some of the title is in no known format.
func (t *title) hasUnknown() bool { return endingAfter(t.unknown, t.From).From < t.To }

// endingBefore returns the end of the last of some ranges that ends by a pulse, or 0.
func endingBefore(ranges []index.Range, pulse int) int {
	if i := sort.Search(len(ranges), func(i int) bool { return ranges[i].To > pulse }); i > 0 {
		return ranges[i-1].To
	}
	return 0
}

func isBoot(p *readback.Program) bool {
	return isWholeC64Program(p) && p.Format.IsROM()
}

func isWholeC64Program(p *readback.Program) bool {
	return p.Type == readback.PRG && p.Machine.Platform == tape.C64 && p.HasHeader() && p.Intact()
}
