package pipeline

import (
	"context"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/tape"
)

// merge lists woven copies. If some of that is damaged, it rescues their recordings together there, and lists them again.
func (s Settings) merge(ctx context.Context, w merge.Weave) (*merge.Group, error) {
	t, err := s.listWoven(ctx, w)
	if err != nil {
		return nil, err
	}
	var sums []*merge.Sum
	if !s.Raw {
		sums = w.Sums(t)
	}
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
	stretches, _, err := decode.All(ctx, measured, d.Setup)
	if err != nil {
		return nil, err
	}
	var earlier loader.Context
	for i, stretch := range stretches {
		stretches[i] = stretch.TryRivals(d.Setup, earlier, rivals)
		earlier = decode.ContextAfter(stretches[i:i+1], earlier)
	}
	d.stretches = stretches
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
