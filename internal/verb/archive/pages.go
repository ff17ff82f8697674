package archive

import (
	"bytes"
	_ "embed"
	"encoding/base64"
	"encoding/csv"
	"fmt"
	"html/template"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/tape"
)

// publish saves the catalogue, writes the page and the table, and clears the work folder. It returns the page's name.
func (a *archive) publish() (index string, err error) {
	slices.SortFunc(a.Tapes, byName)
	names := a.ownNames()
	var keep []string
	for _, t := range a.Tapes {
		if !names[t.VersionOf] {
			t.VersionOf, t.Unlike = "", ""
		}
		if !names[t.MayBe] || t.MayBe == t.Name {
			t.MayBe = ""
		}
		t.sumUp()
		keep = append(keep, a.workFile(t.SHA1, lookEnding))
		for _, s := range t.Sources {
			keep = append(keep, a.workFile(s.hash(), readingEnding))
		}
	}
	page, err := a.page()
	if err != nil {
		return "", err
	}
	old := slices.DeleteFunc(a.Pages, func(f File) bool { return !isPlainName(f.Name) || !a.has(f) })
	contents, files := [][]byte{page, table(a.Tapes)}, []File{}
	for i, usual := range []string{indexName, tableName} {
		name := a.firstName(func(n int) string { return numbered(usual, n) }, func(name string) bool {
			return slices.ContainsFunc(old, func(f File) bool { return f.Name == name }) || a.has(File{name, hashOf(contents[i])})
		})
		files = append(files, File{name, hashOf(contents[i])})
	}
	old = slices.DeleteFunc(old, func(f File) bool { return slices.Contains(files, f) })
	a.Pages = slices.Concat(files, old) // so that after a crash either is known as ours
	if err := a.save(); err != nil {
		return "", err
	}
	for i, f := range files {
		if err := a.put(f.Name, contents[i]); err != nil {
			return "", err
		}
	}
	for _, f := range old {
		a.remove(f)
	}
	a.Pages = files
	err = a.save()
	for i, name := range []string{files[0].Name, files[1].Name, a.own.Name} {
		if usual := []string{indexName, tableName, catalogueName}[i]; name != usual {
			a.warnf("%s is not as wav2tap wrote it, and is left alone; see %s", a.path(usual), a.path(name))
		}
	}
	if err == nil {
		a.tidy(keep)
	}
	return files[0].Name, err
}

//go:embed index.html
var layout string

type shownTape struct {
	*Tape
	Screens []template.URL
}

func (a *archive) page() ([]byte, error) {
	tapes := make([]shownTape, len(a.Tapes))
	err := par.Try(len(tapes), func(i int) error {
		l, err := a.lookOf(a.Tapes[i].File)
		tapes[i].Tape = a.Tapes[i]
		for k := 0; err == nil && k < len(l.Screens); k++ {
			tapes[i].Screens = append(tapes[i].Screens, template.URL("data:image/png;base64,"+base64.StdEncoding.EncodeToString(l.Screens[k])))
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	var page bytes.Buffer
	funcs := template.FuncMap{"link": linkTo, "standing": standing}
	err = template.Must(template.New("").Funcs(funcs).Parse(layout)).Execute(&page, struct {
		*Catalogue
		Shown   []shownTape
		Tally   string
		Damaged bool
	}{a.Catalogue, tapes, Tally(a.Tapes), slices.ContainsFunc(a.Tapes, (*Tape).IsDamaged)})
	return page.Bytes(), err
}

func linkTo(name string) template.URL { return template.URL("./" + url.PathEscape(name)) }

// IsDamaged reports whether the tape is.
func (t *Tape) IsDamaged() bool { return !isIntact(t.Verdict) }

// Tally counts tapes by their verdicts, such as "12 tapes: 9 verified and 3 damaged".
func Tally(tapes []*Tape) string {
	counts := map[wav2tap.Verdict]int{}
	for _, t := range tapes {
		counts[t.Verdict]++
	}
	var parts []string
	for _, v := range []wav2tap.Verdict{wav2tap.Verified, wav2tap.Unverified, wav2tap.Damaged} {
		if counts[v] > 0 {
			parts = append(parts, fmt.Sprint(counts[v], " ", v))
		}
	}
	return strings.TrimSuffix(words.Count(len(tapes), "tape")+": "+words.List(parts), ": ")
}

// standing says what a source is to its tape.
func standing(t *Tape, s *Source) string {
	parts := []string{string(s.Verdict)}
	if s.Longer {
		parts = append(parts, "it has more tape before or after this")
	}
	if first := t.Sources[slices.IndexFunc(t.Sources, s.isSameRead)]; first != s {
		parts = append(parts, "the same read as "+first.Name)
	} else if s.Lacks != nil {
		var spans []tape.Span
		for _, lack := range s.Lacks {
			spans = append(spans, tape.Span{Start: lack[0], End: lack[1]})
		}
		parts = append(parts, "no proof of "+words.Spans(spans))
	}
	return strings.Join(append(parts, s.Warnings...), "; ")
}

// table returns catalog.csv, which has a row for each TAP.
func table(tapes []*Tape) []byte {
	rows := [][]string{{"file", "verdict", "copies_agree", "summary", "titles", "machine", "sha1", "magic_crc32", "fingerprint", "version_of", "sources", "record_again"}}
	for _, t := range tapes {
		var titles, sources, again []string
		for _, title := range t.Titles {
			titles = append(titles, title.Label)
		}
		for _, s := range t.Sources {
			sources = append(sources, s.Name)
		}
		for _, d := range t.Again {
			again = append(again, d.Title+" ("+t.Where(d)+")")
		}
		for i, image := range t.images() {
			summary := t.Summary
			if i > 0 {
				summary = "a copy of " + t.Name
			}
			rows = append(rows, []string{
				asText(image.Name), string(t.Verdict), strconv.Itoa(t.Agree), summary, asText(titles...), t.Machine,
				string(image.SHA1), image.Magic, image.Fingerprint, asText(t.VersionOf), asText(sources...), asText(again...),
			})
		}
	}
	var text bytes.Buffer
	_ = csv.NewWriter(&text).WriteAll(rows) // a buffer takes all
	return text.Bytes()
}

// asText joins some names for a cell. If a spreadsheet could take it for a formula, a number or a date, an apostrophe goes before it.
// That holds after a semicolon too, as some spreadsheets split cells there.
func asText(names ...string) string {
	for i, name := range names {
		name = strings.Map(func(r rune) rune {
			if unicode.IsControl(r) {
				return ' '
			}
			return r
		}, name)
		names[i] = unlikeText.ReplaceAllString(name, "$1'$2")
	}
	return strings.Join(names, " | ")
}

var unlikeText = regexp.MustCompile(`(^|;)(\s*"*[=+\-@]|[\d\s.,:/%$eE-]*\d[\s%]*$)`)
