// Package dat reads lists of known dumps in Logiqx's XML form, such as TOSEC's.
//
// A datafile holds game elements, or in some lists machine elements. Each has a rom for each
// of its files, with the name, the size and some hashes of the whole file.
package dat

import (
	"cmp"
	"crypto/md5"
	"crypto/sha1"
	"encoding/xml"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"strings"
)

// A Digest identifies a file. The hashes are in hexadecimal.
type Digest struct {
	Size  int64  `xml:"size,attr" json:"size"`
	CRC32 string `xml:"crc,attr" json:"crc32,omitempty"`
	MD5   string `xml:"md5,attr" json:"md5,omitempty"`
	SHA1  string `xml:"sha1,attr" json:"sha1"`
}

// DigestOf returns that of a file.
func DigestOf(r io.Reader) (Digest, error) {
	crc, md, sha := crc32.NewIEEE(), md5.New(), sha1.New()
	size, err := io.Copy(io.MultiWriter(crc, md, sha), r)
	return Digest{size, fmt.Sprintf("%x", crc.Sum(nil)), fmt.Sprintf("%x", md.Sum(nil)), fmt.Sprintf("%x", sha.Sum(nil))}, err
}

// keys returns what a file may be listed by, the surest first. Some may be "".
func (d Digest) keys() [3]string {
	keys := [3]string{strings.ToLower(d.SHA1), strings.ToLower(d.MD5)}
	if d.CRC32 != "" {
		keys[2] = fmt.Sprintf("%08s %d", strings.ToLower(d.CRC32), d.Size)
	}
	return keys
}

// A List gives the names of known dumps. The zero value has none.
type List struct{ names map[string]string }

// Read adds the dumps of a datafile. Of two names for one dump, the first stands.
func (l *List) Read(r io.Reader) error {
	type game struct {
		Name string `xml:"name,attr"`
		ROMs []struct {
			Name string `xml:"name,attr"`
			Digest
		} `xml:"rom"`
	}
	var file struct {
		XMLName  xml.Name `xml:"datafile"`
		Games    []game   `xml:"game"`
		Machines []game   `xml:"machine"`
	}
	decoder := xml.NewDecoder(r)
	decoder.CharsetReader = fromLatin1
	if err := decoder.Decode(&file); err == io.EOF {
		return errors.New("this is no list of dumps in Logiqx's XML form")
	} else if err != nil {
		return fmt.Errorf("this is no list of dumps in Logiqx's XML form: %w", err)
	}
	if l.names == nil {
		l.names = map[string]string{}
	}
	for _, g := range append(file.Games, file.Machines...) {
		for _, rom := range g.ROMs {
			keys := rom.keys()
			if key := cmp.Or(keys[:]...); key != "" && l.names[key] == "" {
				l.names[key] = cmp.Or(rom.Name, g.Name)
			}
		}
	}
	return nil
}

// fromLatin1 takes any encoding other than UTF-8 for ISO 8859-1, which is the one that older lists state.
func fromLatin1(_ string, r io.Reader) (io.Reader, error) {
	data, err := io.ReadAll(r)
	var text strings.Builder
	for _, c := range data {
		text.WriteRune(rune(c))
	}
	return strings.NewReader(text.String()), err
}

// Name returns the file name under which a dump is listed, or "".
func (l *List) Name(d Digest) string {
	keys := d.keys()
	return cmp.Or(l.names[keys[0]], l.names[keys[1]], l.names[keys[2]])
}
