package basic

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/tape"
)

// A line is the address of the next, a number, tokens and text, and a zero. A link of 0 ends the program.
const (
	lineHead    = 4 // bytes
	longestLine = 255
	mostNumber  = 63999
)

// A Line is one of a program.
type Line struct {
	Number int
	Body   []byte // tokens and text
	Doubts []bool // for each byte of those; nil if none is in doubt
	Lost   []byte // what lies before it, in which no line's start can be found

	unsure bool // of the number
}

// A Program is the lines that can be found in a file. The zero value is a file that is not BASIC.
type Program struct {
	Lines []Line
	Lost  int // bytes after the last line, if the end is not found

	load     uint16 // of the first line
	before   []byte // a PET may save a zero before that
	after    []byte // the end of the file, after the link of 0
	linked   bool
	platform tape.Platform
}

// Read finds the lines of a file, of which some bytes may be in doubt. In intact bytes they are found by their
// zeros, as the machine does after loading. At a doubt, the links lead on.
func Read(file []byte, load uint16, bad []index.Range, platform tape.Platform) Program {
	p := Program{load: load | 1, platform: platform}
	r := reader{data: file, doubt: make([]bool, len(file)), load: int(p.load)}
	for _, b := range bad {
		for i := max(0, b.From); i < min(b.To, len(file)); i++ {
			r.doubt[i] = true
		}
	}
	if !slices.Contains(r.doubt, false) { // the damage has no known place
		clear(r.doubt)
	}
	if load&0xFF == 0 && len(file) > 0 && file[0] == 0 {
		p.before, r.data, r.doubt = file[:1], file[1:], r.doubt[1:]
	}
	if end := r.zeroAfter(0); end >= 0 && r.isClear(0, end) {
		if p.linked = r.link(0) == end+1; (r.link(0)-end-1)%256 != 0 { // it may have been saved from another page
			return Program{}
		}
		r.load += r.link(0) - end - 1
	} else if !slices.Contains(r.doubt, true) || r.resume(0, -1) < 0 {
		return Program{}
	}
	for at, from, last := 0, 0, -1; ; {
		end := r.endOf(at)
		switch {
		case at+1 < len(r.data) && r.data[at+1] == 0 && r.isClear(at, at+1):
			p.after = r.data[at+2:]
			return p
		case end >= 0:
			line := Line{Number: r.number(at), Body: r.data[at+lineHead : end], Lost: r.data[from:at], unsure: !r.isClear(at+2, at+3)}
			if !r.isClear(at, end) {
				line.Doubts = r.doubt[at+lineHead : end]
			}
			if line.unsure {
				line.Number = r.numberBetween(last, line.Number, end+1)
			}
			p.Lines, at, from, last = append(p.Lines, line), end+1, end+1, line.Number
		case !r.isClear(at, at+lineHead+longestLine) && r.resume(at+1, last) >= 0:
			at = r.resume(at+1, last)
		default:
			if !r.isClear(at, len(r.data)-1) && len(r.data)-at > lineHead {
				p.Lost = len(r.data) - at
			}
			return p
		}
	}
}

type reader struct {
	data  []byte
	doubt []bool
	load  int
}

// isClear reports whether nothing from one byte to another is in doubt.
func (r reader) isClear(first, last int) bool {
	return first >= len(r.doubt) || !slices.Contains(r.doubt[first:max(first, min(last+1, len(r.doubt)))], true)
}

// link returns where a line says that the next one starts.
func (r reader) link(at int) int { return int(binary.LittleEndian.Uint16(r.data[at:])) - r.load }

func (r reader) number(at int) int { return int(binary.LittleEndian.Uint16(r.data[at+2:])) }

// numberBetween returns a doubtful number if it fits between the last and that of the line at next, and else the first that may.
func (r reader) numberBetween(last, read, next int) int {
	if read > last && (r.zeroAfter(next) < 0 || read < r.number(next)) {
		return read
	}
	return last + 1
}

// zeroAfter returns the place of the zero that ends a line, or −1.
func (r reader) zeroAfter(at int) int {
	if at+lineHead >= len(r.data) || r.data[at+1] == 0 {
		return -1
	}
	n := bytes.IndexByte(r.data[at+lineHead:min(len(r.data), at+lineHead+longestLine)], 0)
	if n < 0 {
		return -1
	}
	return at + lineHead + n
}

// endOf returns the place of a line's last byte, or −1 if no line can be made out there.
func (r reader) endOf(at int) int {
	zero := r.zeroAfter(at)
	if zero >= 0 && r.isClear(at, zero) {
		return zero
	}
	if at+lineHead >= len(r.data) || r.number(at) > mostNumber {
		return -1
	}
	end := r.link(at) - 1
	if end < at+lineHead || end >= at+lineHead+longestLine || end >= len(r.data) || r.data[end] != 0 && !r.doubt[end] {
		return -1
	}
	if !r.isClear(at, at+lineHead-1) && end != zero { // a link in doubt counts only if it leads to the zero
		return -1
	}
	return end
}

