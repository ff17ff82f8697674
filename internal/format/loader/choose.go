package loader

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/tape"
)

// A fit says how a reading's length agrees with the signal, from best to worst.
type fit uint8

const (
	endsThere fit = iota // a pause, a trailer or a pilot follows
	anyLength            // it states none, and takes what the signal has
	endsNear             // within what a slip or a hole explains
	endsInRun            // like bytes follow, which may be a trailer or more data
	runsOut              // the signal ends first
	endsEarly            // the data goes on
)

// A reading is what one format makes of the pulses after a lead.
type reading struct {
	blocks []Block
	fit    fit
	cost   float64 // how unlike the format's the widths are, how much is left over, and how often it slips
}

// slipCost is that of each place where a chain must be framed anew. A look-alike that starts a byte early finds the
// same records after such a slip. It outweighs what is left over at the end, as a tape is more often untidy than torn.
const slipCost = 4

// slips counts the records of a chain that have gained or lost pulses.
func slips(blocks []Block) (n int) {
	for _, b := range blocks {
		if b.InChain() && b.Check == Holed {
			n++
		}
	}
	return n
}

// isAnnounced reports whether a reading is the data that a header waits for.
func (r reading) isAnnounced() bool {
	b := r.blocks[0]
	return b.Kind == Data && b.Format.HasHeader() && !b.IsOrphan()
}

// choose reads with each of several formats that share a lead, and picks one.
//
// Every checksum tested is one more chance in 256 of a false pass. So the
// formats are ranked by evidence that does not involve it, and only those that
// fit the signal best have their checksum looked at. The data after a header
// is that header's, however well some other format fits it.
func (s *scan) choose(readers []*reader) []Block {
	const ratioVariance = 0.001 // of its logarithm, as is the speed's
	speedVariance := 0.01
	if s.SpeedKnown {
		speedVariance = 0.002
	}
	var readings []reading
	for _, r := range readers {
		if s.budget < 0 {
			return nil
		}
		start := r.at
		blocks := r.format.layout.read(r)
		s.budget -= r.at - start
		if len(blocks) == 0 || !r.plausible(blocks[0]) {
			continue
		}
		blocks[0].Fixes = append(r.fixes, blocks[0].Fixes...)
		speed, ratio := s.mismatch(r.format, r.widths, blocks[0].From)
		fit, leftOver := r.fit(blocks)
		if isScattered(blocks) {
			fit = endsEarly
		}
		if r.format.rare && !(fit == endsThere && r.endsPlainly(blocks[0])) {
			continue
		}
		cost := speed*speed/speedVariance + ratio*ratio/ratioVariance
		cost += leftOver + slipCost*float64(slips(blocks))
		readings = append(readings, reading{blocks, fit, cost})
	}
	if slices.ContainsFunc(readings, reading.isAnnounced) {
		readings = slices.DeleteFunc(readings, func(r reading) bool { return !r.isAnnounced() })
	}
	if len(readings) == 0 {
		return nil
	}
	slices.SortStableFunc(readings, func(a, b reading) int { return cmp.Or(cmp.Compare(a.fit, b.fit), cmp.Compare(a.cost, b.cost)) })
	best, tries := readings[0], 0
	for _, r := range readings {
		if r.fit != readings[0].fit {
			break
		}
		tries++
		if r.blocks[0].Check == Passed && !r.blocks[0].IsCut() {
			best = r
			break
		}
	}
	for i := range best.blocks {
		b := &best.blocks[i]
		b.Tries = tries
		b.Evidence = s.evidenceFor(*b, best)
		isTurboData := b.Format.IsTurboTape() && b.Kind == Data
		if best.fit == endsEarly && isTurboData && b.Ending == Complete {
			b.Ending = Overrun
		}
	}
	return best.blocks
}

// evidenceFor says how sure it is that a block of a reading is in its format.
func (s *scan) evidenceFor(b Block, r reading) Evidence {
	first := r.blocks[0]
	switch {
	case isScattered(r.blocks) || s.misfits(b, r):
		return Guess
	case len(r.blocks) == 1 && s.isSlight(first):
		return Slight
	case first.isWeak():
		return Weak
	}
	return Proved
}

// misfits reports whether the signal speaks against a block of a reading, and nothing outweighs that.
func (s *scan) misfits(b Block, r reading) bool {
	weak := r.blocks[0].isWeak()
	if r.fit == endsEarly && !b.InChain() {
		failsByItself := b.Check.Fails() && !b.IsOrphan()
		if weak || failsByItself {
			return true
		}
	}
	if !weak || r.fit == endsThere {
		return false
	}
	if r.fit == endsInRun && isRun(b.Payload) {
		return true
	}
	return b.Check != Passed && s.amidData(r.blocks[0])
}

