package wav2tap

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/bridge"
	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/tape"
)

// This file, program.go, block.go and copies.go are the report. Each type is followed by the function that fills it in.
// A field with a "report" tag is also a key of the command's JSON: see internal/show/object.
// Both are a promise to other programs, so add to them and never change one.

// Status says how far a block, a program or a title can be trusted.
type Status string

// The statuses, from best to worst.
const (
	Good      Status = "good"      // The checksum holds, and the read leaves no real doubt.
	Repaired  Status = "repaired"  // It is as certain, with help from another copy or the check bits.
	Unchecked Status = "unchecked" // It was read clearly, but no checksum is known, or it needed a run and could not have one.
	Unsure    Status = "unsure"    // Nothing proves it wrong, but there were too many close calls, or it may not load.
	Bad       Status = "bad"       // It is wrong, cut short or missing, or a run shows that it does not load.
)

// IsIntact reports whether no damage is known: the status is Good, Repaired or Unchecked.
func (s Status) IsIntact() bool { return judge.Status(s).Intact() }

// Verdict sums up a tape.
type Verdict string

// The verdicts.
const (
	Verified   Verdict = "verified"
	Unverified Verdict = "unchecked" // No damage is known, but some block or program is Unchecked.
	Damaged    Verdict = "damaged"   // Some program is Unsure or Bad.
)

// A Tape is a whole tape, and what is on it. Its times are those of the input, or of the TAP if it is merged.
//
// The report tags give the keys of the command's JSON. Package encoding/json ignores them, and uses Go's names.
type Tape struct {
	Verdict Verdict      `report:"verdict"`
	Summary string       // A sentence or two that go with the verdict, such as "3 titles, whole and checked."
	Machine tape.Machine `report:"machine"`

	// These say how a recording was read. The first two are empty for an image.
	Channel  string  `report:"channel"`  // It is "mono", "left", "right", "both" or a number.
	Polarity string  `report:"polarity"` // It is "normal", "inverted" or "mixed".
	Speed    float64 `report:"speed"`    // The deck's mean, or 1 if no known format shows it.

	Magic       uint32       `report:"magic_crc32,hex"` // TAPClean's Magic CRC32.
	Fingerprint string       `report:"fingerprint"`     // A hash of all its data, the same for any two good copies, in 64 hexadecimal digits.
	Length      tape.Seconds `report:"seconds"`
	Recognised  float64      `report:"recognised"` // The share of the pulses that the table of formats accounts for.

	MachineEvidence string `report:"machine_evidence,omitempty"` // What shows its machine, in words.

	// Warnings has faults in the input, copies that were left out, and a TAP version that VICE cannot play.
	Warnings []string `report:"warnings,omitempty"`
	Cut      bool     // One of those is that the file ends too soon.

	// These play in the input, and are not in the TAP.
	LeftOut       []tape.Span `report:"left_out,omitempty"` // Faint remnants of an erased recording, or of the other side.
	SpeechOrMusic []tape.Span `report:"speech_or_music,omitempty"`

	Titles   []Title   `report:"titles"`
	Programs []Program `report:"programs"` // Those of all the titles, in order.
	Blocks   []Block   `report:"blocks"`   // Those of all the programs, in order.

	// Copies is nil unless the tape came from Merge or Compare.
	Copies *Copies

	link
}

type link = bridge.Link

func init() {
	bridge.Report = func(r *pipeline.Result) bridge.Tape { return newTape(r) }
}

func newTape(from *pipeline.Result) *Tape {
	t := &Tape{
		Verdict:         Verdict(from.Verdict()),
		Summary:         words.Summary(from.Tape),
		Machine:         from.Machine,
		Channel:         from.Channel,
		Polarity:        from.Polarity,
		Speed:           rounded(cmp.Or(from.MeanSpeed(), 1), 3),
		Magic:           from.Magic(),
		Fingerprint:     from.Fingerprint(nil),
		Length:          from.Length,
		Recognised:      rounded(from.Recognised(), 4),
		MachineEvidence: from.Evidence.Why,
		Warnings:        slices.Concat(from.Warnings(), from.FileFaults()),
		Cut:             from.Table == nil && from.Input != nil && from.Input.Cut,
		LeftOut:         slices.Clone(from.LeftOut),
		SpeechOrMusic:   slices.Clone(from.SpeechOrMusic),
		link:            bridge.To(from),
	}
	for _, title := range from.Titles {
		t.Titles = append(t.Titles, newTitle(from.Tape, title))
	}
	owners := map[*readback.Block]int{}
	for i, p := range from.Programs {
		t.Programs = append(t.Programs, newProgram(from.Tape, p))
		for _, b := range p.Blocks {
			owners[b] = i
		}
	}
	for _, b := range from.Blocks {
		t.Blocks = append(t.Blocks, newBlock(b, owners[b], from.Machine))
	}
	return t
}

// WriteTAP writes the tape as a TAP image. It is an error if the tape did not come from this package,
// or is that of a [Copy], whose pulses are not kept.
func (t *Tape) WriteTAP(w io.Writer) error {
	if t == nil || bridge.Result(t) == nil || bridge.Result(t).IsOutline() {
		return errors.New("the tape has no pulses; only one that Decode, Check, Merge or Compare has returned can be written")
	}
	return bridge.Result(t).WriteTAP(w)
}

// A Title is what a person loads with one LOAD: a game with all its parts, or one BASIC program.
type Title struct {
	Name  string `report:"name"` // It has no control codes or graphics, and is "" if there is none.
	Label string // What to call it, even if it has no name.
	tape.Span
	Status      Status `report:"status"`   // That of its worst program.
	Programs    []int  `report:"programs"` // Their indexes in the tape's Programs.
	Fingerprint string `report:"fingerprint"`

	Loader string // That of its largest part outside the ROM's format, if it has one.
	Size   int    // The bytes in all its parts.

	// One of these may be the index of an earlier title. The same bytes at another address are a near copy.
	SameAs     *int `report:"same_as,omitempty"`
	NearCopyOf *int `report:"near_copy_of,omitempty"`
}

func newTitle(t *catalog.Tape, from *catalog.Title) Title {
	title := Title{
		Name:        from.Name,
		Label:       words.Title(from),
		Span:        from.Span,
		Status:      Status(from.Status()),
		Programs:    slices.Clone(from.Indexes),
		Fingerprint: t.Fingerprint(from),
		Loader:      from.Loader(),
		Size:        from.Size,
	}
	if like, found := diff.LikenessOf(t, from); found && like.IsSame() {
		title.SameAs = new(slices.Index(t.Titles, like.To))
	} else if found {
		title.NearCopyOf = new(slices.Index(t.Titles, like.To))
	}
	return title
}

func rounded(v float64, places int) float64 {
	scale := math.Pow10(places)
	return math.Round(v*scale) / scale
}

func hex32(v uint32) string { return fmt.Sprintf("%08x", v) }
