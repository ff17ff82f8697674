package archive

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/tape"
)

// contentsOf describes a converted or merged tape, given the hash of each input.
func contentsOf(r *pipeline.Result, hashes map[*input.File]Hash) Contents {
	c := Contents{Verdict: r.Verdict(), Machine: r.Machine.String(), Titles: []Title{}}
	for _, t := range r.Titles {
		c.Titles = append(c.Titles, Title{t.Name, words.Title(t), t.Loader(), t.Size, t.Status()})
		if !t.Status().Sound() {
			c.Again = append(c.Again, damageOf(r, t, hashes))
		}
	}
	return c
}

// isC16 reports whether the tape is for the one family whose tapes no other can load. Of the rest, a TAP's header often names the wrong one.
func (c Contents) isC16() bool {
	m, _ := tape.ParseMachine(c.Machine) // it came from one
	return m.Platform == tape.C16
}

// identity returns what is the same for all sound copies of a tape, given their fingerprint, which covers only the data.
func (c Contents) identity(fingerprint string) string {
	id := fmt.Sprint(fingerprint, " ", c.isC16())
	for _, t := range c.Titles {
		id += " " + t.Loader
	}
	return id
}

func (c Contents) soundSize() (bytes int) {
	for _, t := range c.Titles {
		if t.Status.Sound() {
			bytes += t.Size
		}
	}
	return bytes
}

// damageOf finds the first fault in a title. Of a merged tape's copies, it names one that shows the cause, if any does.
func damageOf(r *pipeline.Result, t *catalog.Title, hashes map[*input.File]Hash) Damage {
	var faults []*readback.Block
	for _, p := range t.Programs {
		for _, b := range p.Blocks {
			if !p.Status().Sound() && !b.Sound() {
				faults = append(faults, b)
			}
		}
	}
	first := t.Programs[0].Blocks[0]
	if len(faults) > 0 {
		first = faults[max(0, slices.IndexFunc(faults, func(b *readback.Block) bool { return b.Spots != nil }))]
	}
	in, b := r.Input, first
	if r.Group != nil {
		for k, cell := range r.Group.Rows[slices.Index(r.Blocks, first)].Cells {
			if cell.Block != nil && (b == first || b.Cause.Name == "" && cell.Block.Cause.Name != "") {
				in, b = r.Copies[k].Input, cell.Block
			}
		}
	}
	return Damage{words.Title(t), hashes[in], timesOf(append(b.Spots, b.Span)[0])[0], b.Cause.Name, b.Cause.Advice}
}

// Where says where a title goes wrong, such as "box/side-b.wav, dropout at 2:40".
func (t *Tape) Where(d Damage) string {
	if len(strings.Fields(d.Cause)) > 2 {
		return fmt.Sprintf("%s, at %s: %s", t.SourceName(d.Source), words.Clock(d.At), d.Cause)
	}
	return fmt.Sprintf("%s, %s at %s", t.SourceName(d.Source), cmp.Or(d.Cause, "damaged"), words.Clock(d.At))
}

// reads counts the separate reads among some sources.
func reads(sources []*Source) int {
	var separate []*Source
	for _, s := range sources {
		if !slices.ContainsFunc(separate, s.isSameRead) {
			separate = append(separate, s)
		}
	}
	return len(separate)
}

func (s *Source) isSameRead(other *Source) bool {
	return s.hash() == other.hash() || s.Read.Is(other.Read)
}

// backings returns what each time of a sound tape rests on, and the number of reads that bear out all of it.
func (t *Tape) backings() (all []words.Backing, agree int) {
	const sliver tape.Seconds = 0.2 // by which two listings of one TAP may differ
	cuts := t.Data[:]
	for _, s := range t.Sources {
		for _, lack := range s.Lacks {
			cuts = append(slices.Clip(cuts), lack[:]...)
		}
	}
	cuts = slices.CompactFunc(slices.Sorted(slices.Values(cuts)), func(a, b tape.Seconds) bool { return max(a-b, b-a) < sliver })
	agree = reads(t.Sources)
	for i := 1; i < len(cuts); i++ {
		b := words.Backing{Span: tape.Span{Start: cuts[i-1], End: cuts[i]}}
		n := reads(slices.DeleteFunc(slices.Clone(t.Sources), func(s *Source) bool { return s.lacks(b.Span) }))
		b.Support, agree = []merge.Support{merge.Mended, merge.Single, merge.Confirmed}[min(n, 2)], min(agree, n)
		all = append(all, b)
	}
	return all, agree
}

func (s *Source) lacks(span tape.Span) bool {
	return slices.ContainsFunc(s.Lacks, func(t Times) bool { return t.holds(span) })
}

// sumUp sets what is said of a tape.
func (t *Tape) sumUp() {
	backings, agree := t.backings()
	t.Agree, t.Summary = agree, string(t.Verdict)
	var notes []string
	if t.VersionOf != "" {
		notes = append(notes, strings.TrimSuffix("another version, which "+t.Unlike, ", which "))
	}
	switch copies := reads(t.Sources); {
	case t.IsDamaged():
		t.Agree = 0
		if len(t.Titles) > 1 {
			t.Summary += fmt.Sprintf(" in %d of %d titles", len(t.Again), len(t.Titles))
		}
		if copies > 1 {
			t.Summary += fmt.Sprintf(", with %d copies merged", copies)
		}
	case agree > 1:
		t.Summary += ", " + words.Backed(agree, backings)
	case copies > 1:
		notes = append(notes, words.Backed(agree, backings))
	case copies == 1 && t.VersionOf == "":
		t.Summary += ", one copy"
	}
	if t.Listed {
		notes = append(notes, "a known dump")
	}
	t.Summary = strings.Join(append([]string{t.Summary}, notes...), "; ")
}
