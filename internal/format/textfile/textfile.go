// Package textfile reads text as people's editors save it.
package textfile

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const byteOrderMark = "\uFEFF"

var lineEndings = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// Decode returns the text of a file in UTF-8, with no byte-order mark, and a line feed to end each line.
// The file may be in UTF-16 or UTF-8. A line that is in neither is taken to be in Windows-1252, which includes Latin-1.
func Decode(data []byte) string {
	if wide := utf16Of(data); wide != nil {
		data, _ = wide.NewDecoder().Bytes(data) // It replaces what is invalid.
	}
	var text strings.Builder
	for line := range strings.Lines(lineEndings.Replace(string(data))) {
		line = strings.TrimPrefix(line, byteOrderMark) // Files that were joined have one each.
		text.WriteString(AsUTF8(line, charmap.Windows1252))
	}
	return text.String()
}

// AsUTF8 returns some text that is in UTF-8 already, or else in a code page.
func AsUTF8(text string, page *charmap.Charmap) string {
	if utf8.ValidString(text) {
		return text
	}
	var decoded strings.Builder
	for _, b := range []byte(text) {
		decoded.WriteRune(page.DecodeByte(b))
	}
	return decoded.String()
}

// Append returns a file with more lines after its own bytes, in its encoding and with its line ending.
// If that is Windows-1252 and cannot hold them, they are in UTF-8, which [Decode] reads there too.
func Append(data []byte, lines string) []byte {
	own := data
	wide := utf16Of(data)
	if wide != nil {
		own, _ = wide.NewDecoder().Bytes(data)
	}
	if text := Decode(data); text != "" && !strings.HasSuffix(text, "\n") {
		lines = "\n" + lines
	}
	if bytes.Contains(own, []byte("\r\n")) {
		lines = strings.ReplaceAll(lines, "\n", "\r\n")
	}
	if wide != nil {
		lines, _ = wide.NewEncoder().String(lines)
	} else if narrow, err := charmap.Windows1252.NewEncoder().String(lines); err == nil && !utf8.Valid(data) {
		lines = narrow
	}
	return append(bytes.Clone(data), lines...)
}

// utf16Of returns the kind of UTF-16 that a file is in, or nil.
// With no byte-order mark, the zero in the first character shows it.
func utf16Of(data []byte) encoding.Encoding {
	if len(data) < 2 {
		return nil
	}
	switch first, second := data[0], data[1]; {
	case first == 0xFF && second == 0xFE, first != 0 && second == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case first == 0xFE && second == 0xFF, first == 0 && second != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}
