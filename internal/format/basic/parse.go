package basic

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A Parsed is the program that a text file describes.
type Parsed struct {
	Load     uint16
	Data     []byte
	Warnings []string
}

// Parse returns the program for a listing: one of ours, one of petcat's, or one that somebody has typed.
// What the text does not say is taken from the machine, if that is known.
func Parse(text string, machine Target) (*Parsed, error) {
	s, faults := readSource(text)
	target, ofTarget := s.target(machine)
	spelt, ofSpelling := s.spelling(target.dialect)
	lines, moreFaults := s.tokenized(spelt, firstAddress(target.start))
	if faults = append(faults, moreFaults...); faults != nil {
		return nil, joined(faults)
	}
	if lines == nil {
		return nil, errors.New("it has no lines of BASIC")
	}
	p := &Parsed{Load: target.start, Data: append(link(target.start, lines), s.end...)}
	p.warn(ofTarget, ofSpelling, syntaxWarning(lines, target.dialect))
	p.place(s.rows)
	p.warn(sizeWarning(text, len(p.Data)))
	if over := int(p.Load) + len(p.Data) - memory; over > 0 {
		return nil, fmt.Errorf("the program is too long: it runs %d bytes past the end of memory", over)
	}
	return p, nil
}

// warn adds those of some warnings that are not "".
func (p *Parsed) warn(warnings ...string) {
	for _, warning := range warnings {
		if warning != "" {
			p.Warnings = append(p.Warnings, warning)
		}
	}
}

// tokenized returns the lines of a source, in the order of their numbers unless it says otherwise.
func (s *source) tokenized(spelt spelling, origin uint16) ([]Line, []fault) {
	ordered := slices.Clone(s.lines)
	if !s.keepsOrder {
		slices.SortStableFunc(ordered, func(a, b sourceLine) int { return cmp.Compare(a.number, b.number) })
	}
	var lines []Line
	var faults []fault
	for i, l := range ordered {
		text := l.text
		if !spelt.isPetcat { // Only petcat lists the spaces that end a line as they are.
			text = strings.TrimSpace(text)
		}
		body, err := spelt.tokenize(text)
		switch {
		case err != nil:
			faults = append(faults, l.fault(err))
		case len(body) >= longestLine:
			faults = append(faults, l.fault(fmt.Errorf("is too long: it takes %d bytes, and %d is the most", len(body), longestLine-1)))
		case i > 0 && l.number == ordered[i-1].number && !s.keepsOrder:
			faults = append(faults, l.fault(fmt.Errorf("%w as line %d of the file", errRepeated, ordered[i-1].place)))
		case text != "": // A number alone makes no line on the machine either.
			lines = append(lines, Line{Number: l.number, Body: body, origin: *cmp.Or(l.origin, &origin)})
		}
	}
	return lines, faults
}

// syntaxWarning names the first line that has a statement which cannot run. It is "" if none has.
// Such a line is kept, as real programs have them where they are never reached.
func syntaxWarning(lines []Line, d *Dialect) string {
	for _, l := range lines {
		for statement := range d.statements(l.Body) {
			if !isStatement(statement) {
				return fmt.Sprintf("line %d has a command that %v does not know, so it may give ?SYNTAX ERROR", l.Number, d)
			}
		}
	}
	return ""
}

// joined returns one error for the first few faults of a file.
func joined(faults []fault) error {
	const most = 5

	slices.SortFunc(faults, func(a, b fault) int { return cmp.Compare(a.place, b.place) })
	var parts []string
	for _, f := range faults[:min(most, len(faults))] {
		parts = append(parts, f.Error())
	}
	if len(faults) > most {
		parts = append(parts, fmt.Sprintf("%d lines have faults in all", len(faults)))
	}
	text := strings.Join(parts, "; ")
	has := func(kind error) bool {
		return slices.ContainsFunc(faults, func(f fault) bool { return errors.Is(f.err, kind) })
	}
	if has(errInDoubt) {
		text += ". Type what belongs in place of each ‹…›, and delete the marks"
	}
	if has(errRepeated) && has(errUnnumbered) {
		text += ". If it has several programs, give each a file of its own"
	}
	return errors.New(text)
}

// place puts some rows after the BASIC. Machine code works only at its own address, so they keep theirs if there is room.
func (p *Parsed) place(rows []row) {
	moved := 0
	for _, r := range rows {
		gap := r.address + moved - int(p.Load) - len(p.Data)
		if gap < 0 && moved == 0 {
			p.Warnings = append(p.Warnings, fmt.Sprintf("the BASIC has grown, so what followed it at $%04X has moved to $%04X. "+
				"If that is machine code, it will not work there: make the lines shorter again", r.address, r.address-gap))
		}
		moved -= min(gap, 0)
		p.Data = append(p.Data, make([]byte, max(gap, 0))...)
		p.Data = append(p.Data, r.data...)
	}
}
