package archive

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/verb/extract"
)

// This file has the spelling of names. naming.go chooses them.

const (
	tapExtension  = ".tap"
	dumpExtension = ".dmp" // of a DC2N dump

	damageMark   = "[b]" // as in TOSEC
	repairedMark = " (repaired)"
)

// titleNames returns the different names among some titles, as a file may have them.
func titleNames(titles []Title) []string {
	var names []string
	for _, title := range titles {
		name := titleCase(fitted(title.Name))
		if strings.ContainsFunc(name, isAlphanumeric) && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// mostNames is how many titles a tape's name has. With more it has one fewer, and counts the rest.
const mostNames = 3

// titleStem names a tape for what is on it. It is "" if no title has a name.
func titleStem(titles []Title) string {
	names := titleNames(titles)
	if len(names) > mostNames {
		names = append(names[:mostNames-1], fmt.Sprintf("%d more", len(names)-mostNames+1))
	}
	return strings.Join(names, " + ")
}

var unfit = strings.NewReplacer("/", "-", `\`, "-", ":", " ", "*", " ", "?", " ", `"`, " ", "<", " ", ">", " ", "|", " ")

// fitted replaces the characters that some system's files cannot have in their names.
func fitted(name string) string { return strings.Join(strings.Fields(unfit.Replace(name)), " ") }

func isAlphanumeric(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }

var (
	word    = regexp.MustCompile(`[\pL\d']+`)
	capital = regexp.MustCompile(`\d|^[IVX]+$`) // 3D, C64 and III stay as they are
)

func titleCase(name string) string {
	return word.ReplaceAllStringFunc(name, func(w string) string {
		if capital.MatchString(w) {
			return w
		}
		letters := []rune(w)
		return string(letters[:1]) + strings.ToLower(string(letters[1:]))
	})
}

func safe(stem string) string {
	const longest = 200 // bytes, which leaves room for marks and a number
	stem = strings.ToValidUTF8(stem[:min(len(stem), longest)], "")
	return cmp.Or(extract.SafeStem(stem), "Unnamed")
}

var brackets = strings.NewReplacer("(", " ", ")", " ")

// withTag puts some words after a stem, in brackets.
func withTag(stem, tag string) string {
	tag = "(" + fitted(brackets.Replace(tag)) + ")"
	if strings.HasSuffix(stem, ")") {
		return stem + tag
	}
	return strings.TrimSpace(stem + " " + tag)
}

// withoutExtension returns a name without that of an image.
func withoutExtension(name string) string {
	if ending := strings.ToLower(path.Ext(name)); ending == tapExtension || ending == dumpExtension {
		return name[:len(name)-len(ending)]
	}
	return name
}

// listedStem returns that of a name in a list of dumps.
func listedStem(name string) string {
	if input.IsNamedAsTape(name) {
		return safe(strings.TrimSuffix(name, path.Ext(name)))
	}
	return safe(withoutExtension(name))
}

var marks = regexp.MustCompile(`( ?\[(a\d*|b)\])*$`)

// withoutMarks returns the stem of a TAP's name.
func withoutMarks(name string) string { return marks.ReplaceAllString(withoutExtension(name), "") }

// bareName returns that of a tape's file, without its folder, its marks or its extension.
func (t *Tape) bareName() string { return withoutMarks(path.Base(t.Name)) }

func hasDamageMark(name string) bool { return strings.HasSuffix(withoutExtension(name), damageMark) }

func hasVersionMark(name string) bool {
	return strings.Contains(marks.FindString(withoutExtension(name)), "[a")
}

// tapName returns the n-th name that a tape may take, from 1. As in TOSEC, [a] marks another version and [b] a damaged copy.
func tapName(stem string, isVersion, isDamaged bool, n int) string {
	var mark string
	switch {
	case isVersion && n > 1:
		mark = fmt.Sprintf("[a%d]", n)
	case isVersion:
		mark = "[a]"
	case n > 1:
		stem += fmt.Sprintf(" (%d)", n)
	}
	if isDamaged {
		mark += damageMark
	}
	if mark != "" && !strings.HasSuffix(stem, ")") && !strings.HasSuffix(stem, "]") {
		stem += " "
	}
	return stem + mark + tapExtension
}
