package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
)

// describeInput prints what an input is, and what was guessed about it.
func (m *message) describeInput(r *pipeline.Result) {
	m.printf("%s: %s", input.Label(r.Input.Name), strings.Join(r.Facts(), "\n"))
}

// listTape prints the titles, with all their parts and blocks if wanted, and then the verdict.
func (m *message) listTape(t *catalog.Tape, verbose bool) {
	rows := table{{"TIME", "NAME", "LOADER", "PARTS", "BYTES", "STATUS"}}
	indents := map[words.Level]string{words.PartRow: "  ", words.BlockRow: "    "}
	number := func(n int) string { return strings.TrimPrefix(fmt.Sprint(n), "0") }
	for _, title := range t.Titles {
		for _, r := range words.Rows(t, title) {
			switch {
			case r.Detail && !verbose:
			case r.Level == words.RemarkRow:
				rows = append(rows, []string{r.Name})
			default:
				rows = append(rows, []string{r.Start.String(), indents[r.Level] + r.Name, r.Loader, number(r.Parts), number(r.Size), r.State()})
			}
		}
	}
	if len(t.Titles) > 0 {
		m.printf("\n%s", rows.format(0, 3, 4))
	}
	for _, hint := range words.Hints(t) {
		m.printf("%s", wrap(hint.String(), 0))
	}
	m.printf("%s", wrap(words.Verdict(t), 0))
	recognised := "recognised"
	if slices.ContainsFunc(t.Blocks, func(b *readback.Block) bool { return b.Format == loader.Traced }) {
		recognised = "in formats that it covers"
	}
	m.printf("Magic CRC32 %s, %s of the pulses %s.", hex32(t.Magic()), words.Percent(t.Recognised()), recognised)
}

// summarise prints one line about a tape.
func (m *message) summarise(name string, t *catalog.Tape, output string) {
	if output != "" {
		name += " -> " + output
	}
	m.printf("%-9s  %s  %s: %s", t.Verdict(), hex32(t.Magic()), name, words.Contents(t))
}

// paragraphs prints each text that is not empty, folded.
func (m *message) paragraphs(texts ...string) {
	for _, text := range texts {
		if text != "" {
			m.printf("%s", wrap(text, 0))
		}
	}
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
