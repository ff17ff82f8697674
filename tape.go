package wav2tap

import (
	"errors"
	"image"
	"io"
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/tape"
)

// Status says how far a block, a program or a title can be trusted.
type Status string

// The statuses, from best to worst.
const (
	Good      Status = "good"      // the checksum holds, and the read leaves no real doubt
	Repaired  Status = "repaired"  // as certain, with help from another copy or the check bits
	Unchecked Status = "unchecked" // read clearly, but no checksum is known, or it needed a run and could not have one
	Unsure    Status = "unsure"    // nothing proves it wrong, but there were too many close calls, or it may not load
	Bad       Status = "bad"       // wrong, cut short or missing, or a run shows that it does not load
)

// Verdict sums up a tape.
type Verdict string

// The verdicts.
const (
	Verified   Verdict = "verified"
	Unverified Verdict = "unchecked" // no damage is known, but some block or program is Unchecked
	Damaged    Verdict = "damaged"   // some program is Unsure or Bad
)

// A Tape is a whole tape, and what is on it.
type Tape struct {
	Machine     tape.Machine
	Verdict     Verdict
	Magic       uint32 // TAPClean's Magic CRC32
	Fingerprint string // a hash of all its data, the same for any two good copies: 64 hexadecimal digits
	Titles      []Title
	Programs    []Program // of all the titles, in order
	Blocks      []Block   // of all the programs, in order
	Warnings    []string  // faults in the input, copies that were left out, and a TAP version that VICE cannot play

	written *catalog.Tape
}

// A Title is what a person loads with one LOAD: a game with all its parts, or one BASIC program.
type Title struct {
	tape.Span          // in the input
	Name        string // without control codes or graphics; "" if it has none
	Status      Status // of its worst program
	Programs    []int  // their indexes in the tape's Programs
	Fingerprint string // as a tape's
}

// A Program is a file on the tape, or data in no known format.
type Program struct {
	tape.Span        // in the input
	Name      string // with control codes in braces
	Type      string // "prg", "seq", "end" for the end-of-tape marker, or "unknown"
	Loader    string // such as "rom" or "turbotape", "traced" if its own read it, or "unknown"
	Load      uint16 // its address; 0 if that is not known
	Data      []byte // without the address; bytes that are missing are zero
	Status    Status // of its worst block, taking the better copy of each; or worse, if it may not load
	Note      string // what is wrong or odd, in words
	Run       *Run   // nil unless it was loaded on the model of a C64
}

// A Run is what came of loading a program on the model.
type Run struct {
	Outcome string // "starts", "fails", or "could not run", which says nothing of the tape
	Start   uint16 // where it starts, if it does
	Why     string // otherwise, in words
	Screen  image.Image

	WantsMore bool // it has started, and at a key asks for more tape, which may be on another side
}

// A Block is one header or piece of data. Each copy of a ROM block is one.
type Block struct {
	tape.Span        // in the input
	Program   int    // its index in Programs
	Kind      string // "header", "data", "patch" for a change to its own loader, or "unknown"
	Payload   []byte
	Status    Status
	Note      string
}

// WriteTAP writes the tape as a TAP image. It is an error if the tape did not come from [Decode] or [Merge].
func (t *Tape) WriteTAP(w io.Writer) error {
	if t == nil || t.written == nil {
		return errors.New("the tape has no pulses, as it did not come from Decode or Merge")
	}
	return t.written.WriteTAP(w)
}

func newTape(from *pipeline.Result, err error) (*Tape, error) {
	if err != nil {
		return nil, err
	}
	t := &Tape{Machine: from.Machine, Verdict: Verdict(from.Verdict()), Magic: from.Magic(), Warnings: from.AllWarnings(), written: from.Tape}
	t.Fingerprint = from.Fingerprint(nil)
	for _, title := range from.Titles {
		t.Titles = append(t.Titles, Title{Span: title.Span, Name: title.Name, Status: Status(title.Status()), Programs: title.Indexes, Fingerprint: from.Fingerprint(title)})
	}
	owners := map[*readback.Block]int{}
	for i, p := range from.Programs {
		t.Programs = append(t.Programs, Program{
			Span: p.Span, Name: petscii.Text(p.Name), Type: string(p.Type), Loader: p.Loader(),
			Load: uint16(p.Load), Data: p.Data, Status: Status(p.Status()), Note: p.Note(),
		})
		if r := from.Runs[p]; r != nil {
			t.Programs[i].Run = &Run{Outcome: string(r.Outcome), Start: uint16(r.Start), Why: r.Why, Screen: r.Screen, WantsMore: r.WantsMore}
		}
		for _, b := range p.Blocks {
			owners[b] = i
		}
	}
	for _, b := range from.Blocks {
		t.Blocks = append(t.Blocks, Block{
			Span: b.Span, Program: owners[b], Kind: string(b.Kind), Payload: slices.Clone(b.Payload), Status: Status(b.Status()), Note: b.Note(),
		})
	}
	return t, nil
}
