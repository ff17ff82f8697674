// Package label reads what people call their recordings: which words tell one cassette from others, and which side it is.
package label

import (
	"path"
	"regexp"
	"strings"
	"unicode"
)

// A Label is the name of an input below the folder that was given, with slashes: "box/8501/take 2.wav".
type Label string

// ending matches those of a file, such as ".wav" or ".tap.gz". The ".01" of "1985.01" is none.
var ending = regexp.MustCompile(`(?i)(\.tar|\.tap|\.dmp|\.wav)?\.(7z|[a-z][a-z\d]{1,3})$`)

var packEnding = regexp.MustCompile(`(?i)\.(zip|7z|tar|tgz|tar\.gz)$`)

// marks matches what TOSEC puts at the end of a name for another version or a bad dump.
var marks = regexp.MustCompile(`\s*(\[(a\d*|b\d*)\])+$`)

// parts returns the names of its folders and then of its file, without their endings.
func (l Label) parts() []string {
	parts := strings.Split(string(l), "/")
	for i, part := range parts {
		if i < len(parts)-1 {
			parts[i] = packEnding.ReplaceAllString(part, "")
		} else {
			parts[i] = marks.ReplaceAllString(ending.ReplaceAllString(part, ""), "")
		}
	}
	return parts
}

// Stem returns the name of its file, without the ending.
func (l Label) Stem() string {
	return ending.ReplaceAllString(path.Base(string(l)), "")
}

// A word is some letters or some digits, so "8501a" has two.
var word = regexp.MustCompile(`[\pL\pM]+|\pN+`)

// key is the same for two names that have the same words.
func key(name string) string {
	return strings.Join(word.FindAllString(strings.ToLower(name), -1), " ")
}

// Mentions reports whether a name has the words of another in a row.
func Mentions(name, other string) bool {
	return key(other) != "" && strings.Contains(" "+key(name)+" ", " "+key(other)+" ")
}

// copyMark matches the words by which people tell the recordings of one cassette apart, at the end of a name.
var copyMark = regexp.MustCompile(`(?i)(^|[^\pL])(take|copy|try|retry|attempt|read|rec|recording|dump|deck|track|pass|kopie)[\s_.#-]*(\d{1,2}|[a-z])?[)\]]?$`)

// withoutCopyMark returns "Game" for "Game (take 2)", and "" for "take2".
func withoutCopyMark(name string) string {
	at := copyMark.FindStringSubmatchIndex(name)
	if at == nil {
		return name
	}
	wordStart, wordEnd := at[4], at[5] // Those of "take".
	numberStart := at[6]               // That of its number or letter, or −1.
	if numberStart == wordEnd && unicode.IsLetter(rune(name[numberStart])) {
		return name // It is another word, such as "taken".
	}
	return tidy(name[:wordStart])
}

// tidy takes the punctuation off the ends of a piece of a name, and closes a bracket that was cut.
func tidy(piece string) string {
	piece = strings.TrimLeft(piece, " _-.,+)]")
	piece = strings.TrimRight(piece, " _-.,+([#")
	for _, pair := range []string{"()", "[]"} {
		opened, closed := strings.Count(piece, pair[:1]), strings.Count(piece, pair[1:])
		if opened > closed {
			piece += pair[1:]
		} else if closed > opened {
			piece = strings.Replace(piece, pair[1:], " ", 1)
		}
	}
	return strings.TrimSpace(piece)
}
