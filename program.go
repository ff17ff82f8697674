package wav2tap

import (
	"image"
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/basic"
	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/tape"
)

// A Program is a file on the tape, or data in no known format.
type Program struct {
	Name   string `report:"name"`   // It has control codes in braces.
	Type   string `report:"type"`   // It is "prg", "seq", "end" for the end-of-tape marker, or "unknown".
	Loader string `report:"loader"` // Such as "rom" or "turbotape". It is "traced" if its own read it, or "unknown".
	Load   uint16 `report:"load"`   // Its address, or 0 if that is not known.

	// Data is without the address. Bytes that are missing are zero.
	Data []byte `report:"size,len"`
	tape.Span

	// Status is that of its worst block, taking the better copy of each. It is worse if the program may not load.
	Status   Status   `report:"status"`
	CRC32    string   `report:"crc32"`               // That of Data in hexadecimal, or "" if there is none.
	Note     string   `report:"note,omitempty"`      // What is wrong or odd, in words.
	BadBytes [][2]int `report:"bad_bytes,omitempty"` // The first and last byte of each range of Data that is in doubt.

	// Listing has the lines of a BASIC program or a SEQ file. In damaged BASIC, what is in doubt stands between ‹ and ›.
	Listing []string
	BASIC   *BASIC `report:"basic,omitempty"` // It is nil unless the program is written in BASIC.

	HeaderCode int  `report:"header_code,omitempty"` // The bytes of code that its header holds after the name.
	Run        *Run `report:"run,omitempty"`         // It is nil unless the program was loaded on the model of a C64.
}

func newProgram(t *catalog.Tape, from *readback.Program) Program {
	p := Program{
		Name:       petscii.Text(from.Name),
		Type:       string(from.Type),
		Loader:     from.Loader(),
		Load:       uint16(from.Load),
		Data:       slices.Clone(from.Data),
		Span:       from.Span,
		Status:     Status(from.Status()),
		Note:       from.Note(),
		BadBytes:   byteRanges(from.Bad),
		Listing:    from.Listing(),
		HeaderCode: from.CodeInHeader(),
	}
	if len(from.Data) > 0 {
		p.CRC32 = hex32(from.CRC())
	}
	if lines := from.BASIC(); lines.IsWritten() {
		p.BASIC = newBASIC(lines)
	}
	if ran := t.Runs[from]; ran != nil {
		p.Run = newRun(ran, t.ShownRun(from) == nil)
	}
	return p
}

// BASIC sums up a program that is written in BASIC.
type BASIC struct {
	Lines      int    `report:"lines"`
	Says       string `report:"says,omitempty"`           // The first text that it has.
	Doubtful   []int  `report:"doubtful_lines,omitempty"` // The numbers of the lines that are in doubt.
	LostBefore []int  `report:"lost_before,omitempty"`    // The numbers of the lines before which some are lost.
	LostEnd    bool   `report:"lost_end,omitempty"`       // All after its last line is lost.
}

func newBASIC(from basic.Program) *BASIC {
	b := &BASIC{Lines: len(from.Lines), Says: from.Says(), LostEnd: from.Lost > 0}
	b.Doubtful, b.LostBefore = from.Doubtful()
	return b
}

// A Run is what came of loading a program on the model.
type Run struct {
	Outcome string `report:"outcome"`         // It is "starts", "fails", or "could not run", which says nothing of the tape.
	Start   uint16 `report:"start,omitempty"` // Where it starts, if it does.
	Why     string `report:"why,omitempty"`   // Otherwise why not, in words.
	Screen  image.Image

	// WantsMore says that it has started, and at a key asks for more tape. That may be on another side.
	WantsMore bool `report:"wants_more,omitempty"`

	// OnlyScreen says that the program needed no run, and the model could not follow it. Only its Screen is of use.
	OnlyScreen bool `report:",hides"`
}

func newRun(from *run.Result, onlyScreen bool) *Run {
	return &Run{
		Outcome:    string(from.Outcome),
		Start:      uint16(from.Start),
		Why:        from.Why,
		Screen:     from.Screen,
		WantsMore:  from.WantsMore,
		OnlyScreen: onlyScreen,
	}
}
