package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/tape"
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
	w := merge.Weaves(ctx, readings, true)[0]
	t, err := s.listWoven(ctx, w)
	if err != nil {
		return nil, err
	}
	return w.Compare(t).Tape, nil
}

// merge lists woven copies. If some of that is damaged, it rescues their recordings together there, and lists them again.
func (s Settings) merge(ctx context.Context, w merge.Weave) (*merge.Group, error) {
	t, err := s.listWoven(ctx, w)
	if err != nil {
		return nil, err
	}
	sums := w.Sums(t)
	readings := make([]*merge.Copy, len(sums))
	err = par.Try(len(sums), func(i int) (err error) {
		readings[i], err = s.rescueSum(ctx, sums[i])
		return err
	})
	readings = slices.DeleteFunc(readings, func(c *merge.Copy) bool { return c == nil })
	for _, c := range readings {
		w = w.With(c)
	}
	if len(readings) > 0 && err == nil {
		t, err = s.listWoven(ctx, w)
	}
	if err != nil {
		return nil, err
	}
	return w.Compare(t), nil
}

// listWoven decodes woven pulses as it would an image's, lets checksums choose where the copies differed, and lists them.
func (s Settings) listWoven(ctx context.Context, w merge.Weave) (*catalog.Tape, error) {
	const rivals = 16 // tried against a checksum
	measured, length := w.Stretches()
	d := &draft{name: "the merged tape", span: tape.Span{End: length}}
	d.Options = restore.Options{Setup: decode.Setup{Machine: w.Copies[0].Machine, Stated: true}, Raw: s.Raw, Image: true}
	for _, c := range w.Copies {
		d.Version = max(d.Version, c.Version)
	}
	d.stretches, _ = decode.Together(decode.InTurn(measured, d.Setup, loader.Context{}, rivals), d.Setup)
	return s.list(ctx, d)
}

// rescueSum reads one stretch from several recordings at once. It returns nil if that is no better than the clearest alone.
func (s Settings) rescueSum(ctx context.Context, sum *merge.Sum) (*merge.Copy, error) {
	d := &draft{Options: sum.Main.Options}
	alone := decode.One(sum.Stretch, d.Setup, loader.Context{})
	offers, err := sum.Main.Recording.ReadWith(ctx, alone, sum.Others)
	if err == nil {
		d.stretches, _, err = choose(offers, d.Setup, s.Effort.Rivals())
	}
	if err != nil || len(d.stretches) == 0 || d.stretches[0] == alone {
		return nil, err
	}
	d.Speed, d.span = sum.Speed, tape.Span{Start: d.stretches[0].Start, End: d.stretches[len(d.stretches)-1].End}
	return merge.NewCopy("the recordings added together", catalog.New(d.readBack(), nil, catalog.Omissions{}), nil), nil
}
