package digitize

import (
	"strings"
	"unicode"
)

// Quote returns a file name as it would be typed in a command.
func Quote(name string) string {
	special := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("_./+:=,-", r)
	}
	switch {
	case !strings.ContainsFunc(name, special):
		return name
	case strings.ContainsAny(name, "\"$`!"):
		return "'" + strings.ReplaceAll(name, "'", `'\''`) + "'"
	}
	return `"` + name + `"`
}
