package archive

import (
	"bytes"
	"encoding/csv"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/wav2tap/wav2tap"
)

// columns are those of catalog.csv. A new one goes at the end.
var columns = []string{
	"file", "verdict", "copies_agree", "summary", "titles", "machine", "sha1", "magic_crc32", "fingerprint", "version_of", "sources", "record_again",
	"name", "year", "publisher", "notes", "side", "other_sides", "computer",
}

// isTable reports whether a file starts as catalog.csv does in every release.
func isTable(data []byte) bool { return bytes.HasPrefix(data, []byte("file,verdict,copies_agree,")) }

// damagedIn returns the hashes of the TAPs that a catalog.csv has as damaged.
func damagedIn(table []byte) map[Hash]bool {
	verdict, sha1 := slices.Index(columns, "verdict"), slices.Index(columns, "sha1")
	damaged := map[Hash]bool{}
	reader := csv.NewReader(bytes.NewReader(table))
	for row, err := reader.Read(); err == nil && len(row) > sha1; row, err = reader.Read() {
		damaged[Hash(row[sha1])] = row[verdict] == string(wav2tap.Damaged)
	}
	return damaged
}

// table returns catalog.csv, which has a row for each TAP.
func table(tapes []*Tape) []byte {
	rows := [][]string{columns}
	for _, t := range tapes {
		var titles, sources []string
		for _, title := range t.Titles {
			titles = append(titles, title.Label)
		}
		for _, s := range t.Sources {
			sources = append(sources, string(s.Label))
		}
		again := t.retakes(publicName)
		machine := t.Machine
		if t.Computer == "" {
			machine = ""
		}
		for i, image := range t.images() {
			summary := t.Summary
			if i > 0 {
				summary = t.Beside(image)
			}
			rows = append(rows, []string{
				asText(image.Name), string(t.Verdict), strconv.Itoa(t.Agree), asText(summary), asText(titles...), machine,
				string(image.SHA1), image.Magic, image.Fingerprint, asText(t.VersionOf), asText(sources...), asText(again...),
				asText(t.Given), t.Year, asText(t.Publisher), asText(t.Notes...), t.Side, asText(t.OtherSides...), t.Computer,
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
	names = slices.Clone(names)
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
