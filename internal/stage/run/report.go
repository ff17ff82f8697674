package run

import (
	"slices"
	"sort"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/c64"
	"github.com/wav2tap/wav2tap/internal/c64/cpu"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/tape"
)

// headerBytes is how many bytes before a block's data are taken to say where it goes.
const headerBytes = 12

// claim returns the pulses that the i-th block accounts for: its header, its data and its checksum.
func (l *Load) claim(i int) index.Range {
	b := l.blocks[i]
	r := b.pulses()
	stretch := l.stretchAt(b.ends[0] - 1)
	r.From = max(r.From-headerBytes*b.pulsesPerByte(), l.starts[stretch], endingBefore(l.listed, b.ends[0]))
	if i > 0 {
		r.From = max(r.From, l.claimEnd(i-1))
	}
	r.From = min(r.From, len(l.tape.Pulses)-1)
	r.To = max(r.From+1, l.claimEnd(i))
	return r
}

func (l *Load) claimEnd(i int) int {
	const checksumBytes = 4
	b := l.blocks[i]
	end := b.pulses().To
	return max(end, min(b.checkedAt, end+checksumBytes*b.pulsesPerByte()))
}

// describe returns the i-th block, with what the run shows of it.
func (l *Load) describe(i int) *readback.Block {
	b, claim := l.blocks[i], l.claim(i)
	listed := l.blockAt(claim)
	listed.Format = loader.Traced
	listed.Kind = loader.Data
	listed.Placement = loader.Placed
	listed.Load, listed.Payload = b.inMemory()
	listed.Size = len(b.data)
	start := l.starts[listed.Stretch]
	if l.stretchAt(claim.To-1) > listed.Stretch {
		listed.Beyond = claim.To - (start + listed.To)
	}
	listed.Traced = func(pulses index.Range) index.Range { return b.bytesIn(pulses.Shifted(start)) }
	data := max(claim.From, min(b.pulses().From, claim.To))
	exposed := doubt.Errors(l.whole.Confidence[claim.From:data])
	guarded := l.whole.Slice(index.Range{From: data, To: claim.To})
	switch b.check {
	case loader.Failed:
		listed.Record(judge.Rejected)
	case loader.Passed:
		if l.Image {
			guarded.Confidence = withoutOutliers(guarded)
		}
		listed.Add(judge.Finding{Kind: judge.ChecksumHolds, Risk: guarded.Risk(doubt.Risk(guarded.Confidence)) + exposed})
	default:
		counted := guarded.Confidence
		if listed.To+decode.UntidyEnd >= len(l.StretchOf(listed).Pulses) { // as in any unknown format
			counted = counted[:max(0, len(counted)-decode.UntidyEnd)]
		}
		listed.Add(judge.Finding{Kind: judge.UnknownFormat, WrongPulses: exposed + doubt.Errors(counted)})
	}
	if !listed.Intact() {
		l.locate(listed, b)
	}
	return listed
}

// withoutOutliers returns the confidences of a block's pulses, with no doubt of those beyond its two widths.
// A loader has one threshold. It takes such a pulse for the nearer width, unless the pulse is two run together.
func withoutOutliers(block pulse.Sequence) []doubt.Confidence {
	if block.Len() == 0 || slices.Min(block.Confidence) >= doubt.Shaky {
		return block.Confidence
	}
	short, long := twoWidths(block.Pulses, block.Pulses)
	confidence := block.CloneConfidence()
	for i, p := range block.Pulses {
		isLong := p > long && p < long+0.75*short
		isShort := p < short && p > 0.6*short
		if isLong || isShort {
			confidence[i] = doubt.Certain
		}
	}
	return confidence
}

// blockAt returns a block in no known format, for as much of a range as is in one stretch.
func (s *side) blockAt(r index.Range) *readback.Block {
	stretch := s.stretchAt(r.From)
	return s.BlockAt(stretch, r.Shifted(-s.starts[stretch]).Overlap(index.Range{To: len(s.Stretches[stretch].Pulses)}))
}

