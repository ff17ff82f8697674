package loader

import (
	"bytes"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/tape"
)

var unit = tape.Machine{}.Unit()

func turbosIn(w *writer) []Block {
	blocks := Scanner{Unit: unit}.Scan(append(w.pulses, filePause), Context{})
	return slices.DeleteFunc(blocks, func(b Block) bool { return b.ROM != nil })
}

func TestVisiloadFollowsItsPatches(t *testing.T) {
	w := &writer{format: visiloadRow, unit: unit}
	visiloadRow.layout.write(w, File{Load: 0x1000, Data: []byte("first")})
	spare := 0
	put := func(load int, data ...byte) {
		end := load + len(data)
		w.bytes(repeat(0x55, spare), []byte{byte(end >> 8), byte(end), byte(load >> 8), byte(load)}, data)
		w.format = w.format.patched(Address(load), data[0])
	}
	put(visiOrderAt, opROR)
	put(visiBitsAt, 11)
	busy := len(w.pulses)
	put(0x1005, []byte("low bit first, after three marks")...)
	w.pulses[busy] *= 1.25
	put(visiSpareAt, 5)
	spare = 2
	put(visiWaitsAt, opRTS)
	w.bytes([]byte{0, 0x16}) // the shortest pilot
	put(visiBitsAt, 10)
	put(visiWaitsAt, opRTS)
	w.pulses = append(w.pulses, filePause)
	w.lead(w.format.lead)
	put(0x2000, []byte("last")...)

	var data []string
	blocks := turbosIn(w)
	for _, b := range blocks {
		if b.InMagic() && b.Whole() {
			data = append(data, string(b.Payload))
		}
	}
	if !slices.Equal(data, []string{"first", "low bit first, after three marks", "last"}) || len(blocks) != 9 || len(blocks[3].Fixes) != 1 {
		t.Errorf("%d blocks, with %q", len(blocks), data)
	}
}

func TestVisiloadReadsOnAfterASlip(t *testing.T) {
	w := &writer{format: visiloadRow, unit: unit}
	data := bytes.Repeat([]byte("0123456789abcdef"), 48)
	visiloadRow.layout.write(w, File{Load: 0x1000, Data: data})
	at := len(w.pulses) - 400*9
	w.pulses = slices.Delete(w.pulses, at, at+13)
	if got := turbosIn(w); len(got) != 3 || !got[1].Check.Fails() || !got[2].Whole() || !bytes.Equal(got[2].Payload, data[512:]) {
		t.Errorf("%+v", got)
	}
}

func TestCyberloadTakesItsLeadFromEncipheredCode(t *testing.T) {
	const from, n = 40, 12
	vectors := []byte("sixteen vectors!")
	plain := rom.Pad(slices.Concat([]byte{n, 0, 0, 0, 0, 0, from + cyberSecond, 0}, cyberUnscrambles.with(0)), from+1)
	plain = rom.Pad(append(plain, cyberWaits.with(0x33, 0, 0x5C)...), 80)
	hidden := slices.Clone(plain)
	for x := 1; x <= n; x++ {
		hidden[from+x] ^= byte(x) ^ xorOf(vectors[:x+1])
	}
	boot := newBoot(nil, cyberVectors, vectors)
	r := &reader{format: cyberStage("F1", 510, 0x0F, 0xF0, nil), scan: &scan{}}
	r.context = Context{bootHeader: &Block{Payload: boot[:bootData]}, bootData: &Block{Payload: boot[bootData:]}}
	if l := r.cyberFileIn(hidden).lead; l.pilot != 0x33 || l.sync[0] != 0x5C {
		t.Errorf("pilot $%02X, sync $%02X", l.pilot, l.sync[0])
	}
}

func TestStatedFormatsNeedTheirBootFile(t *testing.T) {
	for _, f := range Formats {
		pulses, _ := f.Encode(File{Load: 0x1000, Data: bytes.Repeat([]byte("data"), 100)}, tape.Machine{})
		blocks := Scanner{Unit: unit}.Scan(pulses, Context{})
		if !f.stated {
			continue
		}
		if got := (Scanner{Unit: unit}).Scan(pulses[blocks[3].To:], Context{}); len(got) > 0 {
			t.Errorf("%s is read as %s", f.Name, got[0].Format.Name)
		}
	}
}

// Its rare look-alikes have no checksums, so they would hide the damage.
func TestDamagedTurboTapeIsNoRareFormat(t *testing.T) {
	for size := 150; size < 1200; size += 7 {
		data := slices.Concat([]byte{0x08, 0x60, 0x08, 0x70, 0x08}, bytes.Repeat([]byte{1, 2, 3}, 20), repeat(0, size))
		pulses, _ := TurboTape.Encode(File{Load: 0x0801, Data: data}, tape.Machine{})
		pulses[len(pulses)-8*size-100] = pulses[len(pulses)-2] * 1.55
		for _, from := range []int{0, 8 * 800} { // with and without its header
			for _, b := range (Scanner{Unit: unit}).Scan(pulses[from:], Context{}) {
				if b.Format != TurboTape {
					t.Fatalf("%d bytes are read as %s", len(data), b.Format.Name)
				}
			}
		}
	}
}
