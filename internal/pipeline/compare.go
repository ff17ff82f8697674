package pipeline

import (
	"context"
	"slices"

	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
)

// Versions are those of one tape, each merged from its own copies. The first is the best.
type Versions []*Result

// Compare sorts inputs by the tape and the version that they are of, and merges those of each.
// The tapes are in the order of their first inputs.
func Compare(ctx context.Context, inputs []*input.File, s Settings) ([]Versions, input.Failures, error) {
	var copies []*Result
	var failures input.Failures
	for _, in := range inputs { // One at a time, which bounds the memory.
		if r, err := convertCopy(ctx, in, s); err != nil {
			failures = append(failures, input.Failure{Name: in.Name, Err: err})
		} else {
			copies = append(copies, r)
		}
	}
	slices.SortStableFunc(copies, func(a, b *Result) int { return diff.Better(a.sketch, b.sketch) })

	c := diff.Collection{Context: s.Context(ctx), Load: func(i int) *diff.Copy { return copies[i].Copy }}
	c.Claimed = true
	for _, r := range copies {
		c.Sketches = append(c.Sketches, r.sketch)
	}
	c.Index()
	var tapes []Versions
	for _, cluster := range c.Clusters() {
		merged, err := s.mergeGroups(ctx, c.Groups(cluster), copies)
		if err != nil {
			return nil, nil, err
		}
		tapes = append(tapes, merged...)
	}

	for _, t := range slices.Concat(tapes...) {
		t.arrange(inputs)
	}
	firstInput := func(versions Versions) int {
		first := len(inputs)
		for _, v := range versions {
			first = min(first, slices.Index(inputs, v.Input))
		}
		return first
	}
	slices.SortFunc(tapes, func(a, b Versions) int { return firstInput(a) - firstInput(b) })
	return tapes, failures, ctx.Err()
}

// convertCopy converts one of several inputs. It keeps the pulses in the copy, and only an outline of the tape.
func convertCopy(ctx context.Context, in *input.File, s Settings) (*Result, error) {
	r, err := Convert(ctx, in, s)
	if err != nil {
		return nil, err
	}
	r.Copy = r.AsCopy()
	r.sketch = r.Copy.Sketch()
	r.Tape = r.Take().Tape
	return r, nil
}

// AsCopy returns a converted tape, to be compared with others.
func (r *Result) AsCopy() *diff.Copy {
	return diff.NewCopy(r.Input.Name, r.Tape, diff.ReadOf(r.Tape, r.Input.Image))
}

// Take returns what rescue needs of a converted tape, to read it again together with others.
func (r *Result) Take() merge.Take {
	outline := r.Outline(func(s *restore.Restored) bool { return r.Recording != nil && !s.Settled() })
	return merge.Take{Tape: outline, Copy: r.Copy, Recording: r.Recording}
}

// mergeGroups merges the groups of one cluster, and puts the versions of each tape together.
func (s Settings) mergeGroups(ctx context.Context, groups []*diff.Group, copies []*Result) ([]Versions, error) {
	var tapes []Versions
	tapeOf := map[*diff.Group]int{}
	for _, g := range groups {
		var members []*Result
		for _, i := range g.Members {
			members = append(members, copies[i])
		}
		for len(members) > 0 {
			merged, leftOut, err := s.mergeResults(ctx, members)
			if err != nil {
				return nil, err
			}
			if g.MayBe >= 0 {
				merged.MayBe = copies[g.MayBe].Input
			}
			if _, found := tapeOf[g]; !found && g.VersionOf != nil {
				tapeOf[g] = tapeOf[g.VersionOf]
				tapes[tapeOf[g]] = append(tapes[tapeOf[g]], merged)
			} else {
				tapeOf[g] = len(tapes)
				tapes = append(tapes, Versions{merged})
			}
			members = leftOut
		}
	}
	for i, versions := range tapes {
		voted, err := s.vote(ctx, versions)
		if err != nil {
			return nil, err
		}
		tapes[i] = voted
	}
	return tapes, nil
}

// mergeResults merges the copies of one group. It also returns those that contradict the rest.
func (s Settings) mergeResults(ctx context.Context, members []*Result) (merged *Result, leftOut []*Result, err error) {
	var g Group
	var takes []merge.Take
	for _, r := range members {
		g.Members = append(g.Members, r.Copy)
		if r.Recording != nil {
			takes = append(takes, merge.Take{Tape: r.Tape, Copy: r.Copy, Recording: r.Recording})
		}
	}
	g.Takes = func() []merge.Take { return takes }
	table, err := s.MergeGroup(ctx, g)
	if err != nil {
		return nil, nil, err
	}
	merged = &Result{Tape: table.Tape, Table: table}
	for _, r := range members {
		if slices.Contains(table.Copies, r.Copy) {
			merged.Copies = append(merged.Copies, r)
		} else {
			leftOut = append(leftOut, r)
		}
	}
	return merged, leftOut, nil
}

// vote makes one tape of some versions, if no checksum bears out their differences and a majority settles each.
func (s Settings) vote(ctx context.Context, versions Versions) (Versions, error) {
	const fewestVoters = 3

	var voters []*Result
	for _, v := range versions {
		voters = append(voters, v.Copies...)
	}
	if len(versions) < 2 || len(voters) < fewestVoters {
		return versions, nil
	}
	for _, v := range versions[1:] {
		if diff.Aligned(versions[0].Table.AsCopy().Track, v.Table.AsCopy().Track).DiffersInCheckedData() {
			return versions, nil
		}
	}
	merged, leftOut, err := s.mergeResults(ctx, voters)
	if err != nil || leftOut != nil || !merged.Table.HasMajority() {
		return versions, err
	}
	return Versions{merged}, nil
}

// Grid returns the first version, held against the copies of them all in the order given.
// It also returns the number of each copy's version, from 0.
func (vs Versions) Grid(given []*input.File) (*Result, []int) {
	grid := *vs[0]
	grid.Copies = nil
	numbers := map[*Result]int{}
	for n, v := range vs {
		for _, c := range v.Copies {
			grid.Copies = append(grid.Copies, c)
			numbers[c] = n
		}
	}
	grid.arrange(given)
	versions := make([]int, len(grid.Copies))
	for k, c := range grid.Copies {
		versions[k] = numbers[c]
	}
	return &grid, versions
}

// Contrast returns how the n-th version stands to the first.
func (vs Versions) Contrast(n int) merge.Contrast {
	return vs[0].Table.With([]*diff.Copy{vs[n].Table.AsCopy()}).Contrast(0, vs[0].Programs)
}

// arrange puts a merged tape's copies in the order of their inputs.
func (r *Result) arrange(given []*input.File) {
	slices.SortFunc(r.Copies, func(a, b *Result) int {
		return slices.Index(given, a.Input) - slices.Index(given, b.Input)
	})
	var copies []*diff.Copy
	r.TapeWarnings = nil
	for _, c := range r.Copies {
		copies = append(copies, c.Copy)
		for _, warning := range c.Warnings() {
			r.TapeWarnings = append(r.TapeWarnings, input.Label(c.Input.Name)+": "+warning)
		}
	}
	first := r.Copies[0]
	r.Table = r.Table.With(copies)
	r.Input = first.Input
	r.Channel = first.Channel
	r.Polarity = first.Polarity
}

// hasProgramOf reports whether two merged tapes have some program in common.
func (r *Result) hasProgramOf(other *Result) bool {
	return diff.Of(r.Table.AsCopy().Track, other.Table.AsCopy().Track).SharesProgram()
}
