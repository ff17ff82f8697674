package pipeline_test

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/format/wavfile"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
	"github.com/wav2tap/wav2tap/tapreader"
)

func TestMissingHalvesOfAFile(t *testing.T) {
	for _, id := range []string{"rom", "turbotape", "supertape"} {
		pulses := fixture.Encode(id, fixture.File("LOST", 1, 100))
		blocks := loader.Scanner{Unit: fixture.Unit}.Scan(pulses, loader.Context{})
		split := blocks[len(blocks)/2].Lead
		for want, part := range map[string][]tape.Pulse{"data is missing": pulses[:split], "header is missing": pulses[split:]} {
			r := convert(t, fixture.TAP(part), asIs)
			if r.Verdict() != judge.Damaged || len(r.Programs) != 1 || !strings.Contains(r.Programs[0].Note(), want) {
				t.Errorf("%s: %s, %q; want %q", id, r.Verdict(), r.Programs[0].Note(), want)
			}
		}
	}
}

func TestLossesThatPassEveryChecksum(t *testing.T) {
	cut := func(id string, f loader.File, from, to int) []tape.Pulse { // takes out blocks, from one up to another
		pulses := fixture.Encode(id, f)
		blocks := append(loader.Scanner{Unit: fixture.Unit}.Scan(pulses, loader.Context{}), loader.Block{Lead: len(pulses) - 1})
		return slices.Delete(pulses, blocks[from].Lead, blocks[to].Lead)
	}
	long, short := fixture.File("LONG", 1, 1024), fixture.File("SHORT", 2, 300)
	for name, pulses := range map[string][]tape.Pulse{
		"data, and the next header": slices.Concat(cut("rom", long, 2, 4), cut("rom", short, 0, 2)),
		"the last pages":            cut("novaload-special", long, 2, 4),
	} {
		if r := convert(t, fixture.TAP(pulses), asIs); r.Verdict() != judge.Damaged {
			t.Errorf("without %s, the tape is %s", name, r.Verdict())
		}
	}
}

func TestBlockOfZerosCutShort(t *testing.T) {
	pulses := fixture.Encode("rom", loader.File{Name: []byte("ZEROS"), Load: 0x1000, Data: make([]byte, 100)})
	first := loader.Scanner{Unit: fixture.Unit}.Scan(pulses, loader.Context{})[2]
	if r := convert(t, fixture.TAP(pulses[:first.From+20*50]), usual); r.Verdict() != judge.Damaged {
		t.Errorf("the tape is %s, as any run of zeros passes an XOR", r.Verdict())
	}
}

func TestSEQFile(t *testing.T) {
	text := bytes.Repeat([]byte("A LINE OF TEXT\r"), 30)
	r := convert(t, fixture.TAP(fixture.Encode("rom", loader.File{Name: []byte("NOTES"), Data: text, SEQ: true})), usual)
	if p := r.Programs[0]; len(r.Programs) != 1 || p.Type != readback.SEQ || p.Status() != judge.Good || !bytes.Equal(p.Data, text) {
		t.Errorf("%d programs; a %s of %d bytes, %s", len(r.Programs), p.Type, len(p.Data), p.Status())
	}
}

func TestRepairOfAnImage(t *testing.T) {
	file := fixture.File("WORN", 1, 300)
	whole := fixture.Tape(fixture.Encode("rom", file))
	blocks := loader.Scanner{Unit: fixture.Unit}.Scan(whole, loader.Context{})
	worn := slices.Delete(slices.Delete(slices.Clone(whole), blocks[3].From+4000, blocks[3].From+4133), blocks[2].From+999, blocks[2].From+1000)
	if r := convert(t, fixture.TAP(worn), asIs); r.Verdict() != judge.Damaged || !r.Blocks[2].Repairable {
		t.Errorf("as it is, the image is %s", r.Verdict())
	}
	r := convert(t, fixture.TAP(worn), usual)
	if p := r.Programs[0]; p.Status() != judge.Repaired || !bytes.Equal(p.Data, file.Data) || !bytes.Equal(written(r), written(convert(t, fixture.TAP(whole), usual))) {
		t.Errorf("the program is %s, or the TAP is not the original", p.Status())
	}
}

