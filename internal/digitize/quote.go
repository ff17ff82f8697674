package digitize

import (
	"regexp"
	"strings"
)

var plainWord = regexp.MustCompile(`^[\pL\pN_./+:=,-]+$`)

// Quote returns a file name as it would be typed in a command.
func Quote(name string) string {
	switch {
	case plainWord.MatchString(name):
		return name
	case strings.ContainsAny(name, "\"$`!"):
		return "'" + strings.ReplaceAll(name, "'", `'\''`) + "'"
	}
	return `"` + name + `"`
}
