// Package corrections reads and writes the file in which the owner of an archive has the last word.
// It is a stored format, which docs/corrections.md describes. Every later release must read it.
//
//	version: 1
//
//	tape: 8501a.wav
//	name: Input 64 1985-01
//	other side: 8501b.wav
package corrections

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/wav2tap/wav2tap/internal/format/textfile"
)

// FileName is that of the file, in the archive's folder.
const FileName = "corrections.txt"

const version = 1

// A Key is what stands before the colon.
type Key string

// The keys that say something of a tape.
const (
	Name          Key = "name"
	Year          Key = "year"
	Publisher     Key = "publisher"
	Note          Key = "note"
	OtherSide     Key = "other side"
	DifferentFrom Key = "different from"
	Forget        Key = "forget"
)

const (
	versionKey Key = "version"
	tapeKey    Key = "tape"
)

var keys = []Key{tapeKey, Name, Year, Publisher, Note, OtherSide, DifferentFrom, Forget}

// NamesATape reports whether the key's value is another tape.
func (k Key) NamesATape() bool { return k == OtherSide || k == DifferentFrom }

// A Correction is one thing that is said of a tape.
type Correction struct {
	Tape  string // The name of its TAP or of an input, or the SHA-1 of either.
	Key   Key
	Value string

	Line, TapeLine int // They count from 1.
}

// A Mistake is what is wrong with a line.
type Mistake struct {
	Line int
	What string
}

func (m Mistake) Error() string { return fmt.Sprintf("line %d: %s", m.Line, m.What) }

// Template is a file that has no corrections yet.
const Template = `version: 1

# Corrections to this archive. A line that starts with # is a comment.
# When you have changed this file, run: wav2tap archive -o FOLDER
#
# Start each tape with a "tape" line, which has the name of its TAP or of one of
# its recordings. Then add any of the other lines, as here but without the #.
#
# tape: 8501a.wav
# name: Input 64 1985-01
# year: 1985
# publisher: Heise
# note: The label is missing.
# other side: 8501b.wav
# different from: 8502a.wav
`

// Parse returns the corrections of a file, in order, and its mistakes.
func Parse(data []byte) ([]Correction, []Mistake) {
	text := textfile.Decode(data)
	if strings.HasPrefix(text, `{\rtf`) || strings.HasPrefix(text, "PK\x03\x04") {
		return nil, []Mistake{{1, "this is a word processor's document; save it as plain text"}}
	}
	var p parser
	for i, line := range strings.Split(text, "\n") {
		p.line = i + 1
		line = strings.TrimSpace(line)
		if line == "" || strings.HasPrefix(line, "#") {
			continue
		}
		if p.parse(line); p.isNewer {
			break // Its other lines may be right.
		}
	}
	return p.corrections, p.mistakes
}

type parser struct {
	line     int
	tape     string
	tapeLine int
	isNewer  bool

	corrections []Correction
	mistakes    []Mistake
}

func (p *parser) mistakef(format string, args ...any) {
	p.mistakes = append(p.mistakes, Mistake{p.line, fmt.Sprintf(format, args...)})
}

var yearPattern = regexp.MustCompile(`^(19|20)[\dx?]{2}(-\d\d){0,2}$`)

func (p *parser) parse(line string) {
	before, value, hasColon := strings.Cut(line, ":")
	key := Key(strings.Join(strings.Fields(strings.ToLower(before)), " "))
	value = strings.TrimSpace(value)
	if key != Note {
		value = unquoted(value)
	}
	switch {
	case !hasColon:
		p.mistakef(`there is no colon; write it as in "year: 1985", and start each line of a note with "note:"`)
	case key == versionKey:
		p.parseVersion(value)
	case !slices.Contains(keys, key):
		p.mistakef("%.30q is not known; a line starts with %s", before, keyList())
	case key == tapeKey:
		p.tape = value
		p.tapeLine = p.line
		if value == "" {
			p.mistakef("name the tape's TAP, or one of its recordings")
		}
	case p.tapeLine == 0:
		p.mistakef(`a "tape:" line must come first, to say which tape this is about`)
	case value == "": // It is still to be filled in.
	case key == Year && !yearPattern.MatchString(strings.ToLower(value)):
		p.mistakef("%q is no year; write it as 1985, 198x or 1985-03", value)
	case key == Forget && !strings.EqualFold(value, "yes"):
		p.mistakef(`write "forget: yes", or take the line out`)
	default:
		p.corrections = append(p.corrections, Correction{Tape: p.tape, Key: key, Value: value, Line: p.line, TapeLine: p.tapeLine})
	}
}

func (p *parser) parseVersion(value string) {
	switch n, err := strconv.Atoi(value); {
	case err != nil || n < 1:
		p.mistakef(`this is the version of the file's format, and not of a tape; write "version: %d"`, version)
	case n > version:
		p.isNewer = true
		p.mistakef("it is in version %d of the format, and this wav2tap knows only %d; use a newer one", n, version)
	}
}

func keyList() string {
	var list []string
	for _, key := range keys {
		list = append(list, string(key))
	}
	last := len(list) - 1
	return strings.Join(list[:last], ", ") + " or " + list[last]
}

var quoted = regexp.MustCompile(`^["“„]([^"“”]*)["”“]$`)

// unquoted takes off the quotes that people put round a name, and that Windows puts round a copied path.
func unquoted(value string) string { return strings.TrimSpace(quoted.ReplaceAllString(value, "$1")) }

// Format returns the lines for some corrections of one tape, under a comment.
func Format(comment string, all []Correction) string {
	lines := []string{"", "# " + comment, fmt.Sprintf("%s: %s", tapeKey, all[0].Tape)}
	for _, c := range all {
		lines = append(lines, fmt.Sprintf("%s: %s", c.Key, c.Value))
	}
	for i, line := range lines {
		lines[i] = lineBreaks.Replace(line) // A file's name may have them.
	}
	return strings.Join(lines, "\n") + "\n"
}

var lineBreaks = strings.NewReplacer("\n", " ", "\r", " ")
