package basic

import (
	"fmt"
	"regexp"
	"strconv"
)

// SizeNote returns the line that ends the listing of a damaged program, given the size that its header states.
func SizeNote(size int) string { return fmt.Sprintf("; The whole program had %d bytes.\n", size) }

var sizeNote = regexp.MustCompile(`(?m)^; The whole program had (\d{1,5}) bytes\.`)

// sizeWarning says that a mended listing does not give as many bytes as its note says. It is "" if it does, or has none.
func sizeWarning(text string, size int) string {
	note := sizeNote.FindStringSubmatch(text)
	if note == nil || note[1] == strconv.Itoa(size) {
		return ""
	}
	return fmt.Sprintf("it now has %d bytes, and the whole program had %s, so it is not quite what was saved", size, note[1])
}
