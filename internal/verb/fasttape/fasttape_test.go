package fasttape

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

func convert(t *testing.T, file []byte) *pipeline.Result {
	t.Helper()
	in, err := input.Read(t.Context(), "", bytes.NewReader(file), int64(len(file)))
	if err != nil {
		t.Fatal(err)
	}
	r, err := pipeline.Convert(t.Context(), in, pipeline.Usual)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func at(load loader.Address, size int) loader.File {
	return loader.File{Name: []byte("CODE"), Load: load, Data: fixture.Bytes(uint64(load), size)}
}

func TestLoadsAnywhereAtAnySpeed(t *testing.T) {
	for _, f := range []loader.File{fixture.BASIC("HELLO", `PRINT"HI"`), at(0x0400, 1000), at(0xCFFF, 1), at(0x9F00, 0x300)} {
		pulses, err := encode(f, tape.Machine{})
		if err != nil {
			t.Fatal(err)
		}
		for _, video := range []tape.Video{tape.PAL, tape.NTSC} { // a cassette keeps its times on either
			for _, speed := range []float64{0.88, 1.12} {
				if err := prove(pulses, f, tape.Machine{Video: video}, speed); err != nil {
					t.Errorf("at $%04X, video %d, speed %v: %v", f.Load, video, speed, err)
				}
			}
		}
	}
}

func TestEvenAllOnesLoadAt400BytesASecond(t *testing.T) {
	f := loader.File{Load: 0x0801, Data: bytes.Repeat([]byte{0xFF}, 0xD000-0x0801)}
	pulses, err := encode(f, tape.Machine{})
	if err != nil {
		t.Fatal(err)
	}
	data := convert(t, fixture.TAP(pulses)).Programs[1].Blocks[0]
	if rate := float64(len(f.Data)) / float64(data.Length()); rate < 400 || data.Start > 20 {
		t.Errorf("%.0f bytes a second, from %v", rate, data.Start)
	}
}

func TestDamageShowsAnError(t *testing.T) {
	f := at(0x2000, 600)
	whole, _ := encode(f, tape.Machine{})
	block := convert(t, fixture.TAP(whole)).Programs[1].Blocks[0]
	end := len(whole) - len(convert(t, fixture.TAP(whole)).StretchOf(block).Pulses) + block.To
	flip := func(back ...int) []tape.Pulse {
		pulses := slices.Clone(whole)
		for _, n := range back {
			pulses[end-n] = (0x18+0x26)*fixture.Unit - pulses[end-n]
		}
		return pulses
	}
	for name, pulses := range map[string][]tape.Pulse{
		"a bit": flip(1000), "two bits that an XOR misses": flip(1000, 1008), "its address": flip(8 * (600 + 23)),
		"a lost pulse": slices.Delete(slices.Clone(whole), end-900, end-899), "cut": append(whole[:end-900:end-900], tape.Second),
	} {
		if err := prove(pulses, f, tape.Machine{}, 1); err != errShown {
			t.Errorf("%s: %v", name, err)
		}
		if r := convert(t, fixture.TAP(pulses)); r.Verdict() != judge.Damaged && !bytes.Equal(r.Programs[1].Data, f.Data) {
			t.Errorf("%s: the tape is %s", name, r.Verdict())
		}
	}
}

func TestHomeTape(t *testing.T) {
	hello, tool := fixture.BASIC("HELLO", `PRINT"HI"`), fixture.BASIC("TOOL", "A=SIN(1)")
	intro, main := fixture.BASIC("INTRO", `LOAD"MAIN"`), fixture.BASIC("MAIN", "PRINT")
	home := fixture.Tape(fixture.Encode("turbotape", tool), fixture.Encode("rom", hello), fixture.Encode("rom", intro), fixture.Encode("rom", main),
		fixture.Encode("rom", loader.File{Name: []byte("NOTES"), Data: []byte("TEXT"), SEQ: true}), fixture.Encode("turbotape", at(0x033C, 100)))
	made, err := Make(convert(t, fixture.TAP(home)).Tape)
	if err != nil {
		t.Fatal(err)
	}
	if len(made.Fast) != 2 || len(made.Notes) != 3 {
		t.Errorf("%d are fast, and the notes are %q", len(made.Fast), made.Notes)
	}
	r := convert(t, fixture.WAV(fixture.Sound(made.Pulses, deck.Wear{Speed: 0.96, Wow: 1, Hiss: 0.1, Treble: 1})))
	var got []string
	for _, title := range r.Titles {
		got = append(got, title.Name+" "+title.Loader())
	}
	if want := []string{"TOOL fast", "HELLO fast", "INTRO rom", "NOTES rom", "CODE rom"}; !slices.Equal(got, want) || r.Verdict() != judge.Verified || !bytes.Equal(r.Programs[1].Data, tool.Data) {
		t.Errorf("%s: %q", r.Verdict(), got)
	}
}

func TestWhatCannotLoadIsRefused(t *testing.T) {
	if _, err := Make(convert(t, fixture.TAP(fixture.Encode("rom", at(0xCF00, 0x101)))).Tape); err == nil || !strings.Contains(err.Error(), "ends at $D000") {
		t.Error(err)
	}
}
