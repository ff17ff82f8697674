package job

import (
	"context"
	"io"

	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/verb/live"
	"github.com/wav2tap/wav2tap/tape"
)

// A View is what the page shows of the last moments of a recording.
type View struct {
	Levels     []Level      `json:"levels"`
	Histogram  []float64    `json:"histogram"`  // of pulses from 100 to 900 µs
	Separation float64      `json:"separation"` // 0 if there is no data to tell by
	Skew       *tape.Pulse  `json:"skew"`       // of the right channel, if the two are alike
	Quiet      tape.Seconds `json:"quiet"`
	Faults     []string     `json:"faults"`
	Losses     []Range      `json:"losses"`
}

// A Level is how loud a channel is.
type Level struct {
	Peak    tone.Decibels `json:"peak"`
	Warning string        `json:"warning"`
}

// Look returns the view of a meter.
func Look(m *live.Meter) View {
	const columns = 160
	clip := m.Recent()
	pulses := clip.Pulses()
	v := View{Histogram: live.Histogram(pulses, columns), Quiet: m.Quiet()}
	if separation := live.Separation(pulses); separation > 0 {
		v.Separation = min(separation, 99)
	}
	for _, l := range clip.Levels() {
		v.Levels = append(v.Levels, Level(l))
	}
	if skew, ok := clip.Skew(); ok {
		v.Skew = &skew
	}
	for _, fault := range m.Faults() {
		v.Faults = append(v.Faults, words.Sentence(fault))
	}
	for _, loss := range m.Lost() {
		v.Losses = append(v.Losses, Range{loss.Start, loss.End})
	}
	return v
}

// An Entry is a title of a recording that is still being made.
type Entry struct {
	Time   string       `json:"time"`
	Title  string       `json:"title"`
	Parts  int          `json:"parts"`
	Size   int          `json:"size"`
	Status judge.Status `json:"status"` // "" while it plays
}

// Follow brings a follower up to date with the recording so far, and returns its titles.
func Follow(f *live.Follower, recording *io.SectionReader) (entries []Entry) {
	f.Open = func() (*input.File, error) {
		return input.Read(context.Background(), "", recording, recording.Size())
	}
	f.Update()
	for _, e := range f.Entries {
		entries = append(entries, Entry{Time: e.Start.String(), Title: e.Name, Parts: e.Parts, Size: e.Size, Status: e.Status})
	}
	return entries
}
