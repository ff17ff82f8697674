package restore

import (
	"iter"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/tape"
)

// A place is where one of a stretch's pulses starts.
type place struct{ stretch, pulse int }

func (p *Part) start() place { return place{p.Stretch, p.From} }
func (p *Part) end() place   { return place{p.Stretch, p.To} }

// beside yields the parts that come after one, or with a direction of −1 those before it, from the nearest.
func (t *Tape) beside(p *Part, direction int) iter.Seq[*Part] {
	return func(yield func(*Part) bool) {
		for i, k := p.Stretch, slices.Index(t.Stretches[p.Stretch].Parts, p)+direction; i >= 0 && i < len(t.Stretches); {
			if parts := t.Stretches[i].Parts; k >= 0 && k < len(parts) {
				if !yield(parts[k]) {
					return
				}
				k += direction
			} else if i += direction; direction > 0 {
				k = 0
			} else if i >= 0 {
				k = len(t.Stretches[i].Parts) - 1
			}
		}
	}
}

func (p *Part) blockStart() place { return place{p.Stretch, p.Block.From} }

func (p *Part) blockEnd() place { return place{p.Stretch, p.Block.To} }

// within returns the pulses of the i-th stretch that lie between two places.
func (t *Tape) within(i int, from, to place) index.Range {
	r := index.Range{To: len(t.Stretches[i].Pulses)}
	if i == from.stretch {
		r.From = from.pulse
	}
	if i == to.stretch {
		r.To = max(r.From, to.pulse)
	}
	return r
}

// between returns the pulses between two places, with each gap as one.
func (t *Tape) between(from, to place) (pulses []tape.Pulse) {
	for i := from.stretch; i <= to.stretch; i++ {
		r := t.within(i, from, to)
		if i > from.stretch {
			pulses = append(pulses, t.Gap(i))
		}
		pulses = append(pulses, t.Stretches[i].Pulses[r.From:r.To]...)
	}
	return pulses
}

// after returns the place that is so many of those on from another.
func (t *Tape) after(at place, n int) place {
	for at.pulse += n; at.pulse > len(t.Stretches[at.stretch].Pulses); at.stretch++ {
		at.pulse -= len(t.Stretches[at.stretch].Pulses) + 1
	}
	return at
}

// rewrite puts pulses in place of all that lies between two places, gaps included. They become part of an owner that lies there or next to it.
func (t *Tape) rewrite(owner *Part, from, to place, pulses []tape.Pulse) {
	written := pulse.Sequence{Pulses: pulses}
	if t.Version == 2 {
		written.Halves = equalHalves(pulses, t.Machine.Unit())
	}
	for i := from.stretch; i <= to.stretch; i++ {
		s, r := t.Stretches[i], t.within(i, from, to)
		s.joined = s.joined || i > from.stretch
		if i == owner.Stretch {
			s.replace(owner, r, written)
		} else {
			s.replace(nil, r, pulse.Sequence{})
		}
	}
}

// replace puts other pulses in place of a range, as part of an owner. That may be nil if there are none.
func (s *Restored) replace(owner *Part, old index.Range, other pulse.Sequence) {
	shift := other.Len() - old.Len()
	s.Sequence = s.Splice(old, other)
	if s.OneForOne() {
		s.Timeline = s.Replaced(old, s.Input.Lengths())
	} else {
		s.Timeline = s.Replaced(old, s.Pulses)
	}
	passed := false // the owner
	for _, p := range s.Parts {
		was, later := p.Len(), passed || owner == nil && p.To > old.To
		if p.Block != nil && p.Block.From >= old.To && (later || p == owner) {
			p.Block.Shift(shift)
		}
		switch {
		case p == owner:
			p.Range, passed = index.Range{From: min(p.From, old.From), To: max(p.To, old.To) + shift}, true
			continue
		case later:
			p.Range = index.Range{From: max(p.From, old.To), To: max(p.To, old.To)}.Shifted(shift)
		default:
			p.Range = index.Range{From: min(p.From, old.From), To: min(p.To, old.From)}
		}
		if p.Len() < was && (p.Len() == 0 || p.Nature != decode.Known && p.Len() < decode.MinData) { // no more than a trailer is left of it
			p.Part, p.Repair = decode.Part{Range: p.Range, Nature: decode.Filler}, nil
		}
	}
}
