package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/tape"
)

// The keys here are a promise to other programs: add to them, and never change one.

type failureJSON struct {
	Input string `json:"input"`
	Error string `json:"error"`
}

type tapeJSON struct {
	Input       string        `json:"input"`
	Output      string        `json:"output"`
	Verdict     judge.Verdict `json:"verdict"`
	Machine     string        `json:"machine"`
	Channel     string        `json:"channel"`
	Polarity    string        `json:"polarity"`
	Speed       float64       `json:"speed"`
	Magic       string        `json:"magic_crc32"`
	Fingerprint string        `json:"fingerprint"`
	Seconds     float64       `json:"seconds"`
	Recognised  float64       `json:"recognised"`
	Evidence    string        `json:"machine_evidence,omitempty"`
	Warnings    []string      `json:"warnings,omitempty"`
	LeftOut     [][2]float64  `json:"left_out,omitempty"`
	Sounds      [][2]float64  `json:"speech_or_music,omitempty"`
	Titles      []titleJSON   `json:"titles"`
	Programs    []programJSON `json:"programs"`
	Blocks      []blockJSON   `json:"blocks"`
}

type titleJSON struct {
	Name        string       `json:"name"`
	Start       float64      `json:"start"`
	End         float64      `json:"end"`
	Status      judge.Status `json:"status"`
	Programs    []int        `json:"programs"`
	Fingerprint string       `json:"fingerprint"`
	SameAs      *int         `json:"same_as,omitempty"`
	NearCopyOf  *int         `json:"near_copy_of,omitempty"`
}

type basicJSON struct {
	Lines      int    `json:"lines"`
	Says       string `json:"says,omitempty"`
	Doubtful   []int  `json:"doubtful_lines,omitempty"`
	LostBefore []int  `json:"lost_before,omitempty"`
	LostEnd    bool   `json:"lost_end,omitempty"`
}

type programJSON struct {
	Name       string            `json:"name"`
	Type       readback.FileType `json:"type"`
	Loader     string            `json:"loader"`
	Load       loader.Address    `json:"load"`
	Size       int               `json:"size"`
	Start      float64           `json:"start"`
	End        float64           `json:"end"`
	Status     judge.Status      `json:"status"`
	CRC32      string            `json:"crc32"`
	Note       string            `json:"note,omitempty"`
	BadBytes   [][2]int          `json:"bad_bytes,omitempty"`
	File       string            `json:"file,omitempty"`
	BASIC      *basicJSON        `json:"basic,omitempty"`
	HeaderCode int               `json:"header_code,omitempty"`
	Run        *runJSON          `json:"run,omitempty"`
}

type runJSON struct {
	Outcome   run.Outcome     `json:"outcome"`
	Start     *loader.Address `json:"start,omitempty"`
	Why       string          `json:"why,omitempty"`
	WantsMore bool            `json:"wants_more,omitempty"`
}

type blockJSON struct {
	Loader     string         `json:"loader"`
	Kind       loader.Kind    `json:"kind"`
	Name       string         `json:"name"`
	Load       loader.Address `json:"load"`
	Size       int            `json:"size"`
	Start      float64        `json:"start"`
	End        float64        `json:"end"`
	Status     judge.Status   `json:"status"`
	CRC32      string         `json:"crc32"`
	Copy       int            `json:"copy,omitempty"`
	Missing    bool           `json:"missing,omitempty"`
	Rescued    bool           `json:"rescued,omitempty"`
	From       []string       `json:"from,omitempty"`
	Support    merge.Support  `json:"support,omitempty"`
	Note       string         `json:"note,omitempty"`
	BadBytes   [][2]int       `json:"bad_bytes,omitempty"`
	BadSeconds [][2]float64   `json:"bad_seconds,omitempty"`
	Cause      string         `json:"cause,omitempty"`
	Advice     string         `json:"advice,omitempty"`
	Widths     []float64      `json:"widths,omitempty"`
	Separation float64        `json:"separation,omitempty"`
}

// contrastJSON is how a copy stands to the others of its tape.
type contrastJSON struct {
	SameRead []string    `json:"same_read_as"`
	Differs  []placeJSON `json:"differs"`
	Unread   []placeJSON `json:"unread"`
}

type placeJSON struct {
	Name      string             `json:"name"`
	Kind      loader.Kind        `json:"kind"`
	Start     float64            `json:"start"`
	End       float64            `json:"end"`
	Bytes     *[2]int            `json:"bytes,omitempty"`
	Addresses *[2]loader.Address `json:"addresses,omitempty"`
}

func contrastOf(g *merge.Table, k int) contrastJSON {
	c := g.Contrast(k, g.Programs)
	j := contrastJSON{SameRead: []string{}, Differs: placesJSON(c.Differs), Unread: placesJSON(c.Unread)}
	for i, other := range g.Copies {
		if i != k && other.IsSameRead(g.Copies[k]) {
			j.SameRead = append(j.SameRead, other.Name)
		}
	}
	return j
}

