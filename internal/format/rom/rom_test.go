package rom_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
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
		all = append(all, rom.Copy{Block: &b, Findings: judge.Findings{{Kind: found}}, Even: pulses, Confidence: slices.Repeat([]doubt.Confidence{doubt.Certain}, len(pulses))})
	}
	return all
}

func TestCopiesMendEachOther(t *testing.T) {
	want := copiesOf()[0].Payload
	for _, holes := range [][]int{{303}, {303, 403}} {
		found := copiesOf(holes...)
		first := new(rom.Mender).Mend(found)[0]
		if !first.Repair.Holds() || !bytes.Equal(first.Repair.Applied(first.Block).Payload, want) || first.Repair.Status() != judge.Repaired {
			t.Errorf("with holes at %v the repair is %+v", holes, first.Repair)
		}
		if found[0].Repair != nil || found[0].Whole() {
			t.Error("the copy that was found has changed")
		}
	}
	if first := new(rom.Mender).Mend(copiesOf(303, 303))[0]; first.Repair.Holds() && !bytes.Equal(first.Repair.Applied(first.Block).Payload, want) {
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
	header := copiesOf()[0].Block
	announcing := header.Clone()
	announcing.Size = loader.ROMHeaderSize
	if rom.KindOf(header, judge.Good, announcing, false) != loader.Data || rom.KindOf(header, judge.Good, header, false) != loader.Header {
		t.Error("data that looks like a header is not told by its size")
	}
	if !rom.Contradicts(&loader.Block{Payload: make([]byte, 5)}, header) || rom.Contradicts(&loader.Block{Payload: make([]byte, 9)}, header) {
		t.Error("data is not held to its header's size, within a byte or two")
	}
}

func TestSEQEndsAtAZeroInItsLastBlock(t *testing.T) {
	data := bytes.Repeat([]byte{1}, 2*(loader.ROMHeaderSize-1))
	data[5] = 0
	if file, note := rom.EndSEQ(data); len(file) != len(data) || note == "" {
		t.Errorf("with no zero there, %d bytes and note %q", len(file), note)
	}
	data[200] = 0
	if file, note := rom.EndSEQ(data); len(file) != 200 || note != "" {
		t.Errorf("%d bytes and note %q", len(file), note)
	}
}
