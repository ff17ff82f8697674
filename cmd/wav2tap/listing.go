package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/c64"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
)

// describeInput prints what an input is, and what was guessed about it.
func (m *message) describeInput(r *pipeline.Result) {
	m.printf("%s: %s", inputName(r.Input.Name), strings.Join(r.Facts(), "\n"))
}

// listTape prints the programs, with their blocks if wanted, and then the verdict.
func (m *message) listTape(t *catalog.Tape, blocks bool) {
	rows := table{{"TIME", "LOADER", "NAME", "ADDRESSES", "BYTES", "STATUS"}}
	scraps := scrapsOf(t.Programs)
	for _, p := range t.Programs {
		if scraps[p] {
			continue
		}
		size := ""
		if len(p.Data) > 0 {
			size = fmt.Sprint(len(p.Data))
		}
		rows = append(rows, []string{p.Start.String(), p.Blocks[0].Loader(), words.Title(p), words.Addresses(p), size, words.Status(p)})
		if blocks && len(p.Blocks) > 1 {
			for _, run := range words.Runs(p) {
				rows = append(rows, []string{run.Start.String(), "", "  " + run.Name, "", fmt.Sprint(run.Size), string(run.Status)})
			}
		}
		for _, remark := range words.Remarks(p, t.Machine) {
			rows = append(rows, []string{remark})
		}
	}
	if len(t.Programs) > 0 {
		m.printf("\n%s", rows.format(0, 4))
	}
	if len(scraps) > 0 {
		m.printf("%d pieces that the loader keeps to itself are not shown; --json lists them.", len(scraps))
	}
	for _, hint := range words.Hints(t) {
		m.printf("%s", wrap(hint.String(), 0))
	}
	m.printf("%s", wrap(words.Verdict(t), 0))
	recognised := "recognised"
	if slices.ContainsFunc(t.Blocks, func(b *catalog.Block) bool { return b.Format == loader.Traced }) {
		recognised = "in formats that it covers"
	}
	m.printf("Magic CRC32 %s, %s of the pulses %s.", hex32(t.Magic()), words.Percent(t.Recognised()), recognised)
}

// scrapsOf returns the sound pieces that a loader puts below the screen, or again and again in one buffer, if they are too many to list.
func scrapsOf(programs []*catalog.Program) map[*catalog.Program]bool {
	const few = 12
	uses, scraps := map[loader.Address]int{}, map[*catalog.Program]bool{}
	for _, p := range programs {
		uses[p.Load]++
	}
	for _, p := range programs {
		small := len(p.Data) <= 0x100 && uses[p.Load] > few || int(p.Load)+len(p.Data) <= c64.Screen
		if p.Format == loader.Traced && p.Sound() && small {
			scraps[p] = true
		}
	}
	if len(scraps) <= few {
		return nil
	}
	return scraps
}

// summarise prints one line about a tape.
func (m *message) summarise(name string, t *catalog.Tape, output string) {
	if output != "" {
		name += " -> " + output
	}
	m.printf("%-9s  %s  %s: %s", t.Verdict(), hex32(t.Magic()), name, words.Tally(t))
}

// A table is rows of cells. A row of one cell is a remark on the row before.
type table [][]string

// format aligns the columns, to the right for those listed.
func (t table) format(right ...int) string {
	var widths []int
	for _, row := range t {
		for i, cell := range row {
			if len(row) > 1 {
				widths = append(widths, make([]int, max(0, i+1-len(widths)))...)
				widths[i] = max(widths[i], len([]rune(cell)))
			}
		}
	}
	var text strings.Builder
	for _, row := range t {
		if len(row) == 1 {
			text.WriteString(wrap(row[0], widths[0]+2) + "\n")
			continue
		}
		line := ""
		for i, cell := range row {
			line += fmt.Sprintf("%*s  ", widths[i]*cmp.Or(min(slices.Index(right, i), 0), 1), cell)
		}
		text.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return text.String()
}

// wrap folds text to the width of a small terminal.
func wrap(text string, indent int) string {
	const width = 79
	var lines []string
	for word := range strings.FieldsSeq(text) {
		if n := len(lines) - 1; n >= 0 && len([]rune(lines[n]+word)) < width {
			lines[n] += " " + word
		} else {
			lines = append(lines, strings.Repeat(" ", indent)+word)
		}
	}
	return strings.Join(lines, "\n")
}
