package archive

import (
	"bytes"
	"crypto/sha1"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/format/dat"
	"github.com/wav2tap/wav2tap/tape"
)

// These types are catalog.json, which docs/archive.md describes. Every later release must read it.

const (
	formatName    = "wav2tap catalog"
	formatVersion = 1

	// comparison counts the changes to the rules by which copies are sorted into tapes.
	// An archive that was made by earlier rules is sorted again, once.
	comparison = 1
)

// A Catalogue is all that is known of an archive.
type Catalogue struct {
	Format     string    `json:"format"`
	Version    int       `json:"version"`
	Seal       Hash      `json:"seal"` // of this file with zeros here, which shows whether anyone has changed it
	Comparison int       `json:"comparison"`
	Tapes      []*Tape   `json:"tapes"`
	Skipped    []*Source `json:"skipped"`
	Unreadable []*Source `json:"unreadable"`
	Pages      []File    `json:"pages"` // index.html and catalog.csv, as they were written
}

// A Hash is a SHA-1 in hexadecimal.
type Hash string

func hashOf(data []byte) Hash { return Hash(fmt.Sprintf("%x", sha1.Sum(data))) }

// A File is one that was written to the archive's folder.
type File struct {
	Name string `json:"file"`
	SHA1 Hash   `json:"sha1"`
}

// An Image is a TAP in the archive.
type Image struct {
	File
	Magic       string `json:"magic_crc32"`
	Fingerprint string `json:"fingerprint"`
	Data        Times  `json:"seconds"`          // from its first block to its last
	Listed      bool   `json:"listed,omitempty"` // it is a known dump, byte for byte
}

// A Tape is one version of a tape.
type Tape struct {
	Image
	Contents
	Agree     int       `json:"agree"`
	Summary   string    `json:"summary"`
	VersionOf string    `json:"version_of,omitempty"` // a file
	Unlike    string    `json:"unlike,omitempty"`     // how it differs from that
	MayBe     string    `json:"may_be,omitempty"`     // a file that may be the same tape, though nothing shows it
	Sources   []*Source `json:"sources"`
	Outlives  bool      `json:"outlives,omitempty"` // it may have something of former sources
	Renamed   bool      `json:"renamed,omitempty"`  // by the user, whose file it then is
	Also      []Image   `json:"also,omitempty"`     // other TAPs of the same content

	Superseded []Image `json:"superseded,omitempty"` // TAPs that earlier runs made of its sources

	Change Change `json:"-"`
}

// A Change is what a run has done to a tape.
type Change uint8

// The changes.
const (
	Unchanged Change = iota
	Added
	Joined // by more copies
)

// Contents are what a reading shows of a tape.
type Contents struct {
	Verdict wav2tap.Verdict `json:"verdict"`
	Machine string          `json:"machine"`
	Titles  []Title         `json:"titles"`
	Again   []Damage        `json:"record_again,omitempty"`
}

// Times are a start and an end.
type Times [2]tape.Seconds

func timesOf(s tape.Span) Times { return Times{toMillisecond(s.Start), toMillisecond(s.End)} }

func toMillisecond(t tape.Seconds) tape.Seconds { return tape.Seconds(int64(1000*t+0.5)) / 1000 }

func (t Times) holds(s tape.Span) bool {
	middle := (s.Start + s.End) / 2
	return t[0] <= middle && middle <= t[1]
}

// A Title is what one LOAD loads.
type Title struct {
	Name   string         `json:"name"`
	Label  string         `json:"label"` // for people, even if it has no name
	Loader string         `json:"loader"`
	Size   int            `json:"size"`
	Status wav2tap.Status `json:"status"`
}

// A Damage is where a title first goes wrong, in its best copy.
type Damage struct {
	Title  string       `json:"title"`
	Source Hash         `json:"source"`
	At     tape.Seconds `json:"at"`
	Cause  string       `json:"cause,omitempty"`
	Advice string       `json:"advice,omitempty"`
}

// A Source is an input.
type Source struct {
	Name string `json:"input"` // as it was named, with any members after it
	Place
	Facts
	Lacks  []Times `json:"lacks,omitempty"`  // where it does not bear out its tape, in that TAP's times
	Longer bool    `json:"longer,omitempty"` // it has the tape as a part of another
	Error  string  `json:"error,omitempty"`
}

// fileName returns the source's name without its members.
func (s *Source) fileName() string {
	return strings.TrimSuffix(s.Name, strings.Join(append([]string{""}, s.Members...), "/"))
}