func TestCopiesThatPassAndDiffer(t *testing.T) {
	file := fixture.File("TWO", 1, 300)
	pulses := fixture.Encode("rom", file)
	file.Data[10], file.Data[20] = file.Data[10]^3, file.Data[20]^3
	second := loader.Scanner{Unit: fixture.Unit}.Scan(pulses, loader.Context{})[3]
	rom.C64.Append(pulses[:second.From], 2, file.Data, fixture.Unit)
	if got := convert(t, fixture.TAP(pulses), usual).Programs[0].Status(); got != judge.Unsure {
		t.Errorf("the program is %s", got)
	}
}

func TestUnknownFormatIsKeptWhole(t *testing.T) {
	pulses := fixture.Foreign(0x1F, 0x39, fixture.Bytes(1, 2000))
	for at := 1000; at < len(pulses); at += 3000 {
		pulses[at] = 0xA0 * fixture.Unit // a marker
	}
	image := fixture.TAP(fixture.Tape(pulses))
	r := convert(t, image, usual)
	if b := r.Blocks[0]; len(r.Blocks) != 1 || b.Kind != loader.Unknown || b.Status() != judge.Unchecked || !bytes.Equal(written(r), image) {
		t.Errorf("%d blocks, the first %s; or the image has changed", len(r.Blocks), b.Status())
	}
}

func TestPauseOrHoleInAnUnknownFormat(t *testing.T) {
	const pilot = 800 // pulses
	foreign := func(parts ...[]byte) []tape.Pulse { return fixture.Foreign(0x1F, 0x39, slices.Concat(parts...)) }
	for _, pause := range []tape.Pulse{tape.Second / 20, tape.Second} {
		paused := func(pulses []tape.Pulse, at, lost int) []tape.Pulse {
			return slices.Replace(pulses, at, at+lost, pause)
		}
		withRun := func(b byte) []tape.Pulse {
			return foreign(fixture.Bytes(1, 300), bytes.Repeat([]byte{b}, 200), fixture.Bytes(2, 300))
		}
		for name, c := range map[string]struct {
			pulses []tape.Pulse
			want   judge.Verdict
		}{
			"before the same pilot": {paused(withRun(0x1D), pilot+8*300, 0), judge.Unverified},
			"before another pilot":  {paused(withRun(0x66), pilot+8*300, 0), judge.Unverified},
			"in data":               {paused(withRun(0x66), pilot+8*100, 80), judge.Damaged},
			"in a run":              {paused(withRun(0x66), pilot+8*350, 80), judge.Damaged},
			"in zeros":              {paused(withRun(0), pilot+8*350, 80), judge.Damaged},
		} {
			if got := convert(t, fixture.TAP(c.pulses), usual).Verdict(); got != c.want {
				t.Errorf("with %v µs of silence %s, the tape is %s", pause, name, got)
			}
		}
	}
}

func TestWrongPolarityInAnImage(t *testing.T) {
	pulses := fixture.Encode("freeload", fixture.File("", 1, 500))
	for i := range len(pulses) - 2 {
		pulses[i] = (pulses[i] + pulses[i+1]) / 2
	}
	if r := convert(t, fixture.TAP(pulses), asIs); r.Verdict() != judge.Damaged || !strings.Contains(r.Programs[0].Note(), "polarity") {
		t.Errorf("the tape is %s: %s", r.Verdict(), r.Programs[0].Note())
	}
}

func TestCutAtEveryPulseOfALead(t *testing.T) {
	pulses := fixture.Encode("turbotape", fixture.File("CUT", 1, 50))
	for n := 8 * 499; n < 8*535; n++ {
		if r, err := tryFile(t, fixture.Save(t, "cut", fixture.TAP(pulses[:n])), asIs); err == nil && r.Verdict() != judge.Damaged {
			t.Errorf("cut after %d pulses, it is %s", n, r.Verdict())
		}
	}
}

