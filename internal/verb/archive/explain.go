package archive

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
)

// This file has the whole sentences for a tape, which the page and --verbose share. They are for someone who has not read the manual.

// WhyNamed says why a tape has its name.
func (t *Tape) WhyNamed() string {
	const programs = "Named after the programs on it"

	switch t.reason() {
	case ForTitlesAndSources:
		return programs + ". Another tape would get the same name, so the words in brackets come from what its recordings are called."
	case ForSources:
		return "Named after what its recordings are called."
	case ForSide:
		if t.Cassette == "" {
			return "Named as one side of a cassette, because the archive's owner says that it is one."
		}
		return "Named as one side of a cassette, because its recordings are named so."
	case ForVersion:
		return "Named after the tape of which it is another version. The mark [a] says so."
	case ForList:
		return "Named as in a list of known tapes, which has one of its copies."
	case ByOwner:
		return "Named by the archive's owner."
	case AsFound:
		return "It had this name already. The catalogue does not record why."
	}
	return programs + "."
}

// reason works out what an earlier release did not record.
func (t *Tape) reason() Reason {
	switch {
	case t.NamedFor != "":
		return t.NamedFor
	case t.Renamed:
		return ByOwner
	case t.Listed:
		return ForList
	case hasVersionMark(t.Name):
		return ForVersion
	case !isNamedForItsTitles(t):
		return AsFound
	}
	_, reason := plainStem(t)
	return reason
}

// Copies says of each source what it is to the tape.
func (t *Tape) Copies() []string {
	var lines []string
	for _, s := range t.Sources {
		lines = append(lines, s.Name+": "+t.standing(s, givenName))
	}
	return lines
}

// standing says what a source is to its tape.
func (t *Tape) standing(s *Source, nameOf func(*Source) string) string {
	var says string
	switch first := t.Sources[slices.IndexFunc(t.Sources, s.isSameRead)]; {
	case first != s && first.hash() == s.hash():
		says = "It is the same file as " + nameOf(first) + ", so it proves nothing more."
	case first != s:
		says = "It comes from the same playing of the cassette as " + nameOf(first) + ", so it proves nothing more."
	case s.Lacks != nil && reads(t.Sources) == 1 && !t.Outlives:
		says = "The tape was made from it. It is damaged at " + spansOf(s.Lacks) + "."
	case s.Lacks != nil:
		says = "It has the same data, but is damaged or has nothing at " + spansOf(s.Lacks) + "."
	case reads(t.Sources) == 1:
		says = "The tape was made from it."
	default:
		says = "It has all of this tape's data."
	}
	sentences := []string{says}
	if s.Longer {
		sentences = append(sentences, "It has more before or after this tape.")
	}
	if s.Overwritten {
		sentences = append(sentences, "Its file has since been replaced by another of that name.")
	}
	for _, warning := range s.Warnings {
		sentences = append(sentences, words.Sentence(s.public(warning)))
	}
	return strings.Join(sentences, " ")
}

// condition says how far a tape can be trusted.
func (t *Tape) condition() []string {
	var says []string
	if t.Absent {
		says = append(says, "Its file was not in the archive, or could not be read, when this page was made. This is what is known of it.")
	}
	switch {
	case t.Verdict == wav2tap.Verified:
		says = append(says, "All its data passes the checks that were saved with it.")
	case t.Verdict == wav2tap.Unverified:
		says = append(says, "No damage was found, but some of its data has no check that could prove it right.")
	case t.onlyWaits():
		says = append(says, "No damage was found, but a program waits for more than the tape has. The rest may be on another side.")
	case len(t.Again) == 0:
		says = append(says, "It was read with doubts, and may be wrong in places.")
	default:
		says = append(says, fmt.Sprintf("Part of it could not be read, in %s of %d.", words.Count(len(t.Again), "program"), len(t.Titles)))
	}
	says = append(says, t.support()...)
	if t.Listed {
		says = append(says, "Its file is byte for byte one that a list of known tapes has.")
	}
	if next := t.sideAfter(); next != nil {
		says = append(says, "A program continues with "+t.restOn(next)+". The two were tried together in an emulator, and it loads.")
	}
	if before := t.sideBefore(); before != nil {
		says = append(says, "It has the rest of a program that starts on side "+before.Side+". The two were tried together in an emulator, and it loads.")
	}
	for _, silence := range t.Silences {
		says = append(says, "It is silent at "+spansOf([]Times{silence})+", far longer than between its other programs. Some may be missing there.")
	}
	return says
}

// support says which copies a tape rests on.
func (t *Tape) support() []string {
	copies := reads(t.Sources)
	backings, agree := t.backings()
	switch {
	case copies == 0:
		return nil
	case t.IsDamaged() && copies > 1:
		return []string{fmt.Sprintf("It is put together from the best parts of %d copies.", copies)}
	case t.IsDamaged(), copies == 1 && agree == 1:
		return []string{"It comes from one copy."}
	case agree > 1:
		return []string{fmt.Sprintf("%d separate copies agree on all of it.", agree)}
	}
	times := words.BySupport(backings)
	var says []string
	if at := times[merge.Mended]; at != nil {
		says = append(says, "No copy was whole at "+words.Spans(at)+", so that is merged from several.")
	}
	if at := times[merge.Single]; at != nil {
		says = append(says, "Only one copy was whole at "+words.Spans(at)+".")
	}
	return says
}

// AlsoOnInWords says which other tapes have a title. It is "" if none does.
func (title Title) AlsoOnInWords() string {
	names := slices.Clone(title.AlsoOn)
	if more := title.OtherTapes - len(names); more > 0 {
		names = append(names, words.Count(more, "more tape"))
	}
	return words.List(names)
}

// statusWords has the page's words for a title's status.
var statusWords = map[wav2tap.Status]string{
	wav2tap.Good:      "whole",
	wav2tap.Repaired:  "whole, once repaired",
	wav2tap.Unchecked: "no damage found",
	wav2tap.Unsure:    "in doubt",
	wav2tap.Bad:       "damaged",
}

// formatWords has the page's words for the formats whose names say nothing.
var formatWords = map[string]string{
	"rom":     "standard",
	"traced":  "its own loader",
	"fast":    "wav2tap's fast loader",
	"unknown": "not known",
}

func formatInWords(loader string) string { return cmp.Or(formatWords[loader], loader) }
