package reel

import (
	"cmp"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/tape"
)

// A Rival is another reading of a few pulses, which the detector thought nearly as likely.
type Rival struct {
	index.Range
	Pulses     []tape.Pulse     // even, on the scale that the stretch was made with
	Confidence doubt.Confidence // that it is wrong
}

// checkBits names the source of pulses that a checksum settled.
const checkBits = "the check bits"

// TryRivals lets the checksums of turbo blocks settle the detector's close calls.
//
// Where one fails, the likeliest rivals are tested, alone and in twos, up to a
// number of tries, and the first to pass is put in. The odds against it count toward
// the block's risk, so it is only called repaired if chance could hardly have made it pass.
func (s *Stretch) TryRivals(setup Setup, context loader.Context, tries int) *Stretch {
	for i := 0; i < len(s.Parts) && tries > 0; i++ {
		if p := s.Parts[i]; p.Nature != Known || p.Block.ROM != nil || p.Block.Check == loader.NoCheck || p.Block.Orphan {
			continue
		}
		if s.Parts[i].Block.Check == loader.Failed {
			sets := s.rivalSets(s.Parts[i].Block.Range, tries)
			if k := slices.IndexFunc(sets, s.checker(i, setup, context)); k >= 0 {
				s = s.adopt(sets[k])
				s.Identify(setup, context)
			}
		}
		if i < len(s.Parts) && s.Parts[i].Nature == Known && s.Parts[i].Status == Unsure && s.acquit(i, setup, context) {
			s.Identify(setup, context)
		}
	}
	return s
}

// checker returns a function that reports whether the i-th part's checksum passes with a set of rivals put in.
func (s *Stretch) checker(i int, setup Setup, context loader.Context) func(set []Rival) bool {
	p, first := s.Parts[i], i // a block of a chain can be read only from the chain's start
	for p.Block.Chained && first > 0 && s.Parts[first].Block.Lead == s.Parts[first].Block.From && s.Parts[first-1].Nature == Known {
		first--
	}
	context = (&Stretch{Parts: s.Parts[:first]}).Context(context)
	scope := index.Range{From: s.Parts[first].From, To: min(len(s.Pulses), p.To+512)}
	scanner := s.scanner(setup)
	scanner.Unit *= tape.Pulse(place{&p, s}.evenness())
	return func(set []Rival) bool {
		return slices.ContainsFunc(scanner.Scan(s.withRivals(scope, set), context), func(b loader.Block) bool {
			return b.From+scope.From == p.Block.From && b.Check == loader.Passed && !b.Cut
		})
	}
}

// acquit clears the few close calls in a block that passes, if no mix of their rivals would pass too.
func (s *Stretch) acquit(i int, setup Setup, context loader.Context) bool {
	const few = 4
	b := s.Parts[i].Block
	rivals := slices.DeleteFunc(slices.Clone(s.Rivals), func(r Rival) bool { return r.From < b.From || r.To > b.To || r.Confidence >= doubt.Shaky })
	slices.SortStableFunc(rivals, func(a, b Rival) int { return a.From - b.From })
	if len(rivals) == 0 || len(rivals) > few || b.Check != loader.Passed {
		return false
	}
	near, rest := 0., doubt.Errors(s.Confidence[b.From:b.To])
	for _, r := range rivals {
		near += doubt.Errors([]doubt.Confidence{r.Confidence})
		rest -= doubt.Errors(s.Confidence[r.From:r.To])
	}
	if near*rest*doubt.Cancels > doubt.MaxRisk/4 {
		return false // a rival could be right, and hidden by an error that is on no list
	}
	passes := s.checker(i, setup, context)
	for mix := 1; mix < 1<<len(rivals); mix++ {
		var set []Rival
		for k, r := range rivals {
			if len(set) > 0 && r.From <= set[len(set)-1].To {
				return false // rivals that overlap are the edge of a hole, and no list of the alternatives
			}
			if mix>>k&1 == 1 {
				set = append(set, r)
			}
		}
		if passes(set) {
			return false
		}
	}
	for _, r := range rivals {
		for k := max(0, r.From-1); k < max(r.To, r.From+1); k++ {
			if k >= r.From || r.Len() == 0 {
				s.prior[k] = max(s.prior[k], doubt.Shaky)
			}
		}
	}
	return true
}

// rivalSets returns the likeliest sets of rivals within a range, each in order of place.
func (s *Stretch) rivalSets(within index.Range, most int) [][]Rival {
	const hopeless = 6 // wrong pulses expected
	if doubt.Errors(s.Confidence[within.From:within.To]) > hopeless*2 {
		return nil
	}
	rivals := slices.DeleteFunc(slices.Clone(s.Rivals), func(r Rival) bool { return r.From < within.From || r.To > within.To })
	slices.SortStableFunc(rivals, func(a, b Rival) int { return cmp.Compare(a.Confidence, b.Confidence) })
	rivals = rivals[:min(len(rivals), most)]
	var sets [][]Rival
	for i, a := range rivals {
		sets = append(sets, []Rival{a})
		for _, b := range rivals[:i] {
			if a.To < b.From {
				sets = append(sets, []Rival{a, b})
			} else if b.To < a.From {
				sets = append(sets, []Rival{b, a})
			}
		}
	}
	slices.SortStableFunc(sets, func(a, b []Rival) int { return cmp.Compare(against(a), against(b)) })
	return sets[:min(len(sets), most)]
}