// locate says which bytes of a damaged block are in doubt. If one may have lost or gained a pulse, so are all after it.
func (l *Load) locate(listed *readback.Block, b *block) {
	const slip = 2 // pulses
	listed.FindSpots(l.StretchOf(listed))
	for _, r := range doubt.PlacesIn(l.whole.Confidence, b.pulses()) {
		if r.Len() > slip || b.check == loader.Failed {
			r.To = b.pulses().To
		}
		listed.Bad = append(listed.Bad, b.bytesIn(r))
	}
	if listed.Bad == nil && b.check == loader.Failed {
		listed.Bad = []index.Range{{To: len(b.data)}}
	}
	listed.Bad = index.Union(listed.Bad)
}

// A Report is all that a run has shown of a tape.
type Report struct {
	Result
	Added []*readback.Block // those that it traced, and what they leave of those that they replace

	dropped []*readback.Block
}

// Replaces reports whether the added blocks take the place of one that was listed.
func (r Report) Replaces(b *readback.Block) bool {
	return !b.Missing && slices.ContainsFunc(r.dropped, func(old *readback.Block) bool { return old.Stretch == b.Stretch && old.Range == b.Range })
}

// Report returns what the run has shown.
func (l *Load) Report() Report {
	var added []*readback.Block
	dropped := slices.Clone(l.overruled)
	claims := make([]index.Range, len(l.blocks))
	for i := range l.blocks {
		claims[i], added = l.claim(i), append(added, l.describe(i))
	}
	if n := len(added) - 1; n >= 0 && l.Outcome == NotRun {
		added[n].Record(judge.Unfinished)
	}
	if l.Failure == Waits {
		missing := l.MissingAt(l.lastHeard())
		if n := len(added) - 1; n >= 0 && l.blocks[n].pulses().To == l.end {
			missing.Load = added[n].Load + loader.Address(len(added[n].Payload))
			missing.Placement = loader.Placed
		}
		missing.Add(l.neverComes())
		added = append(added, missing)
	}
	for _, old := range l.Blocks {
		if old.Format != nil || len(claims) == 0 {
			continue
		}
		place := l.place(old)
		if place.To <= l.From || place.From >= max(l.To, l.end) {
			continue
		}
		var rest []*readback.Block
		whole := false
		for _, r := range place.Without(claims) {
			if kept := l.leftOver(old, r); kept != nil {
				rest, whole = append(rest, kept), r == place
			}
		}
		if !whole {
			added, dropped = append(added, rest...), append(dropped, old)
		}
	}
	return Report{l.Result, added, dropped}
}

// leftOver returns what is to be listed of some pulses, in an unknown block, that no traced block accounts for.
// That is nothing if they are only framing, or if they are damage that the loader does not listen to.
func (l *Load) leftOver(old *readback.Block, r index.Range) *readback.Block {
	next := sort.Search(len(l.blocks), func(i int) bool { return l.blocks[i].ends[0] >= r.To })
	b := l.blockAt(r)
	b.Findings = old.Findings
	if !old.Intact() && r != l.place(old) {
		errors := doubt.Errors(l.whole.Confidence[r.From:max(r.From, r.To-decode.UntidyEnd)])
		b.Findings = old.WithWrongPulses(errors)
	}
	gotPast := next < len(l.blocks) || l.Outcome == Starts && r != l.place(old)
	switch {
	case !l.passedOver(r) && (gotPast || b.Intact() && r != l.place(old)):
		return nil
	case !b.Intact() && next < len(l.blocks) && l.ignores(r, l.blocks[next]):
		return nil
	case !b.Intact():
		b.FindSpots(l.StretchOf(b))
	}
	return b
}

// ignores reports whether the loader comes to a block with the same memory, if some pulses before it are silence.
func (l *Load) ignores(r index.Range, next *block) bool {
	const slack = 64 // bytes that may differ, as a moving picture's do
	if r.From <= l.From || next.ends[0] > l.end {
		return false
	}
	usual := l.trace.resume(r.From)
	silenced := usual.clone(new(cpu.Probe))
	silenced.Tape.Edit = c64.Edit{Range: r, Pulses: []tape.Pulse{tape.Duration(l.tape.Pulses[r.From:r.To]).Pulse()}}
	usual.runTo(forever, next.pulses().To+1)
	silenced.runTo(forever, next.pulses().To+1)
	differences := 0
	for address := range usual.RAM {
		switch {
		case usual.RAM[address] == silenced.RAM[address]:
		case next.holds(uint16(address)):
			return false
		case address >= c64.Screen:
			differences++
		}
	}
	return differences <= slack
}
