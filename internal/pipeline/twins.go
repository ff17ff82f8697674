package pipeline

import (
	"context"
	"fmt"
	"slices"

	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/tape"
)

// People saved a program twice, in case one save failed. A damaged save borrows from its twin as it would from another
// tape. That stands only if the two differ nowhere, and the save's own checksum then holds.

// mendTwins returns the tape of a draft, with each damaged save mended from a twin where it can be.
// A raw tape stays as it is, and only learns which of its blocks converting would mend.
func (s Settings) mendTwins(ctx context.Context, d *draft, t *catalog.Tape) (*catalog.Tape, error) {
	if len(t.Programs) < 2 || !slices.ContainsFunc(t.Programs, isDamaged) {
		return t, nil
	}
	saves := savesOn(t)
	for i := 0; i < len(saves) && ctx.Err() == nil; i++ {
		mended := s.mend(ctx, saves[i], saves)
		if mended == nil {
			continue
		}
		if d.Raw {
			saves[i].markRepairable()
			continue
		}
		d = d.replace(saves[i].span(), mended, saves[i].whole.Name)
		var err error
		if t, err = s.listOnce(ctx, d); err != nil {
			return nil, err
		}
		saves = savesOn(t)
	}
	return t, ctx.Err()
}

func isDamaged(p *readback.Program) bool { return !p.Intact() }

// mend returns the pulses of a damaged save with its holes filled from a twin, or nil if no twin mends it.
func (s Settings) mend(ctx context.Context, own *save, all []*save) *diff.Track {
	if !slices.ContainsFunc(own.programs, isDamaged) || own.lacksChecksum() {
		return nil
	}
	s.Raw = false
	s.Emulate = run.Off
	s.Progress = nil
	for _, twin := range own.twinsAmong(all) {
		lender := s.lenderOf(ctx, own, twin)
		if lender == nil {
			continue
		}
		d := diff.Aligned(own.stretches().Cut(own.whole.Name), lender)
		if !d.MayBeTwins(own.inWhole) {
			continue
		}
		mended := merge.Borrow(d)
		t, err := s.listOnce(ctx, s.draftOf(mended, own.whole))
		if err == nil && merge.NewTable(t, []*diff.Copy{{Track: d.A}}).IsMendedByOwnChecksum() {
			return mended
		}
	}
	return nil
}

// lenderOf returns the pulses of a twin, in the format of the damaged save. It returns nil if that cannot be done.
func (s Settings) lenderOf(ctx context.Context, own, twin *save) *diff.Track {
	p, q := own.programs[0], twin.programs[0]
	name := fmt.Sprintf("its other save at %v", q.Start)
	if !own.isAlsoIn(twin) {
		return twin.whole.Extent(func(p *diff.Program) bool { return slices.Contains(twin.inWhole, p) }).Cut(name)
	}
	pulses, err := p.Format.Encode(loader.File{Name: p.Name, Load: p.Load, Data: q.Data}, own.tape.Machine)
	if err != nil {
		return nil
	}
	t, err := s.listOnce(ctx, s.draftOf(diff.TrackOf(pulses), own.whole))
	if err != nil {
		return nil
	}
	return diff.NewCopy(name, t, diff.Read{}).Track
}

// replace returns a draft in which a track takes the place of the stretches that play in some span, and their time.
func (d *draft) replace(span tape.Span, track *diff.Track, own string) *draft {
	isBefore := func(s *decode.Decoded, time tape.Seconds) int {
		if (s.Start+s.End)/2 < time {
			return -1
		}
		return +1
	}
	from, _ := slices.BinarySearchFunc(d.stretches, span.Start, isBefore)
	to, _ := slices.BinarySearchFunc(d.stretches, span.End, isBefore)
	if from == to {
		return d
	}
	old := d.stretches[from:to]
	span = tape.Span{Start: old[0].Start, End: old[len(old)-1].End}
	origin := old[0].Origin
	for _, s := range old[1:] {
		origin.Rescued = origin.Rescued || s.Rescued
		origin.Crossings = slices.Concat(origin.Crossings, s.Crossings)
	}
	measured := merge.StretchesIn(track, span, own)
	for _, m := range measured {
		m.Origin = origin
	}
	earlier := decode.ContextAfter(d.stretches[:from], loader.Context{})
	next := *d
	next.stretches = slices.Concat(d.stretches[:from], decode.InTurn(measured, d.Setup, earlier, 0), d.stretches[to:])
	return &next
}