// exercise runs an input that may be anything. What is written must be a well-formed TAP.
func exercise(t *testing.T, file []byte) {
	for _, s := range []pipeline.Settings{usual, asIs} {
		if r, err := tryFile(t, fixture.Save(t, "input", file), s); err == nil {
			if img, err := tapreader.Read(bytes.NewReader(written(r))); err == nil && len(img.Faults) > 0 || math.IsNaN(r.MeanSpeed()) {
				t.Fatalf("faults %v, speed %v", img.Faults, r.MeanSpeed())
			}
		}
	}
}

// The edits are a list of cuts, copies and changes, which reach deeper into a loader than changed bytes do.
func FuzzImage(f *testing.F) {
	for i := range loader.Formats {
		f.Add(uint8(i), fixture.Bytes(uint64(i), 4*(i%7)))
		f.Add(uint8(i+128), fixture.Bytes(uint64(i+99), 60))
	}
	f.Fuzz(func(t *testing.T, kind uint8, edits []byte) {
		image := fixture.TAP(fixture.EncodeFor(loader.Formats[int(kind&127)%len(loader.Formats)], tape.Machine{}, fixture.File("F", 1, 300)))
		image[12] += kind >> 7 // version 2
		for edit := range slices.Chunk(edits[:min(len(edits), 400)/4*4], 4) {
			at := 20 + (len(image)-20)*(int(edit[0])<<8|int(edit[1]))>>16
			end := min(len(image), at+1<<(edit[2]%13))
			switch edit[2] / 13 % 4 {
			case 0:
				image = slices.Delete(image, at, end)
			case 1:
				image = slices.Insert(image, at, image[at:end]...)
			case 2:
				copy(image[at:end], bytes.Repeat(edit[3:], end-at))
			case 3:
				copy(image[at:end], fixture.Bytes(uint64(edit[3]), end-at))
			}
		}
		exercise(t, image)
	})
}

// The bytes are written over a recording of floats, so they make NaNs, infinities and full-scale steps.
func FuzzSamples(f *testing.F) {
	f.Add(uint16(9000), uint16(3000), []byte("\x00\x00\xc0\x7f\x00\x00\x80\xff"))
	f.Add(uint16(0), uint16(60000), []byte("\x00\x00\x80\x3f"))
	f.Add(uint16(20000), uint16(5), []byte("\x00\x00\x00\x4b\x01\x00\x00\x00"))
	f.Add(uint16(100), uint16(40000), fixture.Bytes(1, 997))
	pulses := fixture.Encode("accolade", fixture.File("F", 1, 200))
	format := wavfile.Format{Rate: fixture.Rate, Channels: 1, Coding: 3, Width: 4}
	samples, _ := tone.Read(fixture.Sound(pulses, deck.Wear{Hiss: 0.1}), 0, 1<<16)
	clean, _ := binary.Append(format.Header(1<<16), binary.LittleEndian, samples[0])
	f.Fuzz(func(t *testing.T, at, n uint16, pattern []byte) {
		file := slices.Clone(clean)
		copy(file[80+4*int(at):], bytes.Repeat(pattern, 4*int(n)/max(1, len(pattern))))
		exercise(t, file)
	})
}

// A test tape may hold one exact pattern, in the ratios that a wrong polarity gives, right up to its end.
func TestEndlessPatternIsNoDamage(t *testing.T) {
	u := fixture.Unit
	if r := convert(t, fixture.TAP(slices.Repeat([]tape.Pulse{0x20 * u, 0x40 * u, 0x60 * u, 0x40 * u}, 8000)), usual); r.Verdict() != judge.Unverified {
		t.Errorf("the tape is %s", r.Verdict())
	}
}
