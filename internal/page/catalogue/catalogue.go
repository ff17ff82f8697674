// Package catalogue is an archive's index.html: one file, which works from disk.
//
// Each tape is one line that opens to show the rest, so that a thousand are still a list.
// Only the search needs its script, which is linted with those of the page for browsers.
package catalogue

import (
	"bytes"
	_ "embed"
	"encoding/base64"
	"html/template"
	"net/url"
	"strings"
)

// A Page is all that is shown.
type Page struct {
	Tally               string
	Cassettes           []Cassette
	Retakes             []Retake
	Unreadable, Skipped []Input
}

// A Cassette is one tape, or several that are its sides.
type Cassette struct {
	Name  string // It is "" for a tape that stands alone.
	Sides []Tape
}

// A Link leads to a tape on the page.
type Link struct{ ID, Name string }

// A Tape is one entry of the list.
type Tape struct {
	Link
	Verdict  string
	IsAbsent bool
	HasGaps  bool
	Count    string // Its number of programs, in words.

	// Any of these may be empty.
	Side, Year, Publisher string
	Computer              string
	Notes                 []string
	VersionOf, MayBe      *Link
	Unlike                string // How it differs from its first version.

	Condition  []string // They are sentences.
	WhyNamed   string
	Screens    [][]byte // They are PNG files.
	Titles     []Title
	Copies     []Input
	Files      []File // The first is the tape's own.
	Superseded []File
}

// A Title is one program, with all its parts.
type Title struct {
	Name, Format, State string
	Size                int
	IsDamaged           bool
	AlsoOn              []Link
	AlsoOnMore          int // How many other tapes have it, besides those.
}

// An Input is a file that was archived, and what is said of it.
type Input struct{ Name, Says string }

// A File is an image in the archive's folder.
type File struct {
	Name                     string
	IsAbsent, IsListed       bool
	SHA1, Magic, Fingerprint string
}

// A Retake is a place that is to be recorded again.
type Retake struct {
	Tape   Link
	Where  string // It follows the tape's name.
	Advice string
}

var (
	//go:embed index.html
	layout string
	//go:embed index.css
	style string
	//go:embed search.js
	script string
)

// HTML returns the page's file.
func (p Page) HTML() ([]byte, error) {
	funcs := template.FuncMap{
		"file":    fileURL,
		"picture": pictureURL,
		"style":   func() template.CSS { return template.CSS(style) },
		"script":  func() template.JS { return template.JS(script) },
	}
	var page bytes.Buffer
	err := template.Must(template.New("").Funcs(funcs).Parse(layout)).Execute(&page, p)
	return page.Bytes(), err
}

// Is reports whether a file is such a page, from any release.
func Is(file []byte) bool { return bytes.Contains(file, []byte("<title>Tape archive</title>")) }

func fileURL(name string) template.URL {
	parts := strings.Split(name, "/")
	for i, part := range parts {
		parts[i] = url.PathEscape(part)
	}
	return template.URL("./" + strings.Join(parts, "/"))
}

func pictureURL(png []byte) template.URL {
	return template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(png))
}
