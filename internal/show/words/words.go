// Package words says what is on a tape in plain English, the same for the terminal and the report page.
package words

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/tape"
)

// Count returns a number with its noun, such as "1 block" or "3 blocks".
func Count(n int, noun string) string {
	switch {
	case n == 1:
		return "1 " + noun
	case strings.HasSuffix(noun, "ch"):
		return fmt.Sprintf("%d %ses", n, noun)
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Letter returns the label of the i-th of several copies.
func Letter(i int) string {
	const letters = 26
	if i < letters {
		return string(rune('A' + i))
	}
	return Letter(i/letters-1) + Letter(i%letters)
}

// Percent returns a share as a percentage, which is 100% only if nothing is left out.
func Percent(share float64) string {
	return strings.TrimSuffix(fmt.Sprintf("%.1f", math.Floor(1000*share)/10), ".0") + "%"
}

// Title returns a program's name, or says in brackets what it is.
func Title(p *catalog.Program) string {
	name := petscii.Text(p.Name)
	switch {
	case p.Type == catalog.NotKnown && len(p.Blocks[0].Classes) == 0:
		return "(unreadable)"
	case p.Type == catalog.NotKnown:
		return "(unknown format)"
	case p.Type == catalog.EndMarker:
		return "(end of tape)"
	case strings.TrimSpace(name) == "":
		return "(no name)"
	}
	return name
}

// Addresses returns the first and last address that a program loads to.
func Addresses(p *catalog.Program) string {
	switch {
	case p.Type == catalog.SEQ:
		return "SEQ file"
	case p.Type != catalog.PRG || !p.Placed:
		return ""
	case len(p.Data) == 0:
		return fmt.Sprintf("$%04X", p.Load)
	}
	return fmt.Sprintf("$%04X-$%04X", p.Load, p.Load+loader.Address(len(p.Data)-1))
}

// Status returns a program's status, and whether it took rescue.
func Status(p *catalog.Program) string {
	if p.Sound() && slices.ContainsFunc(p.Blocks, func(b *catalog.Block) bool { return b.Rescued }) {
		return string(p.Status()) + ", rescued"
	}
	return string(p.Status())
}

// BlockName returns a block's part in its program, such as "header, copy 2".
func BlockName(b *catalog.Block) string {
	switch {
	case b.Missing:
		return string(b.Kind) + ", missing"
	case b.Copy > 0:
		return fmt.Sprintf("%s, copy %d", b.Kind, b.Copy)
	case b.Format != nil && b.Format.IsROM():
		return string(b.Kind) + ", fragment"
	}
	return string(b.Kind)
}

// A Run is a line in the list of a program's blocks.
type Run struct {
	tape.Span
	Name   string
	Size   int
	Status judge.Status
}

// Runs lists a program's blocks. In a long chain, those of one status share a line.
func Runs(p *catalog.Program) (runs []Run) {
	const few = 6
	blocks := slices.DeleteFunc(slices.Clone(p.Blocks), func(b *catalog.Block) bool { return b.Kind == loader.Patch && b.Sound() })
	for len(blocks) > 0 {
		b, n := blocks[0], 1
		run := Run{b.Span, BlockName(b), len(b.Payload), b.Status()}
		for ; len(p.Blocks) > few && n < len(blocks) && blocks[n].Status() == b.Status() && blocks[n].Kind == b.Kind; n++ {
			run.End, run.Size, run.Name = blocks[n].End, run.Size+len(blocks[n].Payload), fmt.Sprintf("%d %s blocks", n+1, b.Kind)
		}
		runs, blocks = append(runs, run), blocks[n:]
	}
	return runs
}

// Remarks returns a sentence or two for each thing about a program that its owner should know.
func Remarks(p *catalog.Program, m tape.Machine) []string {
	const most = 6
	var remarks []string
	if p.Run != nil {
		remarks = append(remarks, Outcome(p.Run))
	}
	if p.Sound() && p.Note() != "" {
		remarks = append(remarks, Sentence(p.Note()))
	}
	advised := map[judge.Cause]bool{{}: true}
	for _, b := range p.Blocks {
		remark := Remark(b, m)
		if remark == "" {
			continue
		}
		if len(p.Blocks) > 1 && !b.Missing {
			remark = Sentence(BlockName(b) + " at " + b.Start.String() + ": " + strings.ToLower(remark[:1]) + strings.TrimSuffix(remark[1:], "."))
		}
		if !advised[b.Cause] && !p.Sound() {
			advised[b.Cause], remark = true, remark+" "+Advice(b.Cause)
		}
		remarks = append(remarks, remark)
	}
	if len(remarks) > most {
		remarks = append(remarks[:most-1], fmt.Sprintf("And %d more blocks.", len(remarks)-most+1))
	}
	return remarks
}

// Outcome says what came of running a program.
func Outcome(r *catalog.Run) string {
	switch r.Outcome {
	case catalog.Starts:
		return fmt.Sprintf("Loads and starts at $%04X.", r.Start)
	case catalog.Fails:
		return "Does not load: " + r.Why + "."
	}
	return "Could not run: " + r.Why + "."
}

// Advice names a cause of damage and says what to try.
func Advice(c judge.Cause) string { return "Likely cause: " + c.Name + ". " + c.Advice }

// Remark says what is wrong with a block, or how it was mended, or what its pulses are like. It may be "".
func Remark(b *catalog.Block, m tape.Machine) string {
	var parts []string
	if b.Format == nil && len(b.Classes) > 0 {
		var widths []string
		for _, c := range b.Classes {
			widths = append(widths, fmt.Sprintf("$%02X", int(c.Width/m.Unit()+0.5)))
		}
		parts = append(parts, fmt.Sprintf("%.1f s of pulses %s%s", float64(b.Length()), strings.Join(widths, " "), separation(b.Separation())))
	} else if b.Format == nil {
		parts = append(parts, fmt.Sprintf("%.1f s of %s", float64(b.Length()), b.Note()))
	}
	switch {
	case b.Status() == judge.Repaired && len(b.Bad) > 0:
		parts = append(parts, Bytes(b.Bad)+" mended from "+List(b.Sources))
	case b.Status() == judge.Repaired:
		parts = append(parts, "mended from "+List(b.Sources))
	case b.Sound():
		if b.Note() != "" {
			parts = append(parts, b.Note())
		}
	default:
		if b.Note() != "" && (b.Format != nil || len(b.Classes) > 0) {
			parts = append(parts, b.Note())
		}
		if len(b.Spots) > 0 && len(b.Classes) > 0 {
			parts = append(parts, "in doubt at "+some(b.Spots, seconds))
		}
		if len(b.Bad) > 0 {
			parts = append(parts, Bytes(b.Bad)+" may be wrong")
		}
	}
	return Sentence(strings.Join(parts, "; "))
}

func separation(deviations float64) string {
	switch {
	case deviations == 0:
		return ""
	case deviations >= 12:
		return ", which separate cleanly"
	case deviations >= 7:
		return ", which separate fairly well"
	}
	return ", which separate poorly"
}

func seconds(s tape.Span) string {
	from, to := fmt.Sprintf("%.2f", float64(s.Start)), fmt.Sprintf("%.2f", float64(s.End))
	if from == to {
		return from + " s"
	}
	return from + "-" + to + " s"
}

// Bytes lists ranges of bytes, such as "bytes 10-19 and 300".
func Bytes(ranges []index.Range) string {
	noun := "bytes "
	if len(ranges) == 1 && ranges[0].Len() == 1 {
		noun = "byte "
	}
	return noun + some(ranges, ByteRange)
}

// ByteRange gives a range as its first and last byte.
func ByteRange(r index.Range) string {
	if r.Len() == 1 {
		return fmt.Sprint(r.From)
	}
	return fmt.Sprintf("%d-%d", r.From, r.To-1)
}

// some lists the first few items, and counts the rest.
func some[T any](items []T, word func(T) string) string {
	const few = 4
	var list []string
	for _, item := range items[:min(len(items), few)] {
		list = append(list, word(item))
	}
	if len(items) > few {
		list = append(list, Count(len(items)-few, "more place"))
	}
	return List(list)
}

// List joins items with commas and a last "and".
func List(items []string) string {
	if n := len(items) - 1; n > 0 {
		return strings.Join(items[:n], ", ") + " and " + items[n]
	}
	return strings.Join(items, "")
}

// Sentence gives some words a capital and a full stop.
func Sentence(text string) string {
	if text == "" {
		return ""
	}
	first, size := utf8.DecodeRuneInString(text)
	return string(unicode.ToUpper(first)) + text[size:] + "."
}
