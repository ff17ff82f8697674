package archive

import (
	"fmt"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/format/corrections"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/show/words"
)

// An Outcome is an archive after a run. After one that has failed, it has only the warnings.
type Outcome struct {
	Tapes    []*Tape
	Index    string // The path of the page.
	Warnings []string

	// These are of this run's inputs.
	Inputs              int
	Converted           int // Those that were new.
	Skipped, Unreadable []*Source
	Account             string // What came of them all, in words.

	// Failures has the lists that could not be read, and the corrections that could not be followed.
	Failures input.Failures
}

func (a *archive) outcome(sources []*Source, badLists input.Failures) *Outcome {
	o := &Outcome{Tapes: a.Tapes, Index: a.path(a.Pages[0].Name), Warnings: a.warnings, Inputs: len(sources), Failures: badLists}
	for _, s := range sources {
		if s.wasRead {
			o.Converted++
		}
		if s.Error != "" {
			o.Unreadable = append(o.Unreadable, s)
		} else if s.Skipped != "" {
			o.Skipped = append(o.Skipped, s)
		}
	}
	o.Account = account(sources, o.Converted)
	o.Failures = append(o.Failures, a.failuresOf(a.mistakes)...)
	return o
}

// failuresOf returns one for each line of the corrections that has a mistake, in order.
func (f *folder) failuresOf(mistakes []corrections.Mistake) (failures input.Failures) {
	slices.SortStableFunc(mistakes, func(a, b corrections.Mistake) int { return a.Line - b.Line })
	for _, m := range slices.Compact(mistakes) {
		failures = append(failures, input.Failure{Name: f.path(corrections.FileName), Err: m})
	}
	return failures
}

// account says what came of each input, as in "Read 19 of 34 files. Of the rest: 10 known already and 5 the same as another."
func account(sources []*Source, converted int) string {
	const known, same, skipped, unreadable = "known already", "the same as another", "skipped", "unreadable"

	isSeen := map[Hash]bool{}
	for _, s := range sources {
		isSeen[s.hash()] = isSeen[s.hash()] || s.wasRead
	}
	counts := map[string]int{}
	for _, s := range sources {
		switch {
		case s.wasRead:
		case s.Error != "":
			counts[unreadable]++
		case s.Skipped != "":
			counts[skipped]++
		case isSeen[s.hash()]:
			counts[same]++
		default:
			counts[known]++
		}
	}
	var rest []string
	for _, kind := range []string{known, same, skipped, unreadable} {
		if counts[kind] > 0 {
			rest = append(rest, fmt.Sprint(counts[kind], " ", kind))
		}
	}
	text := fmt.Sprintf("Read %d of %s.", converted, words.Count(len(sources), "file"))
	if rest != nil {
		text += " Of the rest: " + words.List(rest) + "."
	}
	return text
}

// Verdict sums up the archive. It is not verified while some input could not be read.
func (o *Outcome) Verdict() wav2tap.Verdict {
	isUnchecked := func(t *Tape) bool { return t.Verdict == wav2tap.Unverified }
	switch {
	case slices.ContainsFunc(o.Tapes, (*Tape).IsDamaged):
		return wav2tap.Damaged
	case slices.ContainsFunc(o.Tapes, isUnchecked), len(o.Unreadable) > 0:
		return wav2tap.Unverified
	}
	return wav2tap.Verified
}

// Tally counts tapes by their verdicts, such as "12 tapes: 9 verified and 3 damaged".
func Tally(tapes []*Tape) string {
	counts := map[wav2tap.Verdict]int{}
	absent := 0
	for _, t := range tapes {
		counts[t.Verdict]++
		if t.Absent {
			absent++
		}
	}
	var parts []string
	for _, v := range []wav2tap.Verdict{wav2tap.Verified, wav2tap.Unverified, wav2tap.Damaged} {
		if counts[v] > 0 {
			parts = append(parts, fmt.Sprint(counts[v], " ", v))
		}
	}
	tally := strings.TrimSuffix(words.Count(len(tapes), "tape")+": "+words.List(parts), ": ")
	if absent > 0 {
		tally += fmt.Sprintf(" (%d absent)", absent)
	}
	return tally
}
