package pipeline_test

import (
	"bytes"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/tape"
)

// These tests are of images whose checksums all hold, and which the machine would not load.

func TestShortLeader(t *testing.T) {
	for _, block := range []int{0, 2} {
		pulses := fixture.Tape(fixture.Encode("rom", short))
		b := blocksOf(pulses)[block]
		image := fixture.TAP(slices.Delete(pulses, b.From-3300, b.From-60))
		if r := convert(t, image, asIs); r.Verdict() != judge.Damaged || !strings.Contains(r.Programs[0].Note(), "leader") {
			t.Errorf("with no leader before block %d, the tape is %s: %s", block, r.Verdict(), r.Programs[0].Note())
		}
		mended := convert(t, written(convert(t, image, usual)), pipeline.Settings{Raw: true, Emulate: run.Always})
		requireOnly(t, mended, short)
		if b := blocksOf(pulsesOf(mended))[block]; b.From-b.Lead < 1000 {
			t.Errorf("block %d is written with a leader of %d pulses", block, b.From-b.Lead)
		}
	}
}

// records returns the header of one file and the data of another.
func records(header, data loader.File) []tape.Pulse {
	first, second := fixture.Encode("rom", header), fixture.Encode("rom", data)
	return slices.Concat(first[:blocksOf(first)[2].Lead], second[blocksOf(second)[2].Lead:])
}

func TestDataShorterThanItsHeader(t *testing.T) {
	for _, lacking := range []int{1, 2, 3, 40} {
		less := short
		less.Data = short.Data[:len(short.Data)-lacking]
		for _, s := range []pipeline.Settings{asIs, usual} {
			if r := convert(t, fixture.TAP(records(short, less)), s); r.Verdict() != judge.Damaged {
				t.Errorf("with %d bytes too few, the tape is %s", lacking, r.Verdict())
			}
		}
	}
}

func TestDataLongerThanItsHeader(t *testing.T) {
	for _, c := range []struct {
		excess      int
		relocatable bool
	}{{1, true}, {2, true}, {1, false}, {40, false}} {
		stated := short
		stated.Relocatable = c.relocatable
		more := stated
		more.Data = slices.Concat(stated.Data, fixture.Bytes(3, c.excess))
		image := fixture.TAP(fixture.Tape(records(stated, more)))
		converted := convert(t, image, usual)
		for _, r := range []*result{convert(t, image, asIs), converted, convert(t, written(converted), asIs)} {
			p := r.Programs[0]
			if r.Verdict() != judge.Damaged || !strings.Contains(p.Note(), "?LOAD ERROR") {
				t.Errorf("with %+v, the tape is %s: %s", c, r.Verdict(), p.Note())
			}
			if !p.Intact() || !bytes.Equal(p.Data, more.Data) {
				t.Errorf("with %+v, its bytes are not all kept", c)
			}
		}
	}
}

func TestDataWithNoHeader(t *testing.T) {
	program, _ := os.ReadFile(fixture.Root("testdata/hello.prg"))
	orphan := fixture.Encode("rom", loader.File{Load: 0x0801, Data: program[2:]})
	orphan = orphan[blocksOf(orphan)[2].Lead:]

	named := fixture.Encode("rom", short)
	for i, b := range blocksOf(named)[:2] {
		copy(b.Payload[5:], "A NAME THAT RUNS ON PAST ITS SIXTEEN LETTERS")
		copy(named[b.From:], rom.C64.Append(nil, i+1, b.Payload, fixture.Unit))
	}
	notes := fixture.Encode("rom", loader.File{Name: []byte("NOTES"), Data: []byte("TEXT"), SEQ: true})
	for name, before := range map[string][]tape.Pulse{"nothing": nil, "a long name": named, "a SEQ file": notes} {
		r := convert(t, fixture.TAP(fixture.Tape(before, orphan)), usual)
		p := r.Programs[len(r.Programs)-1]
		if r.Verdict() != judge.Damaged || len(p.Name) > 0 || p.Load != 0x0801 || !bytes.Equal(p.Data, program[2:]) ||
			!strings.Contains(p.Note(), "header is missing") || !strings.Contains(p.Note(), "checksum") {
			t.Errorf("after %s, the tape is %s; %q is at $%04X: %s", name, r.Verdict(), p.Name, p.Load, p.Note())
		}
	}
}
