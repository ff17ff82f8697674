package loader

import "slices"

// A Context is what earlier blocks tell about later ones. The zero value is the start of a tape.
type Context struct {
	header *Block       // a turbo header whose data has not come yet
	stated *formatSet   // the formats that earlier code has stated
	broken *brokenChain // a chain that may go on after a gap

	bootHeader, bootData *Block // of the last ROM file
}

// Awaits reports whether the context announces a block, states a format or has a chain unfinished.
func (c Context) Awaits() bool { return c.header != nil || c.stated != nil || c.broken != nil }

// HasHeader reports whether a turbo header waits for its data.
func (c Context) HasHeader() bool { return c.header != nil }

// Booted reports whether a ROM file has come, which may hold the addresses of a block that follows.
func (c Context) Booted() bool { return c.bootData != nil }

// After returns the context that follows the blocks.
func (c Context) After(blocks []Block) Context {
	for _, b := range blocks {
		if b.broken != nil || b.Whole() && b.Evidence != Guess {
			c.broken = b.broken
		}
		switch {
		case b.Kind == Header && b.ROM == nil:
			c.header = &b
		case b.Kind == Data:
			c.header = nil
		}
		switch {
		case b.ROM == nil:
		case b.ROM.Number == 2 && !b.Whole() && c.hasWhole(b.Kind):
			continue
		case b.ROM.Number == 0 && c.bootData != nil && b.Kind != Header:
			continue // A fragment has lost its start, so nothing stands at its proper place in it.
		case b.Kind == Header:
			c.bootHeader, c.bootData = &b, nil
		case c.bootHeader != nil:
			c.bootData = &b
		}
		if b.states != nil || b.Kind == Header && b.Check == Passed {
			c.stated = b.states
		}
	}
	return c
}

// hasWhole reports whether the last ROM block was a whole first copy of a kind.
func (c Context) hasWhole(kind Kind) bool {
	b := c.bootData
	if b == nil {
		b = c.bootHeader
	}
	return b != nil && b.Kind == kind && b.ROM.Number == 1 && b.Whole()
}

// boot returns the last ROM file's header and then its data, or nil.
func (c Context) boot() []byte {
	if !c.Booted() {
		return nil
	}
	return slices.Concat(c.bootHeader.Payload, c.bootData.Payload)
}

func (c Context) formats() formatSet {
	if c.stated == nil {
		return nil
	}
	return *c.stated
}

// marked returns the stated format, if its bytes have marks.
func (c Context) marked() *Format {
	if formats := c.formats(); len(formats) > 0 && formats[0].marks > 0 {
		return formats[0]
	}
	return nil
}