// resume returns the first place from one on at which a line starts, with a number above some, and a link that leads just past its zero.
func (r reader) resume(from, above int) int {
	for at := from; at+lineHead < len(r.data); at++ {
		if zero := r.zeroAfter(at); zero >= 0 && r.link(at) == zero+1 && r.number(at) > above && r.number(at) <= mostNumber {
			return at
		}
	}
	return -1
}

// IsLinked reports whether the file is BASIC that was saved from the address that it loads to.
func (p Program) IsLinked() bool { return p.linked && len(p.Lines) > 0 }

// Listing returns the lines as text, or nil if there are none. Bytes in doubt are between ‹ and ›, with a ? for each that is missing, and lost lines have a remark in their place.
func (p Program) Listing() []string {
	lines := p.listing(petscii.Graphics)
	if lowerCase.MatchString(strings.Join(lines, "\n")) {
		return p.listing(petscii.Letters)
	}
	return lines
}

func (p Program) listing(set petscii.Set) (lines []string) {
	words := keywords
	if p.platform == tape.C16 {
		words = slices.Concat(words, c16Keywords)
	}
	const lost = "a line or more is lost here"
	for _, l := range p.Lines {
		if left := l.remains(); len(left) > 0 {
			lines = append(lines, fmt.Sprintf("‹%s, but for: …%s›", lost, Line{Body: left}.text(words, set)))
		} else if len(l.Lost) > 0 {
			lines = append(lines, "‹"+lost+"›")
		}
		number := strconv.Itoa(l.Number)
		if l.unsure {
			number = "‹" + number + "›"
		}
		lines = append(lines, number+" "+l.text(words, set))
	}
	if p.Lost > 0 && lines != nil {
		lines = append(lines, "‹"+lost+"›")
	}
	return lines
}

// remains returns the end of the last line that is lost before this one, with a quote before it if it starts within a string.
func (l Line) remains() []byte {
	const most = 200 // bytes
	left := bytes.TrimSuffix(l.Lost, []byte{0})
	left = left[max(bytes.LastIndexByte(left, 0)+1, len(left)-most):]
	if bytes.Count(left, []byte{'"'})%2 == 1 {
		return append([]byte{'"'}, left...)
	}
	return left
}

func (l Line) text(words []string, set petscii.Set) string {
	var s strings.Builder
	quoted := false
	for i, b := range l.Body {
		inDoubt := l.Doubts != nil && l.Doubts[i]
		if inDoubt && (i == 0 || !l.Doubts[i-1]) {
			s.WriteString("‹")
		}
		quoted = quoted != (b == '"')
		switch token := int(b) - firstToken; {
		case b == 0:
			s.WriteByte('?')
		case !quoted && token >= 0 && token < len(words):
			s.WriteString(words[token])
		default:
			s.WriteString(set.Text(b))
		}
		if inDoubt && (i+1 == len(l.Body) || !l.Doubts[i+1]) {
			s.WriteString("›")
			if !slices.Contains(l.Doubts[i+1:], true) { // a quote may be lost, and most strings are closed
				quoted = bytes.Count(l.Body[i+1:], []byte{'"'})%2 == 1
			}
		}
	}
	return s.String()
}

// Mended returns a file that loads and lists. Its links are whole, each missing byte is a ?, and a REM marks each line that is in doubt or lost.
func (p Program) Mended() []byte {
	const rem = "\x8F"
	file, last := slices.Clone(p.before), -1
	add := func(number int, body ...[]byte) {
		line := slices.Concat(binary.LittleEndian.AppendUint16(nil, uint16(number)), slices.Concat(body...), []byte{0})
		file = append(binary.LittleEndian.AppendUint16(file, p.load+uint16(len(file)-len(p.before)+2+len(line))), line...)
		last = number
	}
	for _, l := range p.Lines {
		var mark []byte
		if len(l.Lost) > 0 && last+1 < l.Number {
			add(last+1, []byte(rem+" *** LINES LOST HERE ***"), l.remains())
		} else if len(l.Lost) > 0 {
			mark = []byte(":" + rem + " *** LINES LOST BEFORE ***")
		}
		if l.Doubts != nil {
			mark = []byte(":" + rem + " *** IN DOUBT ***")
		}
		body := bytes.ReplaceAll(l.Body, []byte{0}, []byte{'?'})
		if mark != nil && bytes.Count(body, []byte{'"'})%2 == 1 {
			body = append(body, '"')
		}
		add(l.Number, body, mark[:min(len(mark), max(0, longestLine-lineHead-1-len(body)))])
	}
	if p.Lost > 0 && last < mostNumber {
		add(last+1, []byte(rem+" *** LINES LOST HERE ***"))
	}
	return slices.Concat(file, []byte{0, 0}, p.after)
}
