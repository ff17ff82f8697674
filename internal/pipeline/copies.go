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

// Versions are those of one tape, each merged from its own copies. The first is the soundest.
type Versions []*Result

// Grid returns the first version, held against the copies of them all in the order given, and the number of each copy's version from 0.
func (vs Versions) Grid(given []*input.File) (*Result, []int) {
	grid, numbers := *vs[0], map[*Result]int{}
	grid.Copies = nil
	for n, v := range vs {
		for _, c := range v.Copies {
			grid.Copies, numbers[c] = append(grid.Copies, c), n
		}
	}
	grid.arrange(given)
	versions := make([]int, len(grid.Copies))
	for k, c := range grid.Copies {
		versions[k] = numbers[c]
	}
	return &grid, versions
}

// Contrast returns how the n-th version stands to the first, by its soundest copy.
func (vs Versions) Contrast(n int) merge.Contrast {
	soundest := merge.Soundest(vs[n].Group.Copies)[:1]
	return vs[0].Group.Beside(soundest).Contrast(0, vs[0].Programs)
}

// arrange puts a merged tape's copies in the order of their inputs, and holds it against them.
func (r *Result) arrange(given []*input.File) {
	slices.SortFunc(r.Copies, func(a, b *Result) int { return slices.Index(given, a.Input) - slices.Index(given, b.Input) })
	var copies []*merge.Copy
	r.Warnings = nil
	for _, c := range r.Copies {
		copies = append(copies, c.copy)
		for _, warning := range c.Warnings {
			r.Warnings = append(r.Warnings, input.Label(c.Input.Name)+": "+warning)
		}
	}
	first := r.Copies[0]
	r.Group, r.Input, r.Channel, r.Polarity = r.Group.Beside(copies), first.Input, first.Channel, first.Polarity
}

// convertCopy converts one of several inputs, and keeps only an outline of its pulses.
func convertCopy(ctx context.Context, in *input.File, s Settings) (*Result, error) {
	r, err := Convert(ctx, in, s)
	if err != nil {
		return nil, err
	}
	r.copy = merge.NewCopy(in.Name, r.Tape, r.Recording)
	r.copy.Read, r.Tape = merge.ReadOf(r.Tape, in.Image), r.copy.Tape
	return r, nil
}

// Compare converts inputs one after another, which bounds the memory. It sorts them by the tape and the version that they are of, and merges those of each.
func Compare(ctx context.Context, inputs []*input.File, s Settings) (tapes []Versions, failures Failures, err error) {
	var copies []*merge.Copy
	results := map[*merge.Copy]*Result{}
	for _, in := range inputs {
		if r, err := convertCopy(ctx, in, s); err != nil {
			failures = append(failures, Failure{in.Name, err})
		} else {
			copies, results[r.copy] = append(copies, r.copy), r
		}
	}
	families, err := s.families(ctx, copies)
	if err != nil {
		return nil, nil, err
	}
	numbers := map[*family]int{}
	for _, f := range families {
		g, err := s.merge(ctx, f.Weave)
		if err != nil {
			return nil, nil, err
		}
		t := &Result{Tape: g.Tape, Group: g, shares: f.shares}
		for _, c := range g.Copies {
			t.Copies = append(t.Copies, results[c])
		}
		t.arrange(inputs)
		if f.first == f {
			numbers[f], tapes = len(tapes), append(tapes, nil)
		}
		tapes[numbers[f.first]] = append(tapes[numbers[f.first]], t)
	}
	place := func(r *Result) int { return slices.Index(inputs, r.Input) }
	first := func(vs Versions) int {
		return place(slices.MinFunc(vs, func(a, b *Result) int { return place(a) - place(b) }))
	}
	slices.SortFunc(tapes, func(a, b Versions) int { return first(a) - first(b) })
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
	versions := slices.MaxFunc(tapes, func(a, b Versions) int { return merge.ByLegibility(a[0].Group, b[0].Group) })
	best := versions[0]
	for _, f := range failures {
		best.Warnings = append(best.Warnings, fmt.Sprintf("%s is left out: %v", input.Label(f.Name), f.Err))
	}
	for _, t := range slices.Concat(tapes...) {
		switch other := input.Label(best.Input.Name); {
		case slices.Contains(versions, t):
			continue
		case t.Group.IsLegible() && (t.shares || best.shares):
			return nil, Failures{{t.Input.Name, fmt.Errorf("%w: it has some of the same programs as %s, but in another order, or each has one that the other has no place for", ErrDifferentTapes, other)}}
		case t.Group.IsLegible():
			return nil, Failures{{t.Input.Name, fmt.Errorf("%w: it shares little or no data with %s", ErrDifferentTapes, other)}}
		}
		for _, c := range t.Copies {
			best.Warnings = append(best.Warnings, input.Label(c.Input.Name)+" is left out: too little of it reads clearly to match the others")
		}
	}
	if len(versions) > 1 {
		return nil, Failures{{versions[1].Input.Name, &VersionError{best, versions[1], versions.Contrast(1)}}}
	}
	best.warnOfReplaced()
	return best, nil
}

// A VersionError says that some copies are of another version of the tape. It counts as ErrDifferentTapes.
type VersionError struct {
	First, Other *Result
	merge.Contrast
}

func (e *VersionError) Error() string {
	text := "it is another version than " + input.Label(e.First.Input.Name)
	if unlike := e.Unlike(true); unlike != "" {
		text += ", and " + unlike
	}
	return text
}

func (e *VersionError) Is(target error) bool { return target == ErrDifferentTapes }

// warnOfReplaced adds a warning for each copy that read some bytes clearly which the merged tape does not have.
func (r *Result) warnOfReplaced() {
	for k, c := range r.Copies {
		if differs := r.Group.Contrast(k, r.Programs).Differs; differs != nil {
			r.Warnings = append(r.Warnings, fmt.Sprintf("%s has something else, read clearly, in %v. No checksum bears that out, so the other copies stand", input.Label(c.Input.Name), differs))
		}
	}
}

// Borrow merges some copies, and then takes from a lender only what is still in doubt. The lender may be of another version, or have other titles too.
func Borrow(ctx context.Context, inputs []*input.File, lender *input.File, s Settings) (*Result, error) {
	merged, err := Merge(ctx, inputs, s)
	if err != nil {
		return nil, err
	}
	own := merged.Copies[0]
	if len(merged.Copies) > 1 {
		own = &Result{Tape: merged.Tape, Input: merged.Input, copy: merge.NewCopy("the copies merged", merged.Tape, nil)}
	}
	loan, err := convertCopy(ctx, lender, s)
	if err != nil {
		return nil, Failures{{lender.Name, err}}
	}
	m := merge.NewWeave(own.copy).Meet(loan.copy)
	if !m.Shares {
		return nil, Failures{{lender.Name, fmt.Errorf("%w: it shares little or no data with %s", ErrDifferentTapes, input.Label(own.Input.Name))}}
	}
	w := m.Filled()[0]
	t, err := s.listWoven(ctx, w)
	if err != nil {
		return nil, err
	}
	merged.Tape, merged.Copies, merged.Lender = t, []*Result{own, loan}, loan
	merged.Group = w.Compare(t).Beside([]*merge.Copy{own.copy, loan.copy})
	return merged, nil
}

// Splice makes one tape of several readings of one recording.
func Splice(ctx context.Context, readings []*merge.Copy, s Settings) (*catalog.Tape, error) {
	w := merge.Readings(readings)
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
