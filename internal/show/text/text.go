// Package text renders a wav2tap.Tape for a terminal.
package text

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Text is lines for a terminal. A name from a file system or a tape may hold any character,
// so nothing that is put into a line can end it, or drive the terminal.
type Text struct{ lines []string }

// Linef adds one line.
func (t *Text) Linef(format string, args ...any) {
	t.lines = append(t.lines, Printable(fmt.Sprintf(format, args...)))
}

// Blank adds an empty line.
func (t *Text) Blank() { t.lines = append(t.lines, "") }

// Paragraphs adds each text that is not empty, folded to the width of a small terminal.
func (t *Text) Paragraphs(texts ...string) {
	for _, text := range texts {
		t.Indented(0, text)
	}
}

// Indented adds a paragraph with so many spaces before each of its lines.
func (t *Text) Indented(indent int, text string) {
	const width = 79

	first := len(t.lines)
	for word := range strings.FieldsSeq(Printable(text)) {
		last := len(t.lines) - 1
		if last >= first && utf8.RuneCountInString(t.lines[last]+word) < width {
			t.lines[last] += " " + word
		} else {
			t.lines = append(t.lines, strings.Repeat(" ", indent)+word)
		}
	}
}

// String returns the lines, each with its line feed.
func (t *Text) String() string {
	if len(t.lines) == 0 {
		return ""
	}
	return strings.Join(t.lines, "\n") + "\n"
}

// Printable replaces the characters that could end a line, or drive a terminal.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			return '?'
		}
		return r
	}, text)
}

// Rows are those of a table. A row of one cell is a remark on the row before.
type Rows [][]string

// Table adds some rows with their columns aligned: to the right for those listed, and otherwise to the left.
func (t *Text) Table(rows Rows, right ...int) {
	const between = "  "

	widths := rows.widths()
	for _, row := range rows {
		if len(row) == 1 {
			t.Indented(widths[0]+len(between), row[0])
			continue
		}
		var cells []string
		for i, cell := range row {
			width := widths[i]
			if !slices.Contains(right, i) {
				width = -width
			}
			cells = append(cells, fmt.Sprintf("%*s", width, cell))
		}
		t.Linef("%s", strings.TrimRight(strings.Join(cells, between), " "))
	}
}

// widths returns that of each column.
func (rows Rows) widths() []int {
	var widths []int
	for _, row := range rows {
		if len(row) == 1 {
			continue
		}
		for i, cell := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	return widths
}
