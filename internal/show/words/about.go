package words

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/format/basic"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
)

// About says what a title is, in a few sentences. It is "" if nothing more is known than its row shows.
func About(t *catalog.Tape, title *catalog.Title) string {
	p := title.Main()
	var parts []string
	if lines := p.BASIC(); lines.IsWritten() {
		parts = append(parts, "BASIC, "+Count(len(lines.Lines), "line")+quoted(lines.Says()), doubts(lines))
	} else if text := p.Text(); text != nil {
		parts = append(parts, "Text, "+Count(len(text), "line")+quoted(text[0]))
	}
	if l, ok := diff.LikenessOf(t, title); ok {
		parts = append(parts, likeness(l))
	}
	for i := range parts {
		parts[i] = Sentence(parts[i])
	}
	return strings.Join(strings.Fields(strings.Join(parts, " ")), " ")
}

func likeness(l diff.Likeness) string {
	other := fmt.Sprintf("%s at %v", Title(l.To), l.To.Start)
	switch {
	case l.Lines > 0:
		return fmt.Sprintf("a near copy of %s, but for %s", other, Count(l.Lines, "line"))
	case l.Bytes > 0:
		return fmt.Sprintf("a near copy of %s, but for %s", other, Count(l.Bytes, "byte"))
	case l.Moved:
		return fmt.Sprintf("the same bytes as %s, at another address", other)
	}
	return "the same as " + other
}

func quoted(text string) string {
	const longest = 40
	if letters := []rune(text); len(letters) > longest {
		text = string(letters[:longest]) + "…"
	}
	if text == "" {
		return ""
	}
	return `: "` + text + `"`
}

// doubts says which lines of a program are damaged. It is "" if none is known to be.
func doubts(p basic.Program) string {
	lines, lostBefore := p.Doubtful()
	var parts []string
	if len(lines) == 1 {
		parts = append(parts, fmt.Sprintf("line %d is in doubt", lines[0]))
	} else if len(lines) > 1 {
		parts = append(parts, "lines "+some(lines, strconv.Itoa, "more line")+" are in doubt")
	}
	if len(lostBefore) > 0 {
		parts = append(parts, "a line or more is lost before "+some(lostBefore, strconv.Itoa, "more place"))
	}
	if p.Lost > 0 {
		parts = append(parts, fmt.Sprintf("all after line %d is lost", p.Lines[len(p.Lines)-1].Number))
	}
	return strings.Join(parts, ", and ")
}

// HeaderCode says that a program has code in its header, or is "".
func HeaderCode(p *readback.Program) string {
	if n := p.CodeInHeader(); n > 0 {
		return fmt.Sprintf("%s has %s of code in its header", Name(p), Count(n, "byte"))
	}
	return ""
}