// isWeak reports whether chance could have given a block's lead, and its checksums too.
func (b *Block) isWeak() bool {
	lead := b.Format.lead
	hasLongLead := b.InChain() && lead.endBit && len(lead.sync) > 1 // It stands even if a hole cuts the first page.
	if b.isCertain() || hasLongLead {
		return false
	}
	hasSeveralChecks := b.Size > pieceSize && b.checkCost > 0
	hasStrongCheck := hasSeveralChecks || b.InChain() || b.CountsOnes()
	return b.Check != Passed || !hasStrongCheck
}

// isSlight reports whether a block is short, and has a short lead that lies amid data in no known format.
func (s *scan) isSlight(b Block) bool {
	if b.isCertain() || b.Size > pieceSize || b.Format.stated {
		return false
	}
	return s.amidData(b) && !repeats(s.pulses[b.Lead-amid:b.Lead])
}

// isCertain reports whether a block has more bytes of sync, and checks within it that hold, than arise by chance.
func (b *Block) isCertain() bool {
	const certain = 4
	return len(b.Format.lead.sync)+b.checks >= certain
}

// doubtLoners marks as guesses the slight blocks that no other of their format bears out. Among enough
// data of any kind, chance gives a short lead, and one time in 256 a checksum that holds after it.
func doubtLoners(blocks []Block) {
	whole := map[string]int{}
	for _, b := range blocks {
		if b.Whole() {
			whole[b.Format.ID]++
		}
	}
	for i, b := range blocks {
		if b.Evidence == Slight && b.Whole() && whole[b.Format.ID] == 1 {
			blocks[i].Evidence = Guess
		}
	}
}

// isScattered reports whether most pages of a chain with no checksums, from its very start, do not follow the one before. After a slip only the later ones jump about.
func isScattered(chain []Block) bool {
	const telling = 8
	chain = chain[:min(len(chain), telling)]
	inOrder := 0
	for i := 1; i < len(chain); i++ {
		if chain[i].follows(chain[i-1]) {
			inOrder++
		}
	}
	_, paged := chain[0].Format.layout.(pages)
	return len(chain) > 1 && paged && chain[0].Check == NoCheck && inOrder < (len(chain)+2)/4
}

// endsPlainly reports whether a block's end shows in the signal: a pause follows, or the like bytes that follow start there.
func (r *reader) endsPlainly(b Block) bool {
	const slack = 4 // bytes
	return r.quietWithin(8*slack) || b.Size > slack && !isRun(b.Payload[len(b.Payload)-slack:]) && !isRun(r.pulseBytes(b.To, slack))
}

// pulseBytes returns the n bytes that end at a pulse.
func (r *reader) pulseBytes(end, n int) []byte {
	back := *r
	back.at = end - 8*n
	return back.bytes(n)
}

// amid is how many pulses before a pilot show what it lies in.
const amid = 512

// amidData reports whether pulses like a block's own lead up to its pilot, with no pause, and belong to no block.
// The pilot may then be only a run of like bytes in some other format's data.
func (s *scan) amidData(b Block) bool {
	if b.Lead-s.floor < amid {
		return false
	}
	alike := 0
	for _, p := range s.pulses[b.Lead-amid : b.Lead] {
		alike += int(1 - width.Differ(p, b.Widths[0])&width.Differ(p, b.Widths[1]))
		if p > 3*b.Widths[1] {
			return false
		}
	}
	return alike > amid/2
}

// plausible reports whether a block starts with pulses of its format. A lone flaw in any steady tone passes for some leads.
func (r *reader) plausible(b Block) bool {
	const sample = 2048 // pulses
	if b.isCertain() {
		return true
	} else if r.format.lead.endBit && b.Check != Passed && r.amidData(b) {
		return false
	}
	if !r.format.lead.endBit || !b.Check.Fails() && b.Size > 16 && !b.IsCut() {
		return true
	}
	var counts [2]int
	pulses := r.pulses[b.From:min(b.To, b.From+sample)]
	unpaired := 0
	for _, p := range pulses {
		for class, w := range r.widths {
			counts[class] += int(1 - width.Differ(p, w))
		}
		if p > r.cuts[0] && (counts[short]+unpaired)%2 == 1 {
			unpaired++
		}
	}
	if r.format.code == pavCode && unpaired > len(pulses)/50 { // its short pulses come in twos
		return false
	}
	return min(counts[0], counts[1])*50 >= len(pulses) && (counts[0]+counts[1])*10 >= len(pulses)*9
}

