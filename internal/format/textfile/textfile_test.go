package textfile

import (
	"bytes"
	"testing"
)

func TestEveryWayToSaveAText(t *testing.T) {
	for name, data := range map[string]string{
		"UTF-8":                  "a: Mär\n€",
		"with a mark, and CRLF":  "\xef\xbb\xbfa: Mär\r\n€",
		"CR":                     "a: Mär\r€",
		"Windows-1252":           "a: M\xe4r\r\n\x80",
		"two editors":            "a: M\xe4r\n€",
		"UTF-16":                 "\xff\xfea\x00:\x00 \x00M\x00\xe4\x00r\x00\r\x00\n\x00\xac\x20",
		"UTF-16, with no mark":   "a\x00:\x00 \x00M\x00\xe4\x00r\x00\n\x00\xac\x20",
		"UTF-16, the high first": "\xfe\xff\x00a\x00:\x00 \x00M\x00\xe4\x00r\x00\n\x20\xac",
	} {
		if got := Decode([]byte(data)); got != "a: Mär\n€" {
			t.Errorf("%s gives %q", name, got)
		}
		longer := Append([]byte(data), "b: Ω\n")
		if got := Decode(longer); got != "a: Mär\n€\nb: Ω\n" || !bytes.HasPrefix(longer, []byte(data)) {
			t.Errorf("%s, with a line more, gives %q", name, got)
		}
	}
}

func TestAppendKeepsTheLineEndingAndTheEncoding(t *testing.T) {
	if got := string(Append([]byte("\xe4\r\n"), "ö\n")); got != "\xe4\r\n\xf6\r\n" {
		t.Errorf("got %q", got)
	}
}
