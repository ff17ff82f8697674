package deck

import (
	"bufio"
	"errors"
	"io"

	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/format/tapfile"
	"github.com/wav2tap/wav2tap/tape"
	"github.com/wav2tap/wav2tap/tapreader"
)

// ErrNoTape is returned for a file that is no TAP and was not said to be a program.
var ErrNoTape = errors.New("not a TAP image")

// Mastering says how to make a tape of a file.
type Mastering struct {
	Machine *tape.Machine // nil for the TAP's own, or a PAL C64
	Program bool          // a file that is no TAP is a PRG
	SEQ     bool          // or rather a SEQ
	Loader  string
	Name    string
}

// Load returns the tape for a TAP image or a program.
func Load(src io.Reader, m Mastering) (Tape, error) {
	r := bufio.NewReader(src)
	if head, _ := r.Peek(tapfile.HeaderSize); tapfile.Signed(head) {
		img, err := tapreader.Read(r)
		if err != nil {
			return Tape{}, err
		}
		if len(img.Pulses) == 0 {
			return Tape{}, errors.New("the image holds no pulses")
		}
		for i := 0; m.Machine != nil && i < len(img.Pulses); i++ {
			img.Pulses[i] *= m.Machine.Unit() / img.Machine.Unit()
		}
		return Tape{Pulses: img.Pulses, Halves: img.Version == 2}, nil
	}
	if !m.Program {
		return Tape{}, ErrNoTape
	}
	const maxFile = 1 << 18 // bytes: as a SEQ file, that is over three hours of tape
	data, err := io.ReadAll(io.LimitReader(r, maxFile+1))
	switch {
	case err != nil:
		return Tape{}, err
	case len(data) > maxFile:
		return Tape{}, errors.New("the file is too long for a tape")
	case !m.SEQ && len(data) < 3:
		return Tape{}, errors.New("a PRG file needs a load address and at least one byte")
	}
	file := loader.File{Name: petscii.Name(m.Name), Data: data, SEQ: m.SEQ}
	if !m.SEQ {
		file.Load, file.Data = loader.Address(data[0])|loader.Address(data[1])<<8, data[2:]
	}
	var machine tape.Machine
	if m.Machine != nil {
		machine = *m.Machine
	}
	format, err := loader.ByID(m.Loader, machine)
	if err != nil {
		return Tape{}, err
	}
	pulses, err := format.Encode(file, machine)
	return Tape{Pulses: pulses}, err
}
