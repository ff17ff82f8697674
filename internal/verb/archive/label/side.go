package label

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Side is what a label says of the side of a cassette.
type Side struct {
	Mark     string // It is "A", "B", or a digit.
	Cassette string // What stands before the mark, or else the name of the folder. It may be "".

	// Keys are the same for the sides of one cassette. The first is the surest, and each is to be held only against its like.
	Keys [4]string
}

// Number returns 1 for side A or side 1, and so on.
func (s Side) Number() int {
	if s.Mark >= "A" {
		return int(s.Mark[0]-'A') + 1
	}
	return int(s.Mark[0] - '0')
}

// sideMark matches "Side A", "side_1" and "sideb", and the same in the languages of most tapes.
var sideMark = regexp.MustCompile(`(?i)(side|seite|face|lato|cara|kant|sida|strona)[\s_.#-]*(one|two|[ab1-4])($|[^\pL\pN])`)

var numberWords = strings.NewReplacer("ONE", "1", "TWO", "2")

// Side returns the side that a label names, in its file's name or in a folder's.
func (l Label) Side() (Side, bool) {
	parts := l.parts()
	for i, part := range slices.Backward(parts) {
		before, mark, after, found := cutSideMark(part)
		if !found {
			continue
		}
		s := Side{Mark: mark, Cassette: before}
		folders := parts[:i]
		if key(before) == "" && len(folders) > 0 {
			s.Cassette = folders[len(folders)-1]
			folders = folders[:len(folders)-1]
		}
		name := key(s.Cassette)
		whole := name + "|" + key(withoutCopyMark(after))
		place := strings.Join(folders, "/") + "/"
		s.Keys = [4]string{place + whole, whole, place + name, name}
		return s, true
	}
	return Side{}, false
}

// cutSideMark returns "Game", "B" and "Levels" for "Game (Side B) - Levels".
func cutSideMark(name string) (before, mark, after string, found bool) {
	for _, at := range sideMark.FindAllStringSubmatchIndex(name, -1) {
		if !startsWord(name, at[0]) {
			continue
		}
		mark = numberWords.Replace(strings.ToUpper(name[at[4]:at[5]]))
		return tidy(name[:at[0]]), mark, tidy(name[at[5]:]), true
	}
	return "", "", "", false
}

// startsWord reports whether a word starts at some byte of a name, as in "GameSideA" and not in "Riverside 2".
func startsWord(name string, at int) bool {
	last, _ := utf8.DecodeLastRuneInString(name[:at])
	return !unicode.IsLetter(last) || unicode.IsLower(last) && unicode.IsUpper(rune(name[at]))
}
