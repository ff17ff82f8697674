package dat

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// Logiqx has datafile, game (or machine) and rom, each inside the last.
// MAME has softwarelist, software, part, dataarea and rom, and may have several lists in softwarelists.
var (
	rootElements = []string{"datafile", "softwarelist", "softwarelists"}
	gameElements = []string{"game", "machine", "software"}
)

func (l List) readXML(text string) error {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // It is UTF-8 by now, whatever it says.
	decoder.Entity = xml.HTMLEntity
	hasRoot := false
	game := ""
	for {
		token, err := decoder.Token()
		switch {
		case err != nil && !hasRoot:
			return errNoList
		case err == io.EOF:
			return nil
		case err != nil:
			return fmt.Errorf("only its start can be read: %w", err)
		}
		element, isStart := token.(xml.StartElement)
		switch name := element.Name.Local; {
		case !isStart:
		case !hasRoot && !slices.Contains(rootElements, name):
			return errNoList
		case !hasRoot:
			hasRoot = true
		case slices.Contains(gameElements, name):
			game = fieldsOf(element)["name"]
		case name == "rom":
			l.putROM(game, fieldsOf(element))
		}
	}
}

func fieldsOf(element xml.StartElement) fields {
	f := fields{}
	for _, attr := range element.Attr {
		f[attr.Name.Local] = attr.Value
	}
	return f
}

// fields are what a list says of one game or rom. They have the same names in every form.
type fields map[string]string

func (l List) putROM(game string, rom fields) {
	size, err := strconv.ParseInt(rom["size"], 10, 64)
	if err != nil {
		size, _ = strconv.ParseInt(rom["size"], 0, 64) // MAME has some in hexadecimal. With no size, a CRC matches nothing.
	}
	l.Put(cmp.Or(rom["name"], game), Digest{Size: size, CRC32: rom["crc"], MD5: rom["md5"], SHA1: rom["sha1"]})
}