// fit judges the end of a reading. It also returns a small cost for bytes left over, which settles ties.
func (r *reader) fit(blocks []Block) (f fit, leftOver float64) {
	const (
		window = 24 * 8 // pulses looked at after the block
		loose  = 4 * 8  // pulses of anything that a trailer may start with
	)
	last := blocks[len(blocks)-1]
	length := last.To - blocks[0].From
	if last.InChain() && last.checks > 1 { // its checksums show the format, wherever a hole has ended it
		return endsThere, 0
	}
	if last.IsCut() {
		if last.Size-len(last.Payload) < last.Size/16 {
			return endsNear, 0
		}
		return runsOut, 0
	}
	after := r.signalAfter(last.To, window)
	if last.Kind == Header || r.repeats(after[min(loose, len(after)):]) {
		if last.Kind == Data && !last.InChain() && r.dataResumes(last) {
			return endsInRun, 0
		}
		if last.IsOrphan() || last.Kind == Header && last.Format.IsTurboTape() && !isPadded(last) {
			return anyLength, 0
		}
		if last.broken != nil { // no end marker was reached
			return endsThere, 2
		}
		return endsThere, 0.5 * float64(min(len(after)/8, 2))
	}
	if r.quietWithin(window + length/16) {
		return endsNear, 0
	}
	return endsEarly, 0
}

// dataResumes reports whether the like bytes after a block give way to data, and not to a pause or another block's sync.
func (r *reader) dataResumes(b Block) bool {
	const longest, sample = 1 << 14, 24 * 8 // pulses
	end := b.To + len(r.signalAfter(b.To, longest))
	if isRun(b.Payload) { // nothing else speaks for the block, so a pause may be a dropout
		end = min(len(r.pulses), b.To+longest)
	}
	hasSync := func(next *reader) bool { return len(next.format.lead.sync) > 0 }
	for at, varied := b.To, 0; at+sample <= end; at += sample {
		varied++
		if r.repeats(r.pulses[at : at+sample]) {
			varied = 0
		}
		for i := at; i < at+sample; i++ {
			if width.BreakAt(r.pulses, i, 8) == 1 && slices.ContainsFunc(r.turboReaders(i), hasSync) {
				return false
			}
		}
		if varied == 3 { // one flaw can spoil two samples
			return true
		}
	}
	return false
}

// repeats reports whether pulses are one byte, or Supertape's pilot, over and over.
func repeats(pulses []tape.Pulse) bool {
	return min(width.Breaks(pulses, BytePeriod), width.Breaks(pulses, SupertapePeriod)) <= repeatFlaws
}

// repeats reports whether pulses are one byte over and over, as they are or but for wear.
// Data breaks the pattern with pulses of the reader's other width, and wear does so with a few of no width.
func (r *reader) repeats(pulses []tape.Pulse) bool {
	const period = BytePeriod
	taken := slices.Clone(pulses)
	strays := 0
	for i, p := range taken {
		class := slices.IndexFunc(r.widths, func(own tape.Pulse) bool { return width.Same(p, own) })
		if class >= 0 {
			taken[i] = r.widths[class]
		} else if i >= period {
			taken[i] = taken[i-period]
			strays++
		}
	}
	return repeats(pulses) || strays <= repeatFlaws && repeats(taken)
}

// repeatFlaws is how many pulses may break the pattern of two dozen like bytes.
const repeatFlaws = 16

// isRun reports whether bytes are all alike. A checksum then says nothing about where they end.
func isRun(b []byte) bool { return len(b) == 0 || bytes.Count(b, b[:1]) == len(b) }

// signalAfter returns up to n pulses from an index, as far as the next pause.
func (r *reader) signalAfter(at, n int) []tape.Pulse {
	at = min(at, len(r.pulses))
	pulses := r.pulses[at:min(at+n, len(r.pulses))]
	pause := 3 * r.widths[len(r.widths)-1]
	if i := slices.IndexFunc(pulses, func(p tape.Pulse) bool { return p > pause }); i >= 0 {
		return pulses[:i]
	}
	return pulses
}

// quietWithin reports whether a pause comes within n pulses.
func (r *reader) quietWithin(n int) bool { return len(r.signalAfter(r.at, n)) < n }
