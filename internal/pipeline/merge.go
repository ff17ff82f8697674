package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/tape"
)

// Merge makes one tape of several copies. Its times are those of the TAP. A copy that holds no data,
// or is too worn to match the others, is left out with a warning, so that it cannot spoil them.
func Merge(ctx context.Context, inputs []*input.File, s Settings) (*Result, error) {
	if len(inputs) == 0 {
		return nil, fmt.Errorf("%w: there are no copies", ErrNoData)
	}
	tapes, failures, err := Compare(ctx, inputs, s)
	if err != nil {
		return nil, err
	}
	for _, f := range failures {
		if !errors.Is(f.Err, ErrNoData) {
			return nil, input.Failures{f}
		}
	}
	if len(tapes) == 0 {
		return nil, failures
	}
	versions := slices.MinFunc(tapes, func(a, b Versions) int {
		return diff.Better(a[0].Table.AsCopy().Sketch(), b[0].Table.AsCopy().Sketch())
	})
	best := versions[0]
	for _, f := range failures {
		best.warnf("%s is left out: %v", input.Label(f.Name), f.Err)
	}
	for _, t := range slices.Concat(tapes...) {
		if slices.Contains(versions, t) {
			continue
		}
		if t.Table.AsCopy().IsLegible() {
			return nil, refusal(t, best)
		}
		for _, c := range t.Copies {
			best.warnf("%s is left out: too little of it reads clearly to match the others", input.Label(c.Input.Name))
		}
	}
	if len(versions) > 1 {
		return nil, versions.refusal()
	}
	for k, c := range best.Copies {
		if unlike := best.Table.Contrast(k, best.Programs).Unlike(); unlike != "" {
			best.warnf("%s was read clearly, and %s. No checksum bears that out, so the other copies stand",
				input.Label(c.Input.Name), unlike)
		}
	}
	return best, nil
}

func (r *Result) warnf(format string, args ...any) {
	r.TapeWarnings = append(r.TapeWarnings, fmt.Sprintf(format, args...))
}

// Borrow merges some copies, and then takes from a lender only what is still in doubt.
// The lender may be of another version, or have other titles too.
func Borrow(ctx context.Context, inputs []*input.File, lender *input.File, s Settings) (*Result, error) {
	merged, err := Merge(ctx, inputs, s)
	if err != nil {
		return nil, err
	}
	own := merged.Copies[0].Copy
	if len(merged.Copies) > 1 {
		own = diff.NewCopy("the copies merged", merged.Tape, diff.Read{})
	}
	loan, err := convertCopy(ctx, lender, s)
	if err != nil {
		return nil, input.Failures{{Name: lender.Name, Err: err}}
	}
	d := diff.Aligned(own.Track, loan.Copy.Track)
	if !d.SharesProgram() {
		why := fmt.Errorf("%w: it shares little or no data with %s", ErrDifferentTapes, input.Label(merged.Input.Name))
		return nil, input.Failures{{Name: lender.Name, Err: why}}
	}
	merged.Tape, err = s.listTrack(ctx, merge.Borrow(d), own)
	if err != nil {
		return nil, err
	}
	table := merge.NewTable(merged.Tape, []*diff.Copy{own})
	table.Attribute()
	merged.Loans = table.With([]*diff.Copy{own, loan.Copy})
	merged.Loans.Unlent = d.Replaced()
	merged.Table = merged.Loans.With(append(slices.Clip(merged.Table.Copies), loan.Copy))
	merged.Copies = append(merged.Copies, loan)
	return merged, nil
}

// Splice makes one tape of several readings of one recording. Their agreement proves nothing.
func Splice(ctx context.Context, readings []*diff.Copy, s Settings) (*catalog.Tape, error) {
	slices.SortStableFunc(readings, func(a, b *diff.Copy) int { return diff.Better(a.Sketch(), b.Sketch()) })
	track := readings[0].Track
	for _, c := range readings[1:] {
		track = merge.Two(diff.Of(track, c.Track), false)
	}
	t, err := s.listTrack(ctx, track, readings...)
	if err != nil {
		return nil, err
	}
	merge.NewTable(t, readings).Attribute()
	return t, nil
}

// A Group is what one tape is merged from.
type Group struct {
	Members []*diff.Copy // In the order of their [diff.Group].
	Lenders []*diff.Copy // They fill only what the members leave in doubt.

	// Takes returns the members that are recordings. It is called only if the merge is damaged.
	Takes func() []merge.Take
}

