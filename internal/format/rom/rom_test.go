package rom_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/tape"
)

// copiesOf returns the two copies of a file's header, with a hole in some.
func copiesOf(holes ...int) (all rom.Copies) {
	pulses := fixture.Encode("rom", fixture.File("NAME", 1, 10))
	scan := func() []loader.Block { return loader.Scanner{Unit: fixture.Unit}.Scan(pulses, loader.Context{})[:2] }
	for i, b := range scan() {
		if i < len(holes) {
			copy(pulses[b.From+holes[i]:], slices.Repeat([]tape.Pulse{0x30 * fixture.Unit}, 12))
		}
	}
	for _, b := range scan() {
		found := judge.ChecksumFails
		if b.Whole() {
			found = judge.ChecksumHolds
		}
		stretch := &pulse.Sequence{Pulses: pulses, Confidence: slices.Repeat([]doubt.Confidence{doubt.Certain}, len(pulses))}
		all = append(all, rom.Found{Copy: b.ROM, Findings: judge.Findings{{Kind: found}}, Stretch: stretch})
	}
	return all
}

func TestCopiesMendEachOther(t *testing.T) {
	want := copiesOf()[0].Payload
	for _, holes := range [][]int{{303}, {303, 403}} {
		found := copiesOf(holes...)
		first := new(rom.Mender).Mend(found)[0]
		if !first.Repair.Holds() || !bytes.Equal(first.Repair.Applied(first.Copy).Payload, want) || first.Repair.Status() != judge.Repaired {
			t.Errorf("with holes at %v the repair is %+v", holes, first.Repair)
		}
		if found[0].Repair != nil || found[0].Passes {
			t.Error("the copy that was found has changed")
		}
	}
	if first := new(rom.Mender).Mend(copiesOf(303, 303))[0]; first.Repair.Holds() && !bytes.Equal(first.Repair.Applied(first.Copy).Payload, want) {
		t.Error("a hole in both copies is mended wrongly")
	}
}

func TestASecondCopyJoinsOnlyOnce(t *testing.T) {
	all := copiesOf()
	if !all[:1].Take(all[1]) || all.Take(all[1]) || all[:1].Take(all[0]) {
		t.Error("copies are paired wrongly")
	}
}

func TestHeaderSaysWhatComesNext(t *testing.T) {
	header := copiesOf()[0].Copy
	announcing := &rom.Copy{Payload: rom.Header(rom.Program, nil, 0x1000, rom.HeaderSize)}
	if rom.IsTakenAsHeader(header, judge.Good, announcing, false) || !rom.IsTakenAsHeader(header, judge.Good, header, false) {
		t.Error("data that looks like a header is not told by its size")
	}
	if !rom.Contradicts(&rom.Copy{Payload: make([]byte, 5)}, header) || rom.Contradicts(&rom.Copy{Payload: make([]byte, 9)}, header) {
		t.Error("data is not held to its header's size, within a byte or two")
	}
}

func TestSEQEndsAtAZeroInItsLastBlock(t *testing.T) {
	data := bytes.Repeat([]byte{1}, 2*(rom.HeaderSize-1))
	data[5] = 0
	if file, note := rom.EndSEQ(data); len(file) != len(data) || note == "" {
		t.Errorf("with no zero there, %d bytes and note %q", len(file), note)
	}
	data[200] = 0
	if file, note := rom.EndSEQ(data); len(file) != 200 || note != "" {
		t.Errorf("%d bytes and note %q", len(file), note)
	}
}

func TestTimingIsToldByItsRatios(t *testing.T) {
	for _, c := range []struct {
		widths []tape.Pulse
		want   *rom.Timing
	}{
		{[]tape.Pulse{348, 504, 676}, rom.Old},
		{[]tape.Pulse{316, 456, 608}, rom.Old},
		{[]tape.Pulse{390 / 1.12, 536 / 1.12, 698 / 1.12}, rom.C64}, // the same leader as the first, from a fast deck
		{[]tape.Pulse{380, 536, 708}, rom.C64},
		{[]tape.Pulse{404, 560, 732}, rom.C64},
	} {
		if got := rom.TimingOfC64(c.widths, 0, tape.Machine{}.Unit(), 0); got != c.want {
			t.Errorf("%v µs is taken for %s", c.widths, got.Name)
		}
	}
}
