// Package dat reads lists of known dumps: Logiqx's XML, as TOSEC has it, MAME's software lists, and ClrMamePro's text.
//
// Each of them has games, and each game has a "rom" for each of its files, with the name, the size and some hashes of the whole file.
package dat

import (
	"cmp"
	"crypto/md5"
	"crypto/sha1"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"strings"

	"github.com/wav2tap/wav2tap/internal/format/textfile"
)

// A Digest identifies a file. The hashes are in hexadecimal.
type Digest struct {
	Size  int64  `json:"size"`
	CRC32 string `json:"crc32,omitempty"`
	MD5   string `json:"md5,omitempty"`
	SHA1  string `json:"sha1"`
}

// DigestOf returns that of a file.
func DigestOf(r io.Reader) (Digest, error) {
	crc, md, sha := crc32.NewIEEE(), md5.New(), sha1.New()
	size, err := io.Copy(io.MultiWriter(crc, md, sha), r)
	return Digest{size, fmt.Sprintf("%x", crc.Sum(nil)), fmt.Sprintf("%x", md.Sum(nil)), fmt.Sprintf("%x", sha.Sum(nil))}, err
}

// A Key is one hash of a file.
type Key string

// keys returns what a file may be listed by, the surest first. Some may be "".
func (d Digest) keys() [3]Key {
	keys := [3]Key{Key(strings.ToLower(d.SHA1)), Key(strings.ToLower(d.MD5))}
	if d.CRC32 != "" {
		keys[2] = Key(fmt.Sprintf("%08s %d", strings.ToLower(d.CRC32), d.Size))
	}
	return keys
}

// A List gives the file names of known dumps.
type List map[Key]string

// Name returns the file name under which a dump is listed, or "".
func (l List) Name(d Digest) string {
	keys := d.keys()
	return cmp.Or(l[keys[0]], l[keys[1]], l[keys[2]])
}

// Add takes in the dumps of another list. Of two names for one dump, the first stands.
func (l List) Add(other List) {
	for key, name := range other {
		l[key] = cmp.Or(l[key], name)
	}
}

// Put adds one dump under its surest hash. One with no hash cannot be known.
func (l List) Put(name string, d Digest) {
	keys := d.keys()
	if key := cmp.Or(keys[:]...); key != "" {
		l[key] = cmp.Or(l[key], name)
	}
}

var errNoList = errors.New("this is no list of dumps in Logiqx's, MAME's or ClrMamePro's form")

// Read returns the dumps of a list in any of the forms. If it is faulty, those before the fault come with the error.
func Read(r io.Reader) (List, error) {
	const largest = 256 << 20 // bytes. That is far more than any list of tapes has.

	data, err := io.ReadAll(io.LimitReader(r, largest+1))
	if err != nil {
		return nil, err
	}
	if len(data) > largest {
		return nil, fmt.Errorf("it is over the limit of %d MB for a list", largest>>20)
	}
	l := List{}
	text := textfile.Decode(data)
	if strings.HasPrefix(strings.TrimSpace(text), "<") {
		return l, l.readXML(text)
	}
	return l, l.readText(text)
}