// MergeGroup merges the copies of one tape. The table has the members that could be merged, and then the lenders.
func (s Settings) MergeGroup(ctx context.Context, g Group) (*merge.Table, error) {
	track, leftOut := merge.Copies(g.Members)
	isLeftOut := func(c *diff.Copy) bool { return slices.Contains(leftOut, c) }
	members := slices.DeleteFunc(slices.Clone(g.Members), isLeftOut)
	t, err := s.listTrack(ctx, track, members...)
	if err != nil {
		return nil, err
	}
	if len(members) > 1 && hasDamagedBlock(t) {
		if t, err = s.rescueTogether(ctx, t, track, members, g.Takes()); err != nil {
			return nil, err
		}
	}
	for _, lender := range g.Lenders {
		if t.Verdict() != judge.Damaged {
			break
		}
		own := diff.NewCopy(members[0].Name, t, diff.Read{})
		if t, err = s.listTrack(ctx, merge.Borrow(diff.Of(own.Track, lender.Track)), members...); err != nil {
			return nil, err
		}
	}
	table := merge.NewTable(t, slices.Concat(members, g.Lenders))
	table.Attribute()
	return table, nil
}

// rescueTogether reads the recordings of a merged track as one, wherever its tape is still damaged, and lists it again.
func (s Settings) rescueTogether(
	ctx context.Context, t *catalog.Tape, track *diff.Track, members []*diff.Copy, takes []merge.Take,
) (*catalog.Tape, error) {
	sums := merge.Sums(t, takes)
	readings := make([]*diff.Copy, len(sums))
	err := par.Try(len(sums), func(i int) (err error) {
		readings[i], err = s.rescueSum(ctx, sums[i])
		return err
	})
	readings = slices.DeleteFunc(readings, func(c *diff.Copy) bool { return c == nil })
	if err != nil || len(readings) == 0 {
		return t, err
	}
	for _, c := range readings {
		track = merge.Two(diff.Of(track, c.Track), false)
	}
	return s.listTrack(ctx, track, members...)
}

func hasDamagedBlock(t *catalog.Tape) bool {
	for _, b := range t.Present() {
		if !b.Intact() {
			return true
		}
	}
	return false
}

// rescueSum reads one stretch from several recordings at once. It returns nil if that is no better than the clearest.
func (s Settings) rescueSum(ctx context.Context, sum *merge.Sum) (*diff.Copy, error) {
	d := &draft{Options: sum.Main.Options}
	alone := decode.One(sum.Stretch, d.Setup, loader.Context{})
	offers, err := sum.Main.Recording.ReadWith(ctx, alone, sum.Others)
	if err == nil {
		d.stretches, _, err = choose(offers, d.Setup, s.Effort.Alternatives())
	}
	if err != nil || len(d.stretches) == 0 || d.stretches[0] == alone {
		return nil, err
	}
	d.Speed = sum.Speed
	d.span = tape.Span{Start: d.stretches[0].Start, End: d.stretches[len(d.stretches)-1].End}
	t := catalog.New(d.readBack(), nil, catalog.Omissions{})
	return diff.NewCopy("the recordings added together", t, diff.Read{}), nil
}

// listTrack decodes a track that was made from some copies as it would an image, and lists it.
func (s Settings) listTrack(ctx context.Context, track *diff.Track, from ...*diff.Copy) (*catalog.Tape, error) {
	return s.list(ctx, s.draftOf(track, from...))
}

// draftOf decodes a track, and lets checksums choose where its copies differed.
func (s Settings) draftOf(track *diff.Track, from ...*diff.Copy) *draft {
	const alternatives = 16 // tried against a checksum

	d := &draft{name: "the merged tape", span: tape.Span{End: track.Whole().Duration()}}
	d.Options = restore.Options{Setup: decode.Setup{Machine: from[0].Machine, Stated: true}, Raw: s.Raw, Image: true}
	for _, c := range from {
		d.Version = max(d.Version, c.TAPVersion)
	}
	measured := merge.Stretches(track)
	d.stretches, _ = decode.Together(decode.InTurn(measured, d.Setup, loader.Context{}, alternatives), d.Setup)
	return d
}

// Context returns what a comparison needs to test a difference against checksums.
func (s Settings) Context(ctx context.Context) diff.Context {
	s.Progress = nil
	refill := func(d *diff.Diff, owner *diff.Copy, titles []*diff.Title) *diff.Copy {
		filled := merge.Borrow(d).Extent(func(p *diff.Program) bool { return slices.Contains(titles, p.Title()) })
		t, err := s.listOnce(ctx, s.draftOf(filled.Cut(owner.Name), owner))
		if err != nil {
			return nil // The context has ended, which the caller finds for itself.
		}
		return diff.NewCopy(owner.Name, t, diff.Read{})
	}
	return diff.Context{Refill: refill}
}
