package pipeline_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/tape"
)

// withClosing returns the i-th copy, with its end marker and the short pulses after that.
func (s *saved) withClosing(i int) []tape.Pulse {
	return slices.Clone(s.pulses[s.copies[i].From : s.copies[i].To+1+rom.Gap])
}

func TestRepeatedCopyIsWrittenOnce(t *testing.T) {
	for i := range 4 {
		for place := range 3 { // Before the copies of its block, between them, and after them.
			s := save(tape.C64)
			first, second := s.copies[i/2*2], s.copies[i/2*2+1]
			at := []int{first.From, second.From, second.To + 1 + rom.Gap}[place]
			s.replace(at, at, s.withClosing(i)...)
			checked := convert(t, s.image(), asIs)
			if len(checked.Programs) != 1 || !strings.Contains(checked.Programs[0].Note(), "is repeated") {
				t.Errorf("with copy %d again in place %d, the note is %q", i, place, checked.Programs[0].Note())
			}
			converted := convert(t, s.image(), usual)
			requireOnly(t, converted, s.file)
			requireAsSaved(t, tape.C64, converted)
		}
	}
}

// firstCopies counts the blocks that the ROM would take notice of.
func firstCopies(pulses []tape.Pulse) (n int) {
	for _, b := range blocksOf(pulses) {
		if b.ROM != nil && b.ROM.Number == 1 {
			n++
		}
	}
	return n
}

func TestRemnantStaysOutOfTheWay(t *testing.T) {
	old := save(tape.C64)
	header, data := old.copies[0], old.copies[2]
	headerEnd := old.copies[1].To + rom.Gap
	remnants := map[string][]tape.Pulse{
		"the data's second copy":           old.withClosing(3),
		"the data from within its first":   old.pulses[data.From+500:],
		"the header's second copy":         old.withClosing(1),
		"the header from within its first": old.pulses[header.From+500 : headerEnd],
		"the end of the data":              old.pulses[old.copies[3].From+500:],
	}
	pause := []tape.Pulse{tape.Second / 2}
	file := fixture.BASIC("NEW", "PRINT")
	program := fixture.Encode("rom", file)
	for name, remnant := range remnants {
		for _, before := range [][]tape.Pulse{nil, program} {
			pulses := fixture.Tape(before, pause, remnant, pause, program)
			r := convert(t, fixture.TAP(pulses), usual)
			if got, want := firstCopies(pulsesOf(r)), firstCopies(pulses); got != want {
				t.Errorf("with %s, %d first copies become %d", name, want, got)
			}
			if last := r.Programs[len(r.Programs)-1]; last.Status() != judge.Good || !bytes.Equal(last.Data, file.Data) {
				t.Errorf("after %s, the program is %s", name, last.Status())
			}
			for _, p := range r.Programs {
				if p.Format == nil || p.Findings.Has(judge.Misshapen) {
					t.Errorf("%s is listed as %s: %s", name, p.Loader(), p.Note())
				}
			}
			if !bytes.Equal(written(convert(t, written(r), usual)), written(r)) {
				t.Errorf("with %s, converting again changes it", name)
			}
		}
	}
}

// The ROM hears nothing as the motor starts, and so misses this first copy.
func TestRemnantGetsNoLeader(t *testing.T) {
	old := save(tape.C64)
	pulses := slices.Concat(old.pulses[old.copies[2].From-100:], fixture.Tape(fixture.Encode("rom", short)))
	if b := blocksOf(pulsesOf(convert(t, fixture.TAP(pulses), usual)))[0]; b.From > 100 {
		t.Errorf("it has a leader of %d pulses", b.From)
	}
}
