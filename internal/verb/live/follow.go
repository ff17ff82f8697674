package live

import (
	"context"
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/rescue"
	"github.com/wav2tap/wav2tap/tape"
)

// An Entry is a program as the view shows it.
type Entry struct {
	Start         tape.Seconds
	Loader, Title string
	Size          int
	Status        judge.Status // "" while it is still playing
}

// A Follower runs the quick pass over the growing end of a WAV file.
type Follower struct {
	Open     func() (*pipeline.Input, error) // the file as it is now
	Settings pipeline.Settings

	Entries []Entry
	Speed   float64 // of the latest known block; 0 before there is one

	settled int // entries that lie before Settings.Span.Start, and are not read again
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
	f.Settings.Effort = rescue.Off
	r, err := pipeline.Run(context.Background(), in, f.Settings)
	if err != nil || len(r.Programs) == 0 {
		if n := len(f.Entries); n == f.settled {
			f.Settings.Span.Start = max(f.Settings.Span.Start, in.Length()-longest/4)
		}
		return
	}
	if n := len(r.Programs) - 1; n > 0 && r.Programs[n].Type == catalog.NotKnown && r.Programs[n].End > r.Length-playing && lastBlock(r.Programs[n-1]).Missing {
		r.Programs = r.Programs[:n] // it may yet prove to be the block that is missing
	}
	f.Entries = f.Entries[:f.settled]
	for i, p := range r.Programs {
		e := Entry{p.Start, p.Blocks[0].Loader(), words.Title(p), len(p.Data), p.Status()}
		if i == len(r.Programs)-1 && (lastBlock(p).Missing || p.End > r.Length-playing) {
			e.Status = ""
		}
		// Start next time at a header, as what follows may depend on it.
		if headed := p.Blocks[0].Kind == loader.Header && !p.Blocks[0].Missing; i > 0 && (headed || r.Length-f.Settings.Span.Start > longest) {
			f.Settings.Span.Start, f.settled = max(r.Programs[i-1].End, p.Start-playing), len(f.Entries)
		}
		f.Entries = append(f.Entries, e)
	}
	for _, b := range slices.Backward(r.Blocks) {
		if b.Format != nil && !b.Missing {
			f.Speed = b.Speed
			break
		}
	}
}

func lastBlock(p *catalog.Program) *catalog.Block { return p.Blocks[len(p.Blocks)-1] }
