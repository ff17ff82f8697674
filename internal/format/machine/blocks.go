package machine

import (
	"cmp"
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/basic"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/tape"
)

// A file is the blocks from one header up to the next, with all their copies.
type file []*loader.Block

func filesIn(blocks []*loader.Block) []file {
	var files []file
	for i, b := range blocks {
		if i == 0 || startsFile(b, blocks[i-1]) {
			files = append(files, nil)
		}
		last := len(files) - 1
		files[last] = append(files[last], b)
	}
	return files
}

func startsFile(b, previous *loader.Block) bool {
	if isC16(b) && isPlainlyNoC16(previous) || isC16(previous) && isPlainlyNoC16(b) {
		return true // Its header may be lost.
	}
	isRepeat := b.ROM != nil && b.ROM.Number == 2 && previous.ROM != nil && previous.ROM.Number == 1
	return b.Kind == loader.Header && !isRepeat
}

// clues returns what the file's bytes show.
func (f file) clues() []clue {
	var clues []clue
	var header *loader.Block
	for _, b := range f {
		switch {
		case b.Kind == loader.Header && b.Check != loader.Failed:
			header = b
		case b.Kind == loader.Data && header != nil && header.Format == b.Format && len(b.Payload) <= header.Size:
			program := loader.File{Name: header.Name, Load: header.Load, Data: b.Payload}
			if b.ROM == nil {
				clues = append(clues, cluesOf(program, nil)...)
			} else if header.ROM.IsProgramHeader() {
				clues = append(clues, cluesOf(program, header)...)
			}
		}
	}
	return clues
}

func isROM(b *loader.Block) bool { return b.ROM != nil }

func isC16(b *loader.Block) bool { return b.Format == loader.C16ROM }

// isEarly reports whether a block has the ratios of a PET's, a VIC-20's or an early C64's ROM.
func isEarly(b *loader.Block) bool {
	const ratio = 1.42 // of medium to short: midway between theirs and a later C64's
	return isROM(b) && b.Widths[1] > ratio*b.Widths[0]
}

// isPlainlyNoC16 reports whether a block is in another machine's ROM format.
// Wear can bring a C16's widths so near to those that the block is read as one.
func isPlainlyNoC16(b *loader.Block) bool {
	const ratio = 2.2 // of long to short: a C16 has 4, and no other has 2
	return isROM(b) && b.Check == loader.Passed && b.Widths[2] < ratio*b.Widths[0]
}

// savedBy returns the platforms whose ROM could have written the file's pulses. It is every one if they do not tell.
func (f file) savedBy() set {
	switch {
	case slices.ContainsFunc(f, isC16):
		return c16
	case !slices.ContainsFunc(f, isPlainlyNoC16):
		return every
	case slices.ContainsFunc(f, isEarly):
		return c64 | vic20 | pet
	}
	return c64
}

// madeFor returns the other platforms that a file with a C64's ratios is for, if any, given those of the file before.
// Tools write those ratios for every machine. BASIC that goes on to code or to more parts works only on its own.
func (f file) madeFor(before set) set {
	if f.savedBy() != c64 {
		return 0
	}
	own := weigh(f.clues(), c64|vic20|pet).possible
	goesOn := slices.ContainsFunc(f, func(b *loader.Block) bool { return b.Kind == loader.Data && basic.GoesOn(b.Payload) })
	switch {
	case own == 0:
		return before
	case own&c64 == 0 && (goesOn || own&before != 0):
		return own
	}
	return 0
}

// OfBlocks returns the evidence of a tape's blocks, in order.
func OfBlocks(blocks []*loader.Block) Evidence {
	if slices.ContainsFunc(blocks, isC16) {
		return besideC16(filesIn(blocks))
	}
	var clues []clue
	for _, f := range filesIn(blocks) {
		clues = append(clues, f.clues()...)
	}
	among := every
	if slices.ContainsFunc(blocks, isROM) {
		among &^= c16
	}
	e := weigh(clues, among)
	e.early = slices.ContainsFunc(blocks, isEarly)
	return e
}

// besideC16 returns the evidence of a tape on which a C16 has saved some files, or all.
func besideC16(files []file) Evidence {
	var clues []clue
	mixed := false
	for _, f := range files {
		if f.savedBy()&c16 == 0 {
			clues = append(clues, f.clues()...)
			mixed = true
		}
	}
	if !mixed {
		return Evidence{Why: "its pulses are as 1 : 2 : 4", possible: c16}
	}
	others := weigh(clues, every&^c16)
	why := "only some of its pulses are as 1 : 2 : 4"
	if others.Why != "" {
		why += ", and " + others.Why
	}
	return Evidence{Why: why, Mixed: true, possible: c16 | cmp.Or(others.possible, c64)}
}

// OfEach returns the machine of each of a tape's blocks, given the one that the tape as a whole is taken to be for.
// They all have that one, unless the tape has programs for several.
func OfEach(blocks []*loader.Block, taken tape.Machine) []tape.Machine {
	whole := OfBlocks(blocks)
	if !whole.Mixed {
		return slices.Repeat([]tape.Machine{taken}, len(blocks))
	}
	var machines []tape.Machine
	previous := taken
	var madeFor set // the platforms of a title whose pulses have a C64's ratios, while its parts go on
	for _, f := range filesIn(blocks) {
		// The pulses count for most, as any machine can save a program from another's address.
		possible := f.savedBy()
		madeFor = f.madeFor(madeFor)
		possible = cmp.Or(madeFor, possible)
		possible = possible.narrowedBy(weigh(f.clues(), possible).possible)
		possible = possible.narrowedBy(whole.possible)
		possible = possible.narrowedBy(1 << previous.Platform)
		possible = possible.narrowedBy(1 << taken.Platform)
		previous = withPlatform(taken, possible.platforms()[0])
		machines = append(machines, slices.Repeat([]tape.Machine{previous}, len(f))...)
	}
	return machines
}
