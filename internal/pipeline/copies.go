package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
)

// ErrDifferentTapes is wrapped by the error for copies that cannot be merged.
var ErrDifferentTapes = errors.New("the copies are of different tapes")

// A Failure is why one of several inputs could not be used.
type Failure struct {
	Name string
	Err  error
}

// Failures are an error that wraps them all.
type Failures []Failure

func (fs Failures) Error() string {
	return strings.ReplaceAll(errors.Join(fs.Unwrap()...).Error(), "\n", "; ")
}

func (fs Failures) Unwrap() (errs []error) {
	for _, f := range fs {
		errs = append(errs, fmt.Errorf("%s: %w", input.Label(f.Name), f.Err))
	}
	return errs
}

// Compare converts inputs one after another, which bounds the memory. It sorts them by the tape that they are of, and merges those of each.
func Compare(ctx context.Context, inputs []*input.File, s Settings) (tapes []*Result, failures Failures, err error) {
	var copies []*merge.Copy
	results := map[*merge.Copy]*Result{}
	for _, in := range inputs {
		r, err := Convert(ctx, in, s)
		if err != nil {
			failures = append(failures, Failure{in.Name, err})
			continue
		}
		c := merge.NewCopy(in.Name, r.Tape, r.Recording)
		r.Tape, copies, results[c] = c.Tape, append(copies, c), r
	}
	for _, w := range merge.Weaves(ctx, copies, false) {
		g, err := s.merge(ctx, w)
		if err != nil {
			return nil, nil, err
		}
		first := results[g.Copies[0]]
		t := &Result{Tape: g.Tape, Group: g, Input: first.Input, Channel: first.Channel, Polarity: first.Polarity}
		for _, c := range g.Copies {
			t.Copies = append(t.Copies, results[c])
			for _, warning := range results[c].Warnings {
				t.Warnings = append(t.Warnings, input.Label(c.Name)+": "+warning)
			}
		}
		tapes = append(tapes, t)
	}
	return tapes, failures, ctx.Err()
}

// Merge makes one tape of several copies. Its times are those of the TAP. A copy that holds no data,
// or is too worn to match the others, is left out with a warning, so that it cannot spoil them.
func Merge(ctx context.Context, inputs []*input.File, s Settings) (*Result, error) {
	tapes, failures, err := Compare(ctx, inputs, s)
	switch i := slices.IndexFunc(failures, func(f Failure) bool { return !errors.Is(f.Err, ErrNoData) }); {
	case err != nil:
		return nil, err
	case i >= 0:
		return nil, failures[i : i+1]
	case len(inputs) == 0:
		return nil, fmt.Errorf("%w: there are no copies", ErrNoData)
	case len(tapes) == 0:
		return nil, failures
	}
	best := slices.MaxFunc(tapes, func(a, b *Result) int { return merge.ByLegibility(a.Group, b.Group) })
	for _, f := range failures {
		best.Warnings = append(best.Warnings, fmt.Sprintf("%s is left out: %v", input.Label(f.Name), f.Err))
	}
	for _, t := range tapes {
		if t != best && t.Group.IsLegible() {
			return nil, Failures{{t.Input.Name, fmt.Errorf("%w: it shares little or no data with %s", ErrDifferentTapes, input.Label(best.Input.Name))}}
		}
		for i := 0; t != best && i < len(t.Copies); i++ {
			best.Warnings = append(best.Warnings, input.Label(t.Copies[i].Input.Name)+" is left out: too little of it reads clearly to match the others")
		}
	}
	return best, nil
}

// Splice makes one tape of several readings of one recording.
func Splice(ctx context.Context, readings []*merge.Copy, s Settings) (*catalog.Tape, error) {
	g, err := s.merge(ctx, merge.Weaves(ctx, readings, true)[0])
	if err != nil {
		return nil, err
	}
	return g.Tape, nil
}