// against returns the evidence against a set of rivals, in nats.
func against(set []Rival) (nats float32) {
	for _, r := range set {
		nats += r.Confidence.Nats()
	}
	return nats
}

// withRivals returns a range of the even pulses, with a set of rivals put in.
func (s *Stretch) withRivals(r index.Range, set []Rival) []tape.Pulse {
	pulses := slices.Clone(s.Pulses[r.From:r.To])
	for _, rival := range slices.Backward(set) {
		pulses = slices.Replace(pulses, rival.From-r.From, rival.To-r.From, s.evenOf(rival)...)
	}
	return pulses
}

// evenOf returns a rival's pulses on the scale of the stretch's even ones.
func (s *Stretch) evenOf(r Rival) []tape.Pulse {
	even := slices.Clone(r.Pulses)
	for i := 0; i < len(even) && !s.followed; i++ {
		even[i] *= s.Pulses[r.From] / s.Raw[r.From]
	}
	return even
}

// adopt returns a stretch with a set of rivals put in.
func (s *Stretch) adopt(set []Rival) *Stretch {
	raw, even, confidence := slices.Clone(s.Raw), slices.Clone(s.Pulses), slices.Clone(s.prior)
	marks, rivals := slices.Clone(s.Marks), slices.Clone(s.Rivals)
	for _, r := range slices.Backward(set) {
		pace := tape.Pulse(1)
		if took := tape.Duration(raw[r.From:r.To]); s.followed && took > 0 && len(r.Pulses) > 0 {
			pace = tape.Pulse(took / tape.Duration(r.Pulses))
		}
		var measured []tape.Pulse
		for _, p := range r.Pulses {
			measured = append(measured, p*pace)
		}
		raw, even = slices.Replace(raw, r.From, r.To, measured...), slices.Replace(even, r.From, r.To, s.evenOf(r)...)
		confidence = slices.Replace(confidence, r.From, r.To, slices.Repeat([]doubt.Confidence{doubt.Shaky}, len(r.Pulses))...)
		shift := len(r.Pulses) - r.Len()
		move := func(other *index.Range) {
			if other.From >= r.To {
				other.From, other.To = other.From+shift, other.To+shift
			}
		}
		rivals = slices.DeleteFunc(rivals, func(other Rival) bool { return other.From <= r.To && other.To >= r.From })
		for i := range rivals {
			move(&rivals[i].Range)
		}
		for i := range marks {
			move(&marks[i].Range)
		}
		marks = append(marks, Mark{index.Range{From: r.From, To: r.From + max(1, len(r.Pulses))}, checkBits, 2 * math.Exp(float64(r.Confidence.Nats()/trustInRivals))})
	}
	next := NewEvenStretch(s.Start, raw, even, confidence)
	next.followed = s.followed
	next.Polarity, next.Rescued, next.Marks, next.Rivals, next.nearbySpeed = s.Polarity, s.Rescued, marks, rivals, s.nearbySpeed
	return next
}

// trustInRivals shrinks the confidence that a rival is wrong, where overstating it would flatter the block.
const trustInRivals = 0.8

// Better reports whether a second reading of some tape may replace the first: it must lose nothing that a checksum
// vouched for. Where the first heard nothing, the second must be clear.
func Better(second, first []*Stretch) bool {
	measure := func(stretches []*Stretch) (proven int, errors float64) {
		for _, s := range stretches {
			for _, p := range s.Parts {
				if p.Status == Good {
					proven += len(p.Block.Payload)
				}
				if p.InDoubt() {
					errors += doubt.Errors(s.Confidence[p.From:p.To])
				}
			}
		}
		return proven, errors
	}
	after, errors := measure(second)
	before, _ := measure(first)
	return after >= before && (len(first) > 0 || after > 0 || errors < 1)
}

// Lost returns when the blocks play that a checksum vouches for in a first reading of some tape, and not in a second.
func Lost(second, first []*Stretch) (lost []tape.Span) {
	proven := func(stretches []*Stretch) (spans []tape.Span) {
		for _, p := range placesIn(stretches) {
			if p.Status == Good {
				spans = append(spans, p.stretch.SpanOf(p.Block.Range))
			}
		}
		return spans
	}
	kept := proven(second)
	for _, span := range proven(first) {
		middle := (span.Start + span.End) / 2
		if !slices.ContainsFunc(kept, func(k tape.Span) bool { return k.Start < middle && middle < k.End }) {
			lost = append(lost, span)
		}
	}
	return lost
}
