package pipeline_test

import (
	"bytes"
	"os"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/tapfile"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

func convertAs(t *testing.T, file []byte, m *tape.Machine) *pipeline.Result {
	t.Helper()
	in, err := input.Read(t.Context(), "", bytes.NewReader(file), int64(len(file)))
	if err != nil {
		t.Fatal(err)
	}
	s := pipeline.Usual
	s.Machine = m
	r, err := pipeline.Convert(t.Context(), in, s)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// basicAt returns a program of one line.
func basicAt(load loader.Address, line string) loader.File {
	next := load | 1 + loader.Address(len(line)+5)
	data := slices.Concat(make([]byte, 1-load&1), []byte{byte(next), byte(next >> 8), 10, 0}, []byte(line), []byte{0, 0, 0})
	return loader.File{Name: []byte("MINE"), Load: load, Data: data, Relocatable: true}
}

func TestMachineIsFoundFromTheTape(t *testing.T) {
	const print, poke = "\x99", "\x97"
	for name, c := range map[string]struct {
		saved, want tape.Platform
		file        loader.File
		choice      bool
	}{
		"C64":            {tape.C64, tape.C64, basicAt(0x0801, print), false},
		"plain VIC-20":   {tape.VIC20, tape.VIC20, basicAt(0x1001, print), false},
		"VIC-20 with 8K": {tape.VIC20, tape.VIC20, basicAt(0x1201, print), false},
		"C16":            {tape.C16, tape.C16, basicAt(0x1001, print), false},
		"old PET":        {tape.PET, tape.PET, basicAt(0x0400, print), false},
		"PET's POKE":     {tape.PET, tape.PET, basicAt(0x0401, poke+"59468,14"), false},
		"VIC's POKE":     {tape.VIC20, tape.VIC20, basicAt(0x0401, poke+"36879,8"), false},
		"either":         {tape.PET, tape.C64, basicAt(0x0401, print), true},
		"VIC's code":     {tape.VIC20, tape.VIC20, loader.File{Load: 0x1C00, Data: []byte("\xAD\x1C\x91\x29\xF1\x60")}, false},
		"code at $1201":  {tape.C64, tape.C64, loader.File{Load: 0x1201, Data: []byte("\xA9\x01\x8D\x20\xD0\x00\x60")}, false},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := tape.Machine{Platform: c.saved}
			pulses := fixture.Tape(fixture.EncodeFor(loader.ROMOf(c.saved), m, c.file))
			var dump bytes.Buffer
			if err := (deck.Tape{Pulses: pulses}).WriteTAP(&dump, m); err != nil {
				t.Fatal(err)
			}
			misnamed := dump.Bytes()
			copy(misnamed, tapfile.Signature(tape.C64))
			misnamed[tapfile.PlatformAt] = byte(tape.C64)
			for form, file := range map[string][]byte{"recording": fixture.WAV(fixture.Sound(pulses, deck.Wear{})), "dump": misnamed, "image of a recording": fixture.TAP(pulses)} {
				r := convertAs(t, file, nil)
				if r.Machine.Platform != c.want || r.Verdict() != judge.Verified || (words.Choice(r.Evidence, r.Machine).Fact != "") != c.choice {
					t.Errorf("the %s is %s, for %v: %s", form, r.Verdict(), r.Machine, r.Evidence.Why)
				}
				if ratio := r.Length / tape.Duration(pulses); c.saved == c.want && (ratio < 0.98 || ratio > 1.02) {
					t.Errorf("the %s lasts %.2f of its time", form, ratio)
				}
			}
			if r := convertAs(t, misnamed, &tape.Machine{Platform: tape.C16}); (r.Warnings() != nil) != (c.saved != tape.C16 && r.Evidence.Why != "") {
				t.Errorf("as a C16's, the warnings are %q", r.Warnings())
			}
		})
	}
}

func TestMachineChangesNoVerdict(t *testing.T) {
	file, err := os.ReadFile(fixture.Sample(t, "images/hyperdrive.tap"))
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range []*tape.Machine{nil, {Platform: tape.C64}, {Platform: tape.VIC20, Video: tape.NTSC}, {Platform: tape.PET}} {
		if r := convertAs(t, file, m); r.Verdict() != judge.Verified || m == nil && r.Machine.Platform != tape.VIC20 {
			t.Errorf("as a %v's it is %s", r.Machine, r.Verdict())
		}
	}
}
