package deck

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/internal/format/container"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/machine"
	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/format/tapfile"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/tape"
	"github.com/wav2tap/wav2tap/tapreader"
	"github.com/wav2tap/wav2tap/tapwriter"
)

// ErrNoTape is returned for a file that is no TAP and no container, and was not said to be a program.
var ErrNoTape = errors.New("not a TAP, T64, P00 or D64 file")

// Mastering says how to make a tape of a file.
type Mastering struct {
	Machine *tape.Machine // nil for the TAP's own, or the one that the programs show
	C128    bool          // which has a C64's timing, and its BASIC elsewhere
	Program bool          // a file that is nothing else is a PRG
	SEQ     bool          // or rather a SEQ
	Loader  string
	Name    string // for a PRG or SEQ
	Rename  bool   // and for what a container holds
}

// A Master is a tape, with what it was made from.
type Master struct {
	Tape
	Machine tape.Machine
	Image   *tapreader.Image // or else
	Files   []loader.File

	Evidence machine.Evidence
	container.Faults
}

// Relabel gives a tape another machine, on which it lasts for some time.
func (m *Master) Relabel(model tape.Machine, length tape.Seconds) {
	if model == m.Machine {
		return
	}
	scale := tape.Pulse(length / tape.Duration(m.Pulses))
	for i := range m.Pulses {
		m.Pulses[i] *= scale
	}
	m.Machine = model
}

// Load returns the tape for a TAP image, a program or a container of programs.
func Load(src io.Reader, m Mastering) (*Master, error) {
	r := bufio.NewReader(src)
	if head, _ := r.Peek(tapfile.HeaderSize); tapfile.Signed(head) {
		return loadImage(r, m.Machine)
	}
	held, err := m.read(r)
	if err != nil {
		return nil, err
	}
	files := held.Files
	master := &Master{Files: files, Faults: held.Faults, Evidence: machine.OfFiles(files)}
	master.Machine = master.Evidence.Choose(master.Machine)
	if m.Machine != nil {
		master.Machine = *m.Machine
	}
	format, err := loader.ByID(m.Loader, master.Machine)
	if err != nil {
		return nil, err
	}
	for i := range files {
		f := &files[i]
		f.Relocatable = rom.StartsBASIC(uint16(f.Load), master.Machine.Platform, m.C128) ||
			m.Machine == nil && slices.ContainsFunc(master.Evidence.Platforms(), func(p tape.Platform) bool { return rom.StartsBASIC(uint16(f.Load), p, false) })
		if m.Rename {
			f.Name = petscii.Name(m.Name)
		}
		pulses, err := format.Encode(*f, master.Machine)
		if err != nil && len(files) > 1 {
			err = fmt.Errorf("%s: %w", petscii.Text(f.Name), err)
		}
		if err != nil {
			return nil, err
		}
		master.Pulses = append(master.Pulses, pulses...)
		if tape.Duration(master.Pulses) > tape.MaxLength {
			return nil, errTooLong
		}
	}
	return master, nil
}

var errTooLong = errors.New("the file is too long for a tape")

func (m Mastering) read(r io.Reader) (held container.Contents, err error) {
	const maxFile, maxContainer = 1 << 18, 1 << 20 // bytes: as a SEQ file, the first is over three hours of tape
	content, err := io.ReadAll(io.LimitReader(r, maxContainer+1))
	if err != nil {
		return held, err
	}
	held, isContainer, err := container.Read(content)
	f := loader.File{Name: petscii.Name(m.Name), Data: content, SEQ: true}
	switch {
	case !isContainer && !m.Program:
		return held, ErrNoTape
	case len(content) > maxContainer || !isContainer && len(content) > maxFile:
		return held, errTooLong
	case m.SEQ && len(held.Files) == 1 && bytes.HasPrefix(content, []byte("C64File")): // an S00 differs from a P00 by its name alone
		f.Name, f.Data = held.Files[0].Name, container.Bytes(held.Files[0])
	case m.SEQ:
		err = nil
	case isContainer:
		return held, err
	default:
		f, err = container.PRG(f.Name, content)
	}
	return container.Contents{Files: []loader.File{f}}, err
}

func loadImage(r io.Reader, m *tape.Machine) (*Master, error) {
	img, err := tapreader.Read(r)
	if err != nil {
		return nil, err
	}
	if len(img.Pulses) == 0 {
		return nil, errors.New("the image holds no pulses")
	}
	if m != nil {
		for i := range img.Pulses {
			img.Pulses[i] *= input.Scale(img, *m)
		}
		img.Machine = *m
	}
	return &Master{Tape: Tape{Pulses: img.Pulses, Halves: img.Version == 2}, Machine: img.Machine, Image: img}, nil
}

// Then returns a tape with another after it.
func (t Tape) Then(next Tape) Tape {
	if len(t.Pulses) == 0 {
		return next
	}
	if t.Halves || next.Halves {
		t, next = t.inHalves(), next.inHalves()
		t.Pulses = append(slices.Clip(t.Pulses), slices.Repeat([]tape.Pulse{width.LongestSignal}, len(t.Pulses)%2)...)
	}
	return Tape{Pulses: slices.Concat(t.Pulses, t.silence(tape.Second), next.Pulses), Halves: t.Halves}
}

func (t Tape) inHalves() Tape {
	if t.Halves {
		return t
	}
	halves := make([]tape.Pulse, 0, 2*len(t.Pulses))
	for _, p := range t.Pulses {
		halves = append(halves, p/2, p/2)
	}
	return Tape{Pulses: halves, Halves: true}
}

func (t Tape) silence(length tape.Pulse) []tape.Pulse {
	if t.Halves {
		return []tape.Pulse{length / 2, length / 2}
	}
	return []tape.Pulse{length}
}

// WithHeaderPause returns the tape with more silence after every header, for a player that goes on while the machine shows FOUND.
func (t Tape) WithHeaderPause(more tape.Seconds, m tape.Machine) Tape {
	const trailer = 80 // pulses after a ROM block
	pulses, stride := t.Pulses, 1
	if t.Halves {
		pulses, stride = nil, 2
		for pair := range slices.Chunk(t.Pulses, stride) {
			pulses = append(pulses, tape.Duration(pair).Pulse())
		}
	}
	blocks := loader.Scanner{Unit: m.Unit()}.Scan(pulses, loader.Context{})
	longer, from := Tape{Halves: t.Halves}, 0
	for i, b := range blocks {
		isLastCopy := i+1 < len(blocks) && (blocks[i+1].ROM == nil || blocks[i+1].ROM.Number != 2)
		if b.Kind != loader.Header || !isLastCopy {
			continue
		}
		at := b.To
		for b.ROM != nil && at < min(b.To+trailer, blocks[i+1].From) && !width.IsPause(pulses[at]) {
			at++
		}
		longer.Pulses = append(append(longer.Pulses, t.Pulses[from:stride*at]...), t.silence(more.Pulse())...)
		from = stride * at
	}
	longer.Pulses = append(longer.Pulses, t.Pulses[from:]...)
	return longer
}

// WriteTAP writes the tape as an image for a machine.
func (t Tape) WriteTAP(dst io.Writer, m tape.Machine) error {
	version := 1
	if t.Halves {
		version = 2
	}
	w, err := tapwriter.New(dst, m, version)
	if err != nil {
		return err
	}
	w.Add(t.Pulses...)
	return w.Close()
}
