package live

import (
	"context"
	"slices"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/bridge"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/tape"
)

// A Follower runs the quick pass over the growing end of a WAV file.
type Follower struct {
	Open    func() (*input.File, error) // the file as it is now
	Options wav2tap.Options             // Rescue and runs are left out, as they could not keep up.

	Entries []words.Row // one for each title. The last has no status while it plays
	Speed   float64     // of the latest known block; 0 before there is one

	settled []*readback.Program // that lie before Options.Span.Start, and are not read again
}

// Update reads what has been added to the file.
func (f *Follower) Update() {
	const (
		playing tape.Seconds = 0.3 // a program that ends nearer the end than this may go on
		longest tape.Seconds = 120 // to read again each time, if it can be helped
	)
	in, err := f.Open()
	if err != nil {
		return // the final conversion will say what is wrong
	}
	defer in.Close()
	f.Options.Effort = wav2tap.NoRescue
	f.Options.NoEmulation = true
	t, err := wav2tap.Decode(context.Background(), in.Section(), 0, &f.Options)
	if err != nil || len(t.Programs) == 0 {
		if f.Entries == nil {
			f.Options.Span.Start = max(f.Options.Span.Start, in.Length()-longest/4)
		}
		return
	}
	r := bridge.Result(t) // Its programs are put together with the earlier ones, into titles.
	if n := len(r.Programs) - 1; n > 0 && r.Programs[n].Type == readback.NotKnown && r.Programs[n].End > r.Length-playing && lastBlock(r.Programs[n-1]).Missing {
		r.Programs = r.Programs[:n] // it may yet prove to be the block that is missing
	}
	all := slices.Concat(f.settled, r.Programs)
	f.Entries = nil
	for _, t := range catalog.Titles(all, nil) {
		f.Entries = append(f.Entries, words.RowOf(t))
	}
	if last := all[len(all)-1]; lastBlock(last).Missing || last.End > r.Length-playing {
		f.Entries[len(f.Entries)-1].Status = judge.None
	}
	for i, p := range r.Programs[1:] { // start next time at a header, as what follows may depend on it
		if p.HasHeader() && !p.Blocks[0].Missing || r.Length-f.Options.Span.Start > longest {
			f.Options.Span.Start, f.settled = max(r.Programs[i].End, p.Start-playing), all[:len(all)-len(r.Programs)+i+1]
		}
	}
	for _, b := range slices.Backward(r.Blocks) {
		if b.Format != nil && !b.Missing {
			f.Speed = b.Speed
			break
		}
	}
}

func lastBlock(p *readback.Program) *readback.Block { return p.Blocks[len(p.Blocks)-1] }
