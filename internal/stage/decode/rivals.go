package decode

import (
	"cmp"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/measure"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/tape"
)

// InTurn decodes some stretches that follow a context, and tries rivals in each.
func InTurn(measured []*measure.Stretch, setup Setup, earlier loader.Context, tries int) (stretches []*Stretch) {
	for _, m := range measured {
		s := One(m, setup, earlier).TryRivals(setup, earlier, tries)
		stretches, earlier = append(stretches, s), after(s.Parts, earlier)
	}
	return stretches
}

// TryRivals lets the checksums of turbo blocks settle the detector's close calls.
//
// Where one fails, the likeliest rivals are tested, alone and in twos, up to a
// number of tries, and the first to pass is put in. The odds against it count toward
// the block's risk, so it is only called repaired if chance could hardly have made it pass.
func (s *Stretch) TryRivals(setup Setup, earlier loader.Context, tries int) *Stretch {
	for i := 0; i < len(s.Parts) && tries > 0; i++ {
		if p := s.Parts[i]; p.Nature != Known || p.Block.ROM != nil || p.Block.Check == loader.NoCheck || p.Block.Orphan {
			continue
		}
		if s.Parts[i].Block.Check == loader.Failed {
			sets := s.RivalSets(s.Parts[i].Block.Range, tries)
			if k := slices.IndexFunc(sets, s.checker(i, setup, earlier)); k >= 0 {
				s = s.Adopt(sets[k], setup, earlier)
			}
		}
		if i < len(s.Parts) && s.Parts[i].Nature == Known && s.Parts[i].Status() == judge.Unsure {
			if wrong := s.ruleOut(i, setup, earlier); wrong != nil {
				s = s.again(s.Without(wrong), setup, earlier)
			}
		}
	}
	return s
}

// Adopt returns the stretch with a set of rivals put in, which a checksum has chosen.
func (s *Stretch) Adopt(set []measure.Rival, setup Setup, earlier loader.Context) *Stretch {
	return s.again(s.With(set), setup, earlier)
}

// checker returns a function that reports whether the i-th part's checksum passes with a set of rivals put in.
func (s *Stretch) checker(i int, setup Setup, earlier loader.Context) func(set []measure.Rival) bool {
	const beyond = 512        // pulses after the block that show where it ends
	p, first := s.Parts[i], i // a block of a chain can be read only from the chain's start
	for p.Block.Chained && first > 0 && s.Parts[first].Block.Lead == s.Parts[first].Block.From && s.Parts[first-1].Nature == Known {
		first--
	}
	earlier = after(s.Parts[:first], earlier)
	scope := index.Range{From: s.Parts[first].From, To: min(len(s.Even), p.To+beyond)}
	scanner := s.scanner(setup)
	scanner.Unit *= tape.Pulse(s.Evenness(p.Range))
	return func(set []measure.Rival) bool {
		return slices.ContainsFunc(scanner.Scan(s.EvenWith(scope, set), earlier), func(b loader.Block) bool {
			return b.From+scope.From == p.Block.From && b.Check == loader.Passed && !b.Cut
		})
	}
}

// ruleOut returns the few rivals within a block that passes, if no mix of them would pass too.
func (s *Stretch) ruleOut(i int, setup Setup, earlier loader.Context) []measure.Rival {
	const few = 4
	b := s.Parts[i].Block
	rivals := slices.DeleteFunc(slices.Clone(s.Rivals), func(r measure.Rival) bool { return r.From < b.From || r.To > b.To || r.Confidence >= doubt.Shaky })
	slices.SortStableFunc(rivals, func(a, b measure.Rival) int { return a.From - b.From })
	if len(rivals) == 0 || len(rivals) > few || b.Check != loader.Passed {
		return nil
	}
	near, rest := 0., doubt.Errors(s.Confidence[b.From:b.To])
	for _, r := range rivals {
		near += doubt.Errors([]doubt.Confidence{r.Confidence})
		rest -= doubt.Errors(s.Confidence[r.From:r.To])
	}
	if near*rest*doubt.Cancels > doubt.MaxRisk/4 {
		return nil // a rival could be right, and hidden by an error that is on no list
	}
	passes := s.checker(i, setup, earlier)
	for mix := 1; mix < 1<<len(rivals); mix++ {
		var set []measure.Rival
		for k, r := range rivals {
			if len(set) > 0 && r.From <= set[len(set)-1].To {
				return nil // rivals that overlap are the edge of a hole, and no list of the alternatives
			}
			if mix>>k&1 == 1 {
				set = append(set, r)
			}
		}
		if passes(set) {
			return nil
		}
	}
	return rivals
}

// RivalSets returns the likeliest sets of rivals within a range, each in order of place.
func (s *Stretch) RivalSets(within index.Range, most int) [][]measure.Rival {
	const hopeless = 12 // wrong pulses expected
	if doubt.Errors(s.Confidence[within.From:within.To]) > hopeless {
		return nil
	}
	rivals := slices.DeleteFunc(slices.Clone(s.Rivals), func(r measure.Rival) bool { return r.From < within.From || r.To > within.To })
	rivals = append(rivals, s.rivalsBetweenClasses(within)...)
	slices.SortStableFunc(rivals, func(a, b measure.Rival) int { return cmp.Compare(a.Confidence, b.Confidence) })
	rivals = rivals[:min(len(rivals), most)]
	var sets [][]measure.Rival
	for i, a := range rivals {
		sets = append(sets, []measure.Rival{a})
		for _, b := range rivals[:i] {
			if a.To < b.From {
				sets = append(sets, []measure.Rival{a, b})
			} else if b.To < a.From {
				sets = append(sets, []measure.Rival{b, a})
			}
		}
	}
	slices.SortStableFunc(sets, func(a, b []measure.Rival) int { return cmp.Compare(against(a), against(b)) })
	return sets[:min(len(sets), most)]
}

// rivalsBetweenClasses returns both classes for each pulse of an unknown format that lies in the middle third between two.
// However well such a pulse was measured, a loader may take it for either, as its threshold is not known.
func (s *Stretch) rivalsBetweenClasses(within index.Range) (rivals []measure.Rival) {
	for _, p := range s.Parts {
		r := p.Overlap(within)
		for k := 1; k < len(p.Classes) && p.Nature == Foreign; k++ {
			short, long := p.Classes[k-1].Width, p.Classes[k].Width
			third := (long - short) / 3
			for i := r.From; i < r.To; i++ {
				if s.Even[i] > short+third && s.Even[i] < long-third {
					rivals = append(rivals, s.RivalFor(i, short), s.RivalFor(i, long))
				}
			}
		}
	}
	return rivals
}

// against returns the evidence against a set of rivals, in nats.
func against(set []measure.Rival) (nats float32) {
	for _, r := range set {
		nats += r.Confidence.Nats()
	}
	return nats
}
