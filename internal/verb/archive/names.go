package archive

import (
	"cmp"
	"fmt"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/wav2tap/wav2tap/internal/verb/extract"
)

// stemOf names a tape for what is on it, or failing that for its first source.
func stemOf(titles []Title, sources []*Source) string {
	var names []string
	for _, title := range titles {
		if name := titleCase(strings.Join(strings.Fields(unfit.Replace(title.Name)), " ")); strings.ContainsFunc(name, isAlphanumeric) && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	if len(names) > 3 {
		names = append(names[:2], fmt.Sprintf("%d more", len(names)-2))
	}
	if len(names) == 0 && len(sources) > 0 {
		base := strings.TrimSuffix(path.Base(filepath.ToSlash(sources[0].Name)), ".gz")
		names = []string{strings.TrimSuffix(base, path.Ext(base))}
	}
	return safe(strings.Join(names, " + "))
}

var unfit = strings.NewReplacer("/", "-", `\`, "-", ":", " ", "*", " ", "?", " ", `"`, " ", "<", " ", ">", " ", "|", " ")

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

// listedStem returns that of a name in a list of dumps.
func listedStem(name string) string {
	if strings.EqualFold(path.Ext(name), ".tap") {
		name = strings.TrimSuffix(name, path.Ext(name))
	}
	return safe(name)
}

// withoutDamageMark leaves it to [tapName] to say whether a listed dump is bad.
func withoutDamageMark(stem string) string { return strings.TrimSuffix(stem, "[b]") }

var marks = regexp.MustCompile(`( ?\[(a\d*|b)\])*\.tap$`)

// withoutMarks returns the stem of a TAP's name.
func withoutMarks(name string) string { return marks.ReplaceAllString(name, "") }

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
		mark += "[b]"
	}
	if mark != "" && !strings.HasSuffix(stem, ")") && !strings.HasSuffix(stem, "]") {
		stem += " "
	}
	return stem + mark + ".tap"
}
