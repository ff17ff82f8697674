package basic

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/wav2tap/wav2tap/internal/format/petscii"
)

// IsWritten reports whether the file is a program that someone wrote in BASIC, and not machine code with a line or two before it.
func (p Program) IsWritten() bool {
	size := 0
	for _, l := range p.Lines {
		size += lineHead + len(l.Body) + 1
	}
	return size > len(p.after) && (len(p.Lines) > 2 || p.Lost == 0)
}

// said matches a remark, or a string that is printed or asked with.
var said = regexp.MustCompile(`\x8F(.*)|[\x99\x85][^:"]*"([^"]*)"?|"[^"]*"?`)

// Says returns the first remark or printed text that has a word in it, or "".
func (p Program) Says() string {
	for _, l := range p.Lines {
		var latin strings.Builder
		for _, b := range l.Body {
			latin.WriteRune(rune(b))
		}
		for _, m := range said.FindAllStringSubmatch(latin.String(), -1) {
			var codes []byte
			for _, r := range m[1] + m[2] {
				codes = append(codes, byte(r))
			}
			if text := strings.Trim(petscii.Plain(codes), ` *=-+#."`); word.MatchString(text) && l.Doubts == nil {
				return text
			}
		}
	}
	return ""
}

var word = regexp.MustCompile(`\pL\pL`)

// Doubtful returns the numbers of the lines that are in doubt, and of those before which some are lost.
func (p Program) Doubtful() (lines, lostBefore []int) {
	for _, l := range p.Lines {
		if l.Doubts != nil {
			lines = append(lines, l.Number)
		}
		if len(l.Lost) > 0 {
			lostBefore = append(lostBefore, l.Number)
		}
	}
	return lines, lostBefore
}

// IsDamaged reports whether any damage is known to lie among the lines.
func (p Program) IsDamaged() bool {
	lines, lostBefore := p.Doubtful()
	return p.Lines != nil && len(lines)+len(lostBefore)+p.Lost > 0
}

// Changes counts the lines of one program that the other lacks, in whichever has more of them. A line may have another number.
func Changes(a, b Program) int {
	counts := map[string]int{}
	for _, l := range a.Lines {
		counts[string(l.Body)]++
	}
	shared := 0
	for _, l := range b.Lines {
		if counts[string(l.Body)]--; counts[string(l.Body)] >= 0 {
			shared++
		}
	}
	return max(len(a.Lines), len(b.Lines)) - shared
}

// OnScreen returns the lines in PETSCII, as LIST prints them, but with no control codes.
func (p Program) OnScreen() (lines [][]byte) {
	for _, l := range p.Lines {
		line, quoted := fmt.Appendf(nil, "%d ", l.Number), false
		for _, b := range l.Body {
			quoted = quoted != (b == '"')
			if token := int(b) - firstToken; !quoted && token >= 0 && token < len(keywords) {
				line = append(line, strings.ReplaceAll(keywords[token], "↑", "^")...)
			} else if b&0x7F >= ' ' {
				line = append(line, b)
			}
		}
		lines = append(lines, line)
	}
	return lines
}
