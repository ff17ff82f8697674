package archive

import (
	"cmp"
	"fmt"

	"github.com/wav2tap/wav2tap/internal/page/catalogue"
	"github.com/wav2tap/wav2tap/internal/show/words"
)

// A pager turns the catalogue into what its page shows.
type pager struct {
	links map[string]catalogue.Link // They lead to the tapes, and are kept by the names of their files.
}

func (a *archive) page() ([]byte, error) {
	p := pager{map[string]catalogue.Link{}}
	isTaken := map[string]bool{}
	for i, t := range a.Tapes {
		id := "t" + string(t.SHA1)
		if isTaken[id] { // The owner may have kept two tapes of the same bytes apart.
			id += fmt.Sprint("-", i)
		}
		isTaken[id] = true
		p.links[t.Name] = catalogue.Link{ID: id, Name: t.called()}
	}
	page := catalogue.Page{Tally: Tally(a.Tapes)}
	for i, t := range a.Tapes {
		l, err := a.lookOf(t.Image)
		if err != nil {
			return nil, err
		}
		if i == 0 || t.cassette == nil || t.cassette != a.Tapes[i-1].cassette {
			page.Cassettes = append(page.Cassettes, catalogue.Cassette{Name: t.cassetteCalled()})
		}
		c := &page.Cassettes[len(page.Cassettes)-1]
		c.Sides = append(c.Sides, p.tape(t, cmp.Or(l, new(look))))
		for _, place := range t.placesToRetake(publicName) {
			page.Retakes = append(page.Retakes, catalogue.Retake{Tape: p.links[t.Name], Where: place.where, Advice: place.advice})
		}
	}
	for _, s := range a.Unreadable {
		page.Unreadable = append(page.Unreadable, catalogue.Input{Name: publicName(s), Says: words.Sentence(s.public(s.Error))})
	}
	for _, s := range a.Skipped {
		page.Skipped = append(page.Skipped, catalogue.Input{Name: publicName(s), Says: words.Sentence(s.public(s.Skipped))})
	}
	return page.HTML()
}

// cassetteCalled returns the heading for the sides of a tape's cassette, or "" if it stands alone.
func (t *Tape) cassetteCalled() string {
	if t.cassette == nil {
		return ""
	}
	first := t.cassette.sides[0]
	return cmp.Or(first.Given, t.cassette.name, first.called())
}

func (p pager) tape(t *Tape, l *look) catalogue.Tape {
	shown := catalogue.Tape{
		Link:      p.links[t.Name],
		Verdict:   string(t.Verdict),
		IsAbsent:  t.Absent,
		HasGaps:   len(t.Silences) > 0,
		Side:      t.Side,
		Year:      t.Year,
		Publisher: t.Publisher,
		Notes:     t.Notes,
		Computer:  t.Computer,
		Count:     words.Count(len(t.Titles), "program"),
		Condition: t.condition(),
		WhyNamed:  t.WhyNamed(),
		Screens:   l.Screens,
	}
	if base, found := p.links[t.VersionOf]; found {
		shown.VersionOf = &base
		shown.Unlike = t.Unlike
	}
	if other, found := p.links[t.MayBe]; found {
		shown.MayBe = &other
	}
	for _, title := range t.Titles {
		shown.Titles = append(shown.Titles, p.title(title))
	}
	for _, s := range t.Sources {
		shown.Copies = append(shown.Copies, catalogue.Input{Name: publicName(s), Says: t.standing(s, publicName)})
	}
	for _, image := range t.images() {
		shown.Files = append(shown.Files, fileOf(image))
	}
	for _, image := range t.Superseded {
		shown.Superseded = append(shown.Superseded, fileOf(image))
	}
	return shown
}

func (p pager) title(title Title) catalogue.Title {
	shown := catalogue.Title{
		Name:       title.Label,
		Format:     formatInWords(title.Loader),
		Size:       title.Size,
		State:      statusWords[title.Status],
		IsDamaged:  !title.Status.IsIntact(),
		AlsoOnMore: title.OtherTapes - len(title.AlsoOn),
	}
	for _, name := range title.AlsoOn {
		shown.AlsoOn = append(shown.AlsoOn, p.links[name])
	}
	return shown
}

func fileOf(image Image) catalogue.File {
	return catalogue.File{
		Name:        image.Name,
		IsAbsent:    image.Absent,
		IsListed:    image.Listed,
		SHA1:        string(image.SHA1),
		Magic:       image.Magic,
		Fingerprint: image.Fingerprint,
	}
}
