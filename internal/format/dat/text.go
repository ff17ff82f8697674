package dat

import (
	"errors"
	"slices"
	"strings"
	"unicode"
)

// ClrMamePro's text is pairs of a key and a value. A value is a word, some text in quotes, or more pairs in brackets:
//
//	clrmamepro ( name "Tapes" )
//	game ( name "Game" rom ( name "Game.tap" size 26300 crc 4fdaf1bd ) )

var topKeys = []string{"clrmamepro", "emulator", "game", "set", "machine", "resource"}

var errCut = errors.New("only its start can be read: a bracket is never closed")

func (l List) readText(text string) error {
	s := scanner{text}
	if first, _ := s.next(); !slices.Contains(topKeys, strings.ToLower(first)) || !s.opens() {
		return errNoList
	}
	s = scanner{text}
	open := []fields{{}} // One for the file, and one for each bracket that is open.
	var keys []string    // Those of the brackets.
	for key, found := s.next(); found; key, found = s.next() {
		last := len(open) - 1
		switch key = strings.ToLower(key); {
		case key == ")" && last > 0:
			if keys[last-1] == "rom" {
				l.putROM(open[last-1]["name"], open[last])
			}
			open = open[:last]
			keys = keys[:last-1]
		case s.opens():
			open = append(open, fields{})
			keys = append(keys, key)
		case !s.closes(): // A flag, such as "baddump", has no value.
			open[last][key], _ = s.next()
		}
	}
	if len(keys) > 0 {
		return errCut
	}
	return nil
}

// A scanner holds the text that is left.
type scanner struct{ rest string }

// next takes a word, a closing bracket, or some text in quotes.
func (s *scanner) next() (token string, found bool) {
	s.rest = strings.TrimLeftFunc(s.rest, unicode.IsSpace)
	if s.rest == "" {
		return "", false
	}
	if quoted, isQuoted := strings.CutPrefix(s.rest, `"`); isQuoted {
		token, s.rest, _ = strings.Cut(quoted, `"`)
		return token, true
	}
	end := strings.IndexFunc(s.rest, unicode.IsSpace)
	if end < 0 {
		end = len(s.rest)
	}
	token = s.rest[:end]
	if word := strings.TrimRight(token, ")"); word != "" && !strings.Contains(word, "(") {
		token = word // The bracket after it is no part of a name.
	} else if word == "" {
		token = ")"
	}
	s.rest = s.rest[len(token):]
	return token, true
}

// opens takes an opening bracket, if one comes next.
func (s *scanner) opens() (found bool) {
	s.rest, found = strings.CutPrefix(strings.TrimLeftFunc(s.rest, unicode.IsSpace), "(")
	return found
}

// closes reports whether a closing bracket comes next.
func (s *scanner) closes() bool {
	return strings.HasPrefix(strings.TrimLeftFunc(s.rest, unicode.IsSpace), ")")
}
