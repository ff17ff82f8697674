package job

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/bridge"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/tape"
)

// Recorded is what the page knows of a recording that it has made, and the samples do not show.
type Recorded struct {
	Ending   string   `json:"ending"`   // Where and why it stops, in sentences. It is "" if the user stopped it.
	IsCutOff bool     `json:"isCutOff"` // It stops while the tape may still have been playing.
	Holes    []Range  `json:"holes"`    // Storage lacks these, and they are silence.
	Losses   []Range  `json:"losses"`   // Samples were lost within these.
	Faults   []string `json:"faults"`   // What the recorder said at the time.
}

// A Range is a start and an end.
type Range [2]tape.Seconds

func spansOf(ranges []Range) []tape.Span {
	var spans []tape.Span
	for _, r := range ranges {
		spans = append(spans, tape.Span{Start: r[0], End: r[1]})
	}
	return spans
}

// lost returns the times at which a file is known to lack samples.
func (f File) lost() []tape.Span {
	if f.Recorded == nil {
		return nil
	}
	return spansOf(slices.Concat(f.Recorded.Holes, f.Recorded.Losses))
}

// Lacks say what of the cassette may not be in a tape, however well that reads.
type lacks struct {
	worst     string // It is in words for a headline, or "" if nothing was lost.
	mayGoOn   bool   // The user did not end the recording.
	sentences []string
}

// add notes a lack. The first that has words for a headline counts as the worst.
func (l *lacks) add(headline, sentences string) {
	if l.worst == "" {
		l.worst = headline
	}
	l.sentences = append(l.sentences, sentences)
}

const partIsMissing = "part of the recording is missing"

// lacksOf returns those of a tape that was read from one file, or merged from several.
func lacksOf(t *wav2tap.Tape, files []File) lacks {
	if t.Copies != nil {
		return lacksOfMerged(t, files)
	}
	var l lacks
	end := words.Clock(t.Length)
	if t.Cut {
		l.add("the file is cut short at "+end,
			"Whatever comes after "+end+" on the cassette is not in this file. Copy the file again, if you can.")
	}
	r := files[0].Recorded
	if r == nil {
		return l
	}
	if len(r.Holes) > 0 {
		l.add(partIsMissing, "The browser could not store "+words.Spans(spansOf(r.Holes))+
			", which is silence here. Whatever played then is not in it.")
	}
	if r.IsCutOff {
		l.add("the recording is cut off at "+end, r.Ending)
	} else if r.Ending != "" {
		l.add("", r.Ending)
		l.mayGoOn = true
	}
	if len(r.Losses) > 0 {
		l.add("the recorder lost some samples", "Whatever played while samples were lost is not in this recording. "+
			"That is no fault of the tape's. Close other programs, and record it again if a title is missing.")
	}
	return l
}

// lacksOfMerged returns what all the copies of a merged tape lack. One that has a place whole makes up for the others.
func lacksOfMerged(t *wav2tap.Tape, files []File) lacks {
	var copies []mergedCopy
	for k, c := range t.Copies.Each {
		copies = append(copies, newMergedCopy(t, k, files[c.Index]))
	}
	var l lacks
	if gaps := gapsInAll(t, copies); gaps != nil {
		l.add(partIsMissing, "No recording has all that played at "+words.Spans(gaps)+
			" of the merged tape, so a title may be missing there.")
	}
	const rest = " The rest of the cassette may be in none of them."
	end := words.Clock(t.Length)
	hasEnd := func(c mergedCopy) bool { return !c.isCutOff && c.reachesEnd() }
	wasEndedByUser := func(c mergedCopy) bool { return hasEnd(c) && !c.mayGoOn }
	isCutOff := func(c mergedCopy) bool { return c.isCutOff }
	switch {
	case !slices.ContainsFunc(copies, hasEnd) && slices.ContainsFunc(copies, isCutOff):
		l.add("the recordings are cut off at "+end, "None of these recordings goes on after "+end+"."+rest)
	case slices.ContainsFunc(copies, hasEnd) && !slices.ContainsFunc(copies, wasEndedByUser):
		l.add("", "The recordings stopped by themselves, in a long silence."+rest)
		l.mayGoOn = true
	}
	return l
}

// A mergedCopy is one input of a merge. Its times are its own.
type mergedCopy struct {
	blocks   []*tape.Span // One for each block of the merged tape. It is nil for one that the copy has nothing of.
	lost     []tape.Span
	isCutOff bool
	mayGoOn  bool
}

func newMergedCopy(t *wav2tap.Tape, k int, f File) mergedCopy {
	alone := t.Copies.Each[k].Alone
	c := mergedCopy{lost: f.lost(), isCutOff: alone.Cut}
	if f.Recorded != nil {
		c.isCutOff = f.Recorded.IsCutOff
		c.mayGoOn = f.Recorded.Ending != ""
	}
	for _, row := range bridge.Result(t).Table.Rows {
		var own *tape.Span
		if b := row.Cells[k].Block; b != nil {
			own = &alone.Blocks[b.Index].Span
		}
		c.blocks = append(c.blocks, own)
	}
	return c
}

func (c mergedCopy) reachesEnd() bool { return c.has(len(c.blocks) - 1) }

// has reports whether the copy has something of the i-th block. It has those before the first and after the last.
func (c mergedCopy) has(i int) bool { return i < 0 || i >= len(c.blocks) || c.blocks[i] != nil }

// hasLossBefore reports whether the copy lost samples between the i-th block and the one before.
// If it lacks either, it goes by the nearest that it has.
func (c mergedCopy) hasLossBefore(i int) bool {
	if len(c.lost) == 0 { // That is usual, and a tape may have thousands of blocks.
		return false
	}
	between := tape.Span{End: tape.Seconds(math.Inf(1))}
	for k, b := range c.blocks {
		if b != nil && k < i {
			between.Start = b.End
		} else if b != nil {
			between.End = min(between.End, b.Start)
		}
	}
	return slices.ContainsFunc(c.lost, func(s tape.Span) bool { return s.Start < between.End && between.Start < s.End })
}

// gapsInAll returns the times between a merged tape's blocks where some copy lost samples, and no copy is whole.
// A loss within a block needs no such word, as it leaves that block damaged.
func gapsInAll(t *wav2tap.Tape, copies []mergedCopy) []tape.Span {
	var gaps []tape.Span
	for i := range len(t.Blocks) + 1 {
		hasLoss := func(c mergedCopy) bool { return c.hasLossBefore(i) }
		isWhole := func(c mergedCopy) bool { return c.has(i-1) && c.has(i) && !hasLoss(c) }
		if !slices.ContainsFunc(copies, hasLoss) || slices.ContainsFunc(copies, isWhole) {
			continue
		}
		gap := tape.Span{End: t.Length}
		if i > 0 {
			gap.Start = t.Blocks[i-1].End
		}
		if i < len(t.Blocks) {
			gap.End = t.Blocks[i].Start
		}
		gaps = append(gaps, gap)
	}
	return gaps
}
