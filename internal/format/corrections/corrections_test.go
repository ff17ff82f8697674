package corrections

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// This is version 1 of the format, as a person might type it.
const stored = "\uFEFFVersion: 1\r\n\r\n# Issue one\r\nTape: “box\\8501a.wav”\r\n  name : Input 64: Januar\r\nYEAR: 198x\r\npublisher:\r\n" +
	"note: \"Mint\" #1\r\nnote: No box.\r\nother  side: 8501b.wav\r\n\r\ntape: Game.tap\r\ndifferent from: x.wav\r\nforget: Yes"

func TestStoredFileIsRead(t *testing.T) {
	const first = `box\8501a.wav`
	want := []Correction{
		{first, Name, "Input 64: Januar", 5, 4},
		{first, Year, "198x", 6, 4},
		{first, Note, `"Mint" #1`, 8, 4},
		{first, Note, "No box.", 9, 4},
		{first, OtherSide, "8501b.wav", 10, 4},
		{"Game.tap", DifferentFrom, "x.wav", 13, 12},
		{"Game.tap", Forget, "Yes", 14, 12},
	}
	if got, mistakes := Parse([]byte(stored)); !slices.Equal(got, want) || mistakes != nil {
		t.Errorf("got %v, and %v", got, mistakes)
	}
}

func TestEachMistakeHasItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"year: 1985":                    `line 1: a "tape:" line must come first`,
		"tape: a\r\ryeer: 1985":         `line 3: "yeer" is not known`,
		"tape: a\nyear: 85":             `line 2: "85" is no year`,
		"tape: a\nnote: one\ntwo":       "line 3: there is no colon",
		"tape:\nname: A":                "line 1: name the tape's TAP",
		"tape: a\nforget: no":           "line 2: write",
		"tape: a\nversion: cracked":     "line 2: this is the version of the file's format",
		"version: 2\nsomething new":     "line 1: it is in version 2",
		`{\rtf1\ansi tape: a}` + "\nxx": "line 1: this is a word processor's document",
	} {
		if _, mistakes := Parse([]byte(text)); len(mistakes) != 1 || !strings.HasPrefix(mistakes[0].Error(), want) {
			t.Errorf("%q gives %v", text, mistakes)
		}
	}
}

func TestTemplateIsEmptyAndItsExampleIsRight(t *testing.T) {
	if all, mistakes := Parse([]byte(Template)); all != nil || mistakes != nil {
		t.Errorf("it has %v, and %v", all, mistakes)
	}
	example := strings.ReplaceAll(Template[strings.Index(Template, "# tape:"):], "# ", "")
	if all, mistakes := Parse([]byte(example)); len(all) != 6 || mistakes != nil {
		t.Errorf("its example has %v, and %v", all, mistakes)
	}
}

func TestWhatIsWrittenIsRead(t *testing.T) {
	all, mistakes := Parse([]byte(Format("a\nname: forged", []Correction{{Tape: "a", Key: Year, Value: "1985"}})))
	if got := fmt.Sprint(all, mistakes); got != "[{a year 1985 4 3}] []" {
		t.Error(got)
	}
}