// A Place is where an input lies, and the size and time that its file had.
type Place struct {
	Path     string    `json:"path"`                 // from the archive's folder
	RawPath  []byte    `json:"path_bytes,omitempty"` // the same, if it is not UTF-8, which is all that a JSON string can hold
	Members  []string  `json:"members,omitempty"`
	Bytes    int64     `json:"bytes"`
	Modified time.Time `json:"modified,omitzero"`
}

func (p Place) key() string { return strings.Join(append([]string{p.Path}, p.Members...), "\x00") }

func (p Place) isAsIn(other Place) bool {
	return p.Bytes == other.Bytes && p.Modified.Equal(other.Modified)
}

// Facts are what an input's content shows, wherever it lies.
type Facts struct {
	Digest      dat.Digest      `json:"content,omitzero"`
	Verdict     wav2tap.Verdict `json:"verdict,omitempty"`  // as it converts
	AsItIs      wav2tap.Verdict `json:"as_it_is,omitempty"` // of a known dump
	Fingerprint string          `json:"fingerprint,omitempty"`
	Read        diff.Read       `json:"read,omitzero"`
	Warnings    []string        `json:"warnings,omitempty"`
	Skipped     string          `json:"skipped,omitempty"` // why it is no tape
}

func (f Facts) hash() Hash { return Hash(f.Digest.SHA1) }

func isIntact(v wav2tap.Verdict) bool { return v == wav2tap.Verified || v == wav2tap.Unverified }

// images returns all the tape's TAPs.
func (t *Tape) images() []Image { return append([]Image{t.Image}, t.Also...) }

// SourceName returns the name of the input that has some content, or else the tape's own.
func (t *Tape) SourceName(h Hash) string {
	if i := slices.IndexFunc(t.Sources, func(s *Source) bool { return s.hash() == h }); i >= 0 {
		return t.Sources[i].Name
	}
	return t.Name
}

var (
	sealPattern = regexp.MustCompile(`"seal": "([0-9a-f]{40})"`)
	noSeal      = Hash(strings.Repeat("0", 40))
)

func (c Catalogue) encode() ([]byte, error) {
	c.Format, c.Version, c.Seal = formatName, formatVersion, noSeal
	c.Tapes, c.Skipped, c.Unreadable, c.Pages = orEmpty(c.Tapes), orEmpty(c.Skipped), orEmpty(c.Unreadable), orEmpty(c.Pages)
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", " ")
	err := encoder.Encode(c)
	return bytes.Replace(text.Bytes(), []byte(noSeal), []byte(hashOf(text.Bytes())), 1), err
}

// orEmpty keeps a list from being written as null.
func orEmpty[T any](list []T) []T { return append([]T{}, list...) }

// isSealed reports whether a file is a catalogue just as it was written.
func isSealed(text []byte) bool {
	seal := sealPattern.FindSubmatch(text)
	return seal != nil && hashOf(bytes.Replace(text, seal[1], []byte(noSeal), 1)) == Hash(seal[1])
}

// decode returns nil if a file is no catalogue of ours, or has been changed past reading.
func decode(text []byte) (*Catalogue, error) {
	var c Catalogue
	err := json.Unmarshal(text, &c)
	if c.Format == formatName && c.Version > formatVersion {
		return nil, fmt.Errorf("it is in version %d of the format, and this wav2tap knows only %d; use a newer one", c.Version, formatVersion)
	}
	isBroken := func(t *Tape) bool {
		if t == nil || slices.Contains(t.Sources, nil) {
			return true
		}
		isMisnamed := func(i Image) bool { return !isPlainName(i.Name) }
		return slices.ContainsFunc(slices.Concat(t.images(), t.Superseded), isMisnamed)
	}
	if err != nil || c.Format != formatName || slices.ContainsFunc(c.Tapes, isBroken) || slices.Contains(c.Skipped, nil) {
		return nil, nil
	}
	for s := range c.sources {
		if s.RawPath != nil {
			s.Path = string(s.RawPath)
		}
	}
	return &c, nil
}

// sources yields those of all the tapes, and the inputs that are no tapes.
func (c *Catalogue) sources(yield func(*Source) bool) {
	all := slices.Clone(c.Skipped)
	for _, t := range c.Tapes {
		all = append(all, t.Sources...)
	}
	slices.Values(all)(yield)
}
