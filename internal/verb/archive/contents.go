package archive

import (
	"slices"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/bridge"
	"github.com/wav2tap/wav2tap/internal/diff"
)

// contentsOf describes a converted or merged tape. For the index of a damaged block, blame returns
// the input to record again, and what that has there if it is not the block itself.
func contentsOf(t *wav2tap.Tape, blame func(block int) (Hash, *diff.Block)) Contents {
	c := Contents{Verdict: t.Verdict, Machine: t.Machine.String(), Titles: []Title{}}
	for n, title := range t.Titles {
		c.Titles = append(c.Titles, Title{Name: title.Name, Label: title.Label, Loader: title.Loader, Size: title.Size, Status: title.Status})
		if title.Status.IsIntact() {
			continue
		}
		i := firstFault(t, title)
		b := t.Blocks[i]
		source, own := blame(i)
		damage := Damage{Title: title.Label, Source: source, At: b.Start, Cause: b.Cause, Advice: b.Advice}
		if own != nil {
			damage.At = own.FailsAt
			damage.Cause = own.Cause.Name
			damage.Advice = own.Cause.Advice
		} else if len(b.BadTimes) > 0 {
			damage.At = b.BadTimes[0].Start
		}
		damage.At = toMillisecond(damage.At)
		damage.Waits = bridge.Result(t).OnlyWaits(n)
		c.Again = append(c.Again, damage)
	}
	return c
}

// contentsAlone describes a tape that is read from one file.
func contentsAlone(t *wav2tap.Tape, file Hash) Contents {
	return contentsOf(t, func(int) (Hash, *diff.Block) { return file, nil })
}

// firstFault returns the index of a title's first damaged block that shows where it goes wrong.
// Failing that it returns its first damaged block, or else its first of all.
func firstFault(t *wav2tap.Tape, title wav2tap.Title) int {
	isDamaged := func(b wav2tap.Block) bool {
		isOwn := slices.Contains(title.Programs, b.Program)
		return isOwn && !b.Status.IsIntact() && !t.Programs[b.Program].Status.IsIntact()
	}
	showsWhere := func(b wav2tap.Block) bool { return isDamaged(b) && len(b.BadTimes) > 0 }
	if i := slices.IndexFunc(t.Blocks, showsWhere); i >= 0 {
		return i
	}
	if i := slices.IndexFunc(t.Blocks, isDamaged); i >= 0 {
		return i
	}
	return slices.IndexFunc(t.Blocks, func(b wav2tap.Block) bool { return b.Program == title.Programs[0] })
}
