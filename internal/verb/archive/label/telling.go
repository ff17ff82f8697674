package label

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
)

// A phrase is some words that stand in a row in a file's or a folder's name.
type phrase struct {
	text    string
	key     string
	depth   int  // It is 0 in the file's name, 1 in its folder's, and so on.
	isWhole bool // It is all of that name, but for a mark such as "take 2".
}

// phrases returns all that a label has.
func (l Label) phrases() []phrase {
	const mostWords = 24 // of a name. It bounds the work.

	var all []phrase
	parts := l.parts()
	for i, part := range parts {
		part = withoutCopyMark(part)
		words := word.FindAllStringIndex(part, mostWords)
		for first := range words {
			for last := first; last < len(words); last++ {
				p := phrase{text: tidy(part[words[first][0]:words[last][1]]), depth: len(parts) - 1 - i}
				if first == 0 && last == len(words)-1 {
					p.text = strings.TrimSpace(part)
					p.isWhole = true
				}
				p.key = key(p.text)
				all = append(all, p)
			}
		}
	}
	return all
}

// canName reports whether a phrase may stand for a cassette. A piece of a name may if it has a number, or is long enough.
func (p phrase) canName() bool {
	const shortest = 4

	if p.isWhole {
		return true
	}
	if p.stopsInAMark() {
		return false
	}
	return len(p.key) >= shortest || len(p.key) > 1 && p.hasNumber()
}

// stopsInAMark reports whether a phrase ends as "Game side" or "Game take" does.
func (p phrase) stopsInAMark() bool {
	_, _, after, found := cutSideMark(p.text + " 1") // With a number, "side" would be a mark.
	endsInSide := found && after == ""
	return endsInSide || withoutCopyMark(p.text) != p.text
}

func (p phrase) hasNumber() bool { return strings.ContainsFunc(p.key, unicode.IsDigit) }

// Telling returns, for each of some tapes, words that its labels have and those of the others lack.
// For 8501a.wav and 8501b.tap, beside 8502a.wav, that is "8501". It is "" only for a tape that has no labels.
func Telling(tapes [][]Label) []string {
	var all []wording
	holders := map[string]int{}   // How many tapes have each key anywhere.
	namesakes := map[string]int{} // How many have it as the whole name of a file.
	for _, labels := range tapes {
		w := wordingOf(labels)
		all = append(all, w)
		for k := range w.copies {
			holders[k]++
		}
		for k := range w.isFileName {
			namesakes[k]++
		}
	}
	telling := make([]string, len(tapes))
	for i, w := range all {
		own := slices.DeleteFunc(w.phrases, func(p phrase) bool {
			if w.isFileName[p.key] {
				return namesakes[p.key] > 1 // "Elite" will do beside "Elite 2".
			}
			isBox := len(tapes) == 1 && p.depth > 0 && len(w.isFileName) > 0 // No other tape shows that its folder is common.
			return holders[p.key] > 1 || !p.canName() || isBox
		})
		if len(own) > 0 {
			telling[i] = slices.MinFunc(own, w.compare).text
		} else if len(tapes[i]) > 0 {
			telling[i] = tapes[i][0].withFolder()
		}
	}
	return telling
}

// A wording is what the labels of one tape say.
type wording struct {
	phrases    []phrase
	copies     map[string]int // How many of the labels have each key.
	isFileName map[string]bool
}

func wordingOf(labels []Label) wording {
	w := wording{copies: map[string]int{}, isFileName: map[string]bool{}}
	for _, l := range labels {
		seen := map[string]bool{}
		for _, p := range l.phrases() {
			w.phrases = append(w.phrases, p)
			if !seen[p.key] {
				w.copies[p.key]++
			}
			seen[p.key] = true
			if p.isWhole && p.depth == 0 {
				w.isFileName[p.key] = true
			}
		}
	}
	return w
}

// compare puts first the phrase that the most copies have. Then comes the nearest to the file, one with a number, and the longest.
func (w wording) compare(a, b phrase) int {
	digits := func(p phrase) int {
		if p.hasNumber() {
			return 1
		}
		return 0
	}
	return cmp.Or(w.copies[b.key]-w.copies[a.key], a.depth-b.depth, digits(b)-digits(a), len(b.key)-len(a.key))
}

// withFolder returns the name of the file after that of its folder, for when neither is enough.
func (l Label) withFolder() string {
	parts := l.parts()
	parts = parts[max(0, len(parts)-2):]
	if file := parts[len(parts)-1]; Mentions(file, parts[0]) {
		return file
	}
	return strings.Join(parts, " ")
}
