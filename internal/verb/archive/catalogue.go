package archive

import (
	"crypto/sha1"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/format/dat"
	"github.com/wav2tap/wav2tap/internal/verb/archive/label"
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

	Naming Naming  `json:"names,omitempty"`
	Lists  []Route `json:"lists,omitempty"` // The lists of dumps that have been given, the latest first.

	// These say what has come of the owner's corrections.
	Meanings  map[string]Hash `json:"meanings,omitempty"`  // The content that each name in them was found to mean.
	Apart     []Pair          `json:"apart,omitempty"`     // Contents that have been kept in different tapes.
	Inherited []Hash          `json:"inherited,omitempty"` // Corrections that have been copied from other archives.
}

// A Pair is two contents, the lesser first.
type Pair [2]Hash

func pairOf(a, b Hash) Pair { return Pair{min(a, b), max(a, b)} }

// A Hash is a SHA-1 in hexadecimal.
type Hash string

func hashOf(data []byte) Hash { return Hash(fmt.Sprintf("%x", sha1.Sum(data))) }

// A File is one that was written to the archive's folder.
type File struct {
	Name string `json:"file"` // It has slashes if the owner has moved it to a subfolder.
	SHA1 Hash   `json:"sha1"`
}

// An Image is a TAP in the archive.
type Image struct {
	File
	Magic       string `json:"magic_crc32"`
	Fingerprint string `json:"fingerprint"`
	Data        Times  `json:"seconds"`          // from its first block to its last
	Listed      bool   `json:"listed,omitempty"` // it is a known dump, byte for byte
	Absent      bool   `json:"absent,omitempty"` // it is not in the folder as it was written, or cannot be read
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

	MadeAgain bool `json:"made_again,omitempty"` // Its TAP was away, and the first one may yet come back.

	NamedFor Reason `json:"named_for,omitempty"`
	Details
	SideInfo
	Computer string  `json:"computer,omitempty"` // In words. It is "" if nothing shows it to be a Commodore.
	Silences []Times `json:"silences,omitempty"` // Those in which programs may be missing.

	Change Change `json:"-"`

	cassette     *cassette     // It is nil unless the tape is a side of one.
	lastSide     label.Label   // It says which side the tape was in the last run, if its sources named the cassette.
	continuation *continuation // It is the last that was proved, or nil.
}

// Details are what the owner says of a tape.
type Details struct {
	Given     string   `json:"name,omitempty"`
	Year      string   `json:"year,omitempty"`
	Publisher string   `json:"publisher,omitempty"`
	Notes     []string `json:"notes,omitempty"`
}

// A SideInfo says which side of a cassette a tape is. It is empty unless another side is in the archive.
type SideInfo struct {
	Side       string   `json:"side,omitempty"` // It is "A", "B", "1" or the like.
	Cassette   string   `json:"cassette,omitempty"`
	OtherSides []string `json:"other_sides,omitempty"` // files

	// These are set if a title loads only with the next side. The tape's own contents are then those of the two together.
	GoesOnTo Hash      `json:"goes_on_to,omitempty"`
	Alone    *Contents `json:"alone,omitempty"`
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

	DataHash   Hash     `json:"data_hash,omitempty"`   // It is the same whatever name and format the title was saved with.
	OtherTapes int      `json:"other_tapes,omitempty"` // How many have a title with that data.
	AlsoOn     []string `json:"also_on,omitempty"`     // The files of the first few of those.
}

// A Damage is where a title first goes wrong, in its best copy.
type Damage struct {
	Title  string       `json:"title"`
	Source Hash         `json:"source"`
	At     tape.Seconds `json:"at"`
	Cause  string       `json:"cause,omitempty"`
	Advice string       `json:"advice,omitempty"`
	Waits  bool         `json:"waits,omitempty"` // Nothing is wrong with what it has, but its loader waits for more.
}

// A Source is an input.
type Source struct {
	Name  string      `json:"input"`           // as it was named, with any members after it
	Label label.Label `json:"label,omitempty"` // The same, with nothing of where it lies on the owner's computer.
	Place
	Facts
	Overwritten bool    `json:"overwritten,omitempty"` // Its file now holds something else.
	Lacks       []Times `json:"lacks,omitempty"`       // where it does not bear out its tape, in that TAP's times
	Longer      bool    `json:"longer,omitempty"`      // it has the tape as a part of another
	Error       string  `json:"error,omitempty"`

	wasRead bool // It was converted in this run.
}

// fileName returns the source's name without its members.
func (s *Source) fileName() string {
	return strings.TrimSuffix(s.Name, strings.Join(append([]string{""}, s.Members...), "/"))
}

// A Route leads from the archive's folder to a file.
type Route struct {
	Path    string `json:"path"`
	RawPath []byte `json:"path_bytes,omitempty"` // the same, if it is not UTF-8, which is all that a JSON string can hold
}

// A Place is where an input lies, and the size and time that its file had.
type Place struct {
	Route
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
	Doubted     bool            `json:"doubted,omitempty"` // Another archive has it as damaged, though it shows no damage itself.
}

func (f Facts) hash() Hash { return Hash(f.Digest.SHA1) }

func isIntact(v wav2tap.Verdict) bool { return v == wav2tap.Verified || v == wav2tap.Unverified }

// images returns all the tape's TAPs.
func (t *Tape) images() []Image { return append([]Image{t.Image}, t.Also...) }

// IsDamaged reports whether the tape is.
func (t *Tape) IsDamaged() bool { return !isIntact(t.Verdict) }

// sourceWith returns the tape's first source that has some content, or nil.
func (t *Tape) sourceWith(h Hash) *Source {
	if i := slices.IndexFunc(t.Sources, func(s *Source) bool { return s.hash() == h }); i >= 0 {
		return t.Sources[i]
	}
	return nil
}
