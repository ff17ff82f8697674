package decode

import (
	"cmp"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/tape"
)

// InTurn decodes some stretches that follow a context, and tries so many alternatives in each block that fails.
func InTurn(stretches []*pulse.Stretch, setup Setup, earlier loader.Context, tries int) []*Decoded {
	var decoded []*Decoded
	for _, read := range stretches {
		s := One(read, setup, earlier).TryAlternatives(setup, earlier, tries)
		decoded = append(decoded, s)
		earlier = after(s.Parts, earlier)
	}
	return decoded
}

// TryAlternatives lets the checksums of turbo blocks settle a reader's close calls.
//
// Where one fails, the likeliest alternatives are tested, alone and in twos, and the first to pass is put in.
// The odds against it count toward the block's risk. So the block is called repaired only if chance could
// hardly have made it pass.
func (s *Decoded) TryAlternatives(setup Setup, earlier loader.Context, tries int) *Decoded {
	for i := 0; i < len(s.Parts) && tries > 0; i++ {
		p := s.Parts[i]
		if !p.hasTurboChecksum() {
			continue
		}
		if p.Block.Check.Fails() {
			sets := s.LikeliestSets(p.Block.Range, tries)
			if k := slices.IndexFunc(sets, s.checker(i, setup, earlier)); k >= 0 {
				s = s.With(sets[k], setup, earlier)
			}
		}
		if i < len(s.Parts) && s.Parts[i].Nature == Known && s.Parts[i].Status() == judge.Unsure {
			if wrong := s.provedWrong(i, setup, earlier); wrong != nil {
				s = s.again(s.asRead.RuleOut(wrong), setup, earlier)
			}
		}
	}
	return s
}

func (p Part) hasTurboChecksum() bool {
	if p.Nature != Known || p.Block.ROM != nil {
		return false
	}
	return p.Block.Check != loader.NoCheck && !p.Block.IsOrphan()
}

// With decodes the stretch again with some alternatives put in, which a checksum has chosen.
func (s *Decoded) With(set []pulse.Alternative, setup Setup, earlier loader.Context) *Decoded {
	return s.again(s.asRead.Adopt(set), setup, earlier)
}

// checker returns a function that reports whether the i-th part's checksum passes with some alternatives put in.
func (s *Decoded) checker(i int, setup Setup, earlier loader.Context) func(set []pulse.Alternative) bool {
	const beyond = 512 // pulses after the block, which show where it ends

	p := s.Parts[i]
	first := s.chainStart(i)
	earlier = after(s.Parts[:first], earlier)
	scope := index.Range{From: s.Parts[first].From, To: min(s.Len(), p.To+beyond)}
	scanner := s.scanner(setup)
	scanner.Unit *= tape.Pulse(s.Evenness(p.Range))
	passes := func(b loader.Block) bool {
		return b.From+scope.From == p.Block.From && b.Check == loader.Passed && !b.IsCut()
	}
	return func(set []pulse.Alternative) bool {
		return slices.ContainsFunc(scanner.Scan(s.PulsesWith(scope, set), earlier), passes)
	}
}

// chainStart returns the part from which the i-th can be read. A block of a chain may have no pilot of its own.
func (s *Decoded) chainStart(i int) int {
	if !s.Parts[i].Block.InChain() {
		return i
	}
	for i > 0 && s.Parts[i].Block.Lead == s.Parts[i].Block.From && s.Parts[i-1].Nature == Known {
		i--
	}
	return i
}

// provedWrong returns the few close alternatives within a block that passes, if no mix of them would pass too.
func (s *Decoded) provedWrong(i int, setup Setup, earlier loader.Context) []pulse.Alternative {
	const few = 4

	b := s.Parts[i].Block
	near := slices.DeleteFunc(s.alternativesIn(b.Range), func(a pulse.Alternative) bool {
		return a.Confidence >= doubt.Shaky
	})
	slices.SortStableFunc(near, func(a, b pulse.Alternative) int { return a.From - b.From })
	if len(near) == 0 || len(near) > few || b.Check != loader.Passed {
		return nil
	}
	listed := 0.0
	unlisted := doubt.Errors(s.Confidence[b.From:b.To])
	for _, a := range near {
		listed += doubt.Errors([]doubt.Confidence{a.Confidence})
		unlisted -= doubt.Errors(s.Confidence[a.From:a.To])
	}
	if listed*unlisted*doubt.Cancels > doubt.MaxRisk/4 {
		return nil // One of them could be right, and be hidden by an error that is on no list.
	}
	passes := s.checker(i, setup, earlier)
	for mix := 1; mix < 1<<len(near); mix++ {
		var set []pulse.Alternative
		for k, a := range near {
			if len(set) > 0 && a.From <= set[len(set)-1].To {
				return nil // Alternatives that overlap are the edge of a hole, where the list is not complete.
			}
			if mix>>k&1 == 1 {
				set = append(set, a)
			}
		}
		if passes(set) {
			return nil
		}
	}
	return near
}

// alternativesIn returns those that lie wholly within a range.
func (s *Decoded) alternativesIn(r index.Range) []pulse.Alternative {
	isOutside := func(a pulse.Alternative) bool { return a.From < r.From || a.To > r.To }
	return slices.DeleteFunc(slices.Clone(s.Alternatives), isOutside)
}

// LikeliestSets returns the likeliest sets of one or two alternatives within a range. Each set is in order.
func (s *Decoded) LikeliestSets(within index.Range, most int) [][]pulse.Alternative {
	const hopeless = 12 // wrong pulses expected

	if doubt.Errors(s.Confidence[within.From:within.To]) > hopeless {
		return nil
	}
	all := append(s.alternativesIn(within), s.betweenClasses(within)...)
	slices.SortStableFunc(all, func(a, b pulse.Alternative) int { return cmp.Compare(a.Confidence, b.Confidence) })
	all = all[:min(len(all), most)]
	var sets [][]pulse.Alternative
	for i, a := range all {
		sets = append(sets, []pulse.Alternative{a})
		for _, b := range all[:i] {
			if a.To < b.From {
				sets = append(sets, []pulse.Alternative{a, b})
			} else if b.To < a.From {
				sets = append(sets, []pulse.Alternative{b, a})
			}
		}
	}
	slices.SortStableFunc(sets, func(a, b []pulse.Alternative) int { return cmp.Compare(against(a), against(b)) })
	return sets[:min(len(sets), most)]
}

// betweenClasses returns both classes for each pulse of an unknown format that lies in the middle third between two.
// However well such a pulse was measured, a loader may take it for either, as its threshold is not known.
func (s *Decoded) betweenClasses(within index.Range) []pulse.Alternative {
	var all []pulse.Alternative
	for _, p := range s.Parts {
		if p.Nature != Foreign {
			continue
		}
		r := p.Overlap(within)
		for k := 1; k < len(p.Classes); k++ {
			short, long := p.Classes[k-1].Width, p.Classes[k].Width
			third := (long - short) / 3
			for i := r.From; i < r.To; i++ {
				if s.Pulses[i] > short+third && s.Pulses[i] < long-third {
					one := index.Range{From: i, To: i + 1}
					all = append(all, pulse.Alternative{Range: one, Pulses: []tape.Pulse{short}})
					all = append(all, pulse.Alternative{Range: one, Pulses: []tape.Pulse{long}})
				}
			}
		}
	}
	return all
}

// against returns the evidence against a set of alternatives, in nats.
func against(set []pulse.Alternative) (nats float32) {
	for _, a := range set {
		nats += a.Confidence.Nats()
	}
	return nats
}
