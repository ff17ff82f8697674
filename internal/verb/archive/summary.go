package archive

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/tape"
)

// This file has the short words for a tape, which the terminal, the table and catalog.json share.

// sumUp sets what is said of a tape.
func (t *Tape) sumUp() {
	backings, agree := t.backings()
	t.Agree, t.Summary = agree, string(t.Verdict)
	var notes []string
	if t.VersionOf != "" && t.Unlike != "" {
		notes = append(notes, "another version, which "+t.Unlike)
	} else if t.VersionOf != "" {
		notes = append(notes, "another version")
	}
	switch copies := reads(t.Sources); {
	case t.IsDamaged():
		t.Agree = 0
		if len(t.Titles) > 1 && len(t.Again) > 0 {
			t.Summary += fmt.Sprintf(" in %d of %d titles", len(t.Again), len(t.Titles))
		}
		if copies > 1 {
			t.Summary += fmt.Sprintf(", with %d copies merged", copies)
		}
	case agree > 1:
		t.Summary += ", " + words.Backed(agree, backings)
	case copies > 1, copies == 1 && agree == 0:
		notes = append(notes, words.Backed(agree, backings))
	case copies == 1 && t.VersionOf == "":
		t.Summary += ", one copy"
	}
	t.Summary = strings.Join(slices.Concat([]string{t.Summary}, notes, t.circumstances()), "; ")
	if t.Absent {
		t.Summary = "absent; " + t.Summary
	}
}

// circumstances returns what there is to say of a tape, apart from how it was read.
func (t *Tape) circumstances() (notes []string) {
	if t.MayBe != "" {
		notes = append(notes, "it may be a copy of "+t.MayBe)
	}
	if t.Listed {
		notes = append(notes, "a known dump")
	}
	if next := t.sideAfter(); next != nil {
		notes = append(notes, "side "+t.Side+", which loads with "+t.restOn(next))
	} else if t.Side != "" {
		notes = append(notes, "side "+t.Side)
	}
	if len(t.Silences) > 0 {
		notes = append(notes, "programs may be missing at "+spansOf(t.Silences))
	}
	return notes
}

// restOn returns "side B", or "LEVELS on side B" if the part there has a name of its own. That lets a person see a wrong side.
func (t *Tape) restOn(next *Tape) string {
	name := next.Titles[0].Name
	if name == "" || slices.ContainsFunc(t.Titles, func(own Title) bool { return own.Name == name }) {
		return "side " + next.Side
	}
	return name + " on side " + next.Side
}

func spansOf(times []Times) string {
	var spans []tape.Span
	for _, t := range times {
		spans = append(spans, tape.Span{Start: t[0], End: t[1]})
	}
	return words.Spans(spans)
}

// Beside says what one of the images that are kept beside a tape's TAP is.
func (t *Tape) Beside(image Image) string {
	what := "a copy of " + t.Name
	if !isTAPName(image.Name) {
		what = "the known DC2N dump of " + t.Name
	}
	if image.Absent {
		return "absent; " + what
	}
	return what
}

// called returns the tape's name for people: the owner's, or else that of its file.
func (t *Tape) called() string {
	return cmp.Or(t.Given, strings.TrimSpace(strings.TrimSuffix(withoutExtension(path.Base(t.Name)), damageMark)))
}

// Retakes says what to record again, such as "Troll Quest (box/side-b.wav), at 2:40: TROLL QUEST, dropout".
func (t *Tape) Retakes() []string { return t.retakes(givenName) }

func (t *Tape) retakes(nameOf func(*Source) string) []string {
	var lines []string
	for _, place := range t.placesToRetake(nameOf) {
		lines = append(lines, t.called()+place.where)
	}
	return lines
}

// A retake is a place on a tape that is to be recorded again.
type retake struct {
	where  string // It follows the tape's name.
	advice string
}

func (t *Tape) placesToRetake(nameOf func(*Source) string) []retake {
	if t.IsDamaged() && len(t.Again) == 0 {
		return []retake{{where: ", all of it: it was read with doubts, and its TAP does not show where"}}
	}
	var places []retake
	for _, d := range t.Again {
		file := ""
		if s := t.sourceWith(d.Source); s != nil && !s.Overwritten {
			file = " (" + nameOf(s) + ")"
		}
		where := fmt.Sprintf("%s, at %s: %s, %s", file, words.Clock(d.At), d.Title, t.causeOf(d))
		places = append(places, retake{where, d.Advice})
	}
	return places
}

func (t *Tape) causeOf(d Damage) string {
	switch {
	case d.Waits && t.Side == "":
		return "which waits for more; that may be on its other side"
	case d.Waits:
		return "which waits for more, and does not load with its other side either"
	}
	return cmp.Or(d.Cause, "damaged")
}
