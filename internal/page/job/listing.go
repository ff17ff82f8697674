package job

import (
	"path"
	"strings"

	"github.com/wav2tap/wav2tap/internal/format/basic"
	"github.com/wav2tap/wav2tap/internal/format/container"
	"github.com/wav2tap/wav2tap/internal/format/textfile"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/verb/extract"
)

// A Listing is a damaged BASIC program as text, with a mark at each doubt.
type Listing struct {
	Name    string `json:"name"` // It is that of its file, without the ending.
	Text    string `json:"text"`
	Machine string `json:"machine"` // It is "" if the tape leaves that open.
}

func damagedListings(t *catalog.Tape) []Listing {
	var listings []Listing
	var namer extract.Namer
	for _, p := range extract.Held(t.Titles...) {
		name := namer.Name([]*readback.Program{p}, "txt")
		if p.Intact() || p.Text() != nil {
			continue
		}
		l := Listing{Name: strings.TrimSuffix(name, ".damaged.txt"), Text: extract.Listing(p)}
		if t.Stated || !t.Evidence.Excludes(p.Machine.Platform) {
			l.Machine = p.Machine.String()
		}
		if l.Text != "" {
			listings = append(listings, l)
		}
	}
	return listings
}

// Program turns one listing into a PRG file.
func Program(r *Request) (*Outcome, error) {
	machine, err := r.Settings.machine()
	if err != nil {
		return nil, err
	}
	walker := r.newWalker()
	defer walker.Close()
	entry := walker.Given(r.Files[0].Path, r.Files[0].SectionReader)
	content, err := entry.Content()
	if err != nil {
		return nil, err
	}
	defer content.Close()
	held, err := entry.Programs(content, basic.TargetOf(machine, false))
	if err != nil {
		return nil, err
	}
	o := &Outcome{Files: map[Kind][]byte{PRG: container.Bytes(held.Files[0])}}
	o.warn(held.Warnings...)
	return o, nil
}

// listingIn returns the listing that an entry is, for the editor. It is false if it is none.
func listingIn(e input.Entry, machine string) (Listing, bool) {
	if !input.IsNamedAsListing(e.Name) {
		return Listing{}, false
	}
	content, err := e.Content()
	if err != nil {
		return Listing{}, false
	}
	defer content.Close()
	text := textfile.Decode(bytesAt(content.SectionReader, 0, content.Size()))
	name := strings.TrimSuffix(path.Base(input.WithoutEnding(e.Name)), ".damaged")
	return Listing{Name: name, Text: strings.ReplaceAll(text, "\r\n", "\n"), Machine: machine}, basic.IsListing(text)
}