func placesJSON(places merge.Places) []placeJSON {
	list := make([]placeJSON, len(places))
	for i, p := range places {
		list[i] = placeJSON{Name: petscii.Text(p.Block.Name), Kind: p.Block.Kind, Start: rounded(p.Start, 3), End: rounded(p.End, 3)}
		if p.Bytes.Len() > 0 {
			list[i].Bytes = &[2]int{p.Bytes.From, p.Bytes.To - 1}
		}
		if first, last, ok := p.Addresses(); ok {
			list[i].Addresses = &[2]loader.Address{first, last}
		}
	}
	return list
}

func rounded[T ~float32 | ~float64](v T, places int) float64 {
	scale := math.Pow10(places)
	return math.Round(float64(v)*scale) / scale
}

func hex32(v uint32) string { return fmt.Sprintf("%08x", v) }

func resultJSON(t *pipeline.Result, output string) tapeJSON {
	j := tapeJSON{
		Input: t.Input.Name, Output: output, Verdict: t.Verdict(), Machine: t.Machine.String(), Evidence: t.Evidence.Why, Channel: t.Channel, Polarity: t.Polarity,
		Speed: rounded(cmp.Or(t.MeanSpeed(), 1), 3), Magic: hex32(t.Magic()), Seconds: rounded(t.Length, 3), Recognised: rounded(t.Recognised(), 4),
		Fingerprint: t.Fingerprint(nil),
		Warnings:    t.AllWarnings(), LeftOut: timeRanges(t.LeftOut), Sounds: timeRanges(t.SpeechOrMusic), Titles: []titleJSON{}, Programs: []programJSON{}, Blocks: []blockJSON{},
	}
	for _, title := range t.Titles {
		entry := titleJSON{Name: title.Name, Start: rounded(title.Start, 3), End: rounded(title.End, 3), Status: title.Status(), Programs: title.Indexes, Fingerprint: t.Fingerprint(title)}
		if l, ok := diff.LikenessOf(t.Tape, title); ok && l.IsSame() {
			entry.SameAs = new(slices.Index(t.Titles, l.To))
		} else if ok {
			entry.NearCopyOf = new(slices.Index(t.Titles, l.To))
		}
		j.Titles = append(j.Titles, entry)
	}
	for _, p := range t.Programs {
		entry := programJSON{
			Name: petscii.Text(p.Name), Type: p.Type, Loader: p.Loader(), Load: p.Load, Size: len(p.Data),
			Start: rounded(p.Start, 3), End: rounded(p.End, 3), Status: p.Status(), Note: p.Note(), BadBytes: byteRanges(p.Bad),
		}
		if lines := p.BASIC(); lines.IsWritten() {
			entry.BASIC = &basicJSON{Lines: len(lines.Lines), Says: lines.Says(), LostEnd: lines.Lost > 0}
			entry.BASIC.Doubtful, entry.BASIC.LostBefore = lines.Doubtful()
		}
		if entry.HeaderCode = p.CodeInHeader(); len(p.Data) > 0 {
			entry.CRC32 = hex32(p.CRC())
		}
		if r := t.ShownRun(p); r != nil && r.Outcome == run.Starts {
			entry.Run = &runJSON{Outcome: r.Outcome, Start: &r.Start, WantsMore: r.WantsMore}
		} else if r != nil {
			entry.Run = &runJSON{Outcome: r.Outcome, Why: r.Why}
		}
		j.Programs = append(j.Programs, entry)
	}
	for _, b := range t.Blocks {
		j.Blocks = append(j.Blocks, describeBlock(b, t.Machine))
	}
	return j
}

func describeBlock(b *readback.Block, m tape.Machine) blockJSON {
	j := blockJSON{
		Loader: b.Loader(), Kind: b.Kind, Name: petscii.Text(b.Name), Load: b.Load, Size: len(b.Payload),
		Start: rounded(b.Start, 3), End: rounded(b.End, 3), Status: b.Status(), Copy: b.CopyNumber(), Missing: b.Missing, Rescued: b.Rescued,
		From: words.Names(b.Sources), Note: b.Note(), BadBytes: byteRanges(b.Bad), Cause: b.Cause.Name, Advice: b.Cause.Advice,
		BadSeconds: timeRanges(b.Spots), Separation: rounded(b.Separation(), 1),
	}
	if b.Format != nil && !b.Missing {
		j.CRC32 = hex32(b.CRC())
	}
	for _, c := range b.Classes {
		j.Widths = append(j.Widths, rounded(c.Width/m.Unit(), 1))
	}
	return j
}

// byteRanges gives each range as its first and last byte.
func byteRanges(ranges []index.Range) (list [][2]int) {
	for _, r := range ranges {
		list = append(list, [2]int{r.From, r.To - 1})
	}
	return list
}

func timeRanges(spans []tape.Span) (list [][2]float64) {
	for _, s := range spans {
		list = append(list, [2]float64{rounded(s.Start, 3), rounded(s.End, 3)})
	}
	return list
}
