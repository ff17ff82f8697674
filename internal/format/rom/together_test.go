package rom_test

import (
	"bytes"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	_ "github.com/wav2tap/wav2tap/internal/dev/fixture/seeded"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/tape"
)

var romWidths = loader.ROM.Nominal(fixture.Unit)

const leader = 100

func scan(pulses []tape.Pulse) []loader.Block {
	return loader.Scanner{Unit: fixture.Unit}.Scan(pulses, loader.Context{})
}

// romCopy returns one copy of a block with its leader, end marker and trailer.
func romCopy(n int, payload []byte) []tape.Pulse {
	shorts := slices.Repeat(romWidths[:1], leader)
	return slices.Concat(rom.C64.Append(shorts, n, payload, fixture.Unit), romWidths[2:], shorts)
}

func mend(size int, pulses ...[]tape.Pulse) rom.Mended {
	var copies []rom.Found
	for _, p := range pulses {
		for _, b := range scan(p) {
			stretch := &pulse.Sequence{Pulses: p, Confidence: slices.Repeat([]doubt.Confidence{100}, len(p))}
			copies = append(copies, rom.Found{Copy: b.ROM, Stretch: stretch})
		}
	}
	return rom.DecodeTogether(copies, size)
}

func TestDamagedCopiesAreDecodedTogether(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		payload := fixture.Bytes(rapid.Uint64().Draw(t, "seed"), 600)
		copies := [][]tape.Pulse{romCopy(1, payload), romCopy(2, payload)}
		for zone := 3; zone >= 0; zone-- { // the copies take turns at being damaged
			at, n := leader+20*(40+140*zone)+rapid.IntRange(0, 400).Draw(t, "at"), rapid.IntRange(1, 500).Draw(t, "n")
			p := copies[zone%2]
			switch rapid.IntRange(0, 2).Draw(t, "kind") {
			case 0: // pulses are lost, and their time with them
				p = slices.Delete(p, at, at+n)
			case 1: // a dropout
				p = slices.Replace(p, at, at+n, tape.Duration(p[at:at+n]).Pulse())
			case 2: // extra pulses
				p = slices.Insert(p, at, slices.Repeat([]tape.Pulse{120}, n%40+1)...)
			}
			copies[zone%2] = p
		}
		if m := mend(len(payload), copies...); m.Risk > doubt.MaxRisk || !bytes.Equal(m.Payload, payload) {
			t.Fatalf("risk %v; %d bytes, in doubt %v", m.Risk, len(m.Payload), m.Bad)
		}
	})
}

func TestBytesLostInBothCopiesAreNotInvented(t *testing.T) {
	payload := fixture.Bytes(1, 100)
	a, b := romCopy(1, payload), romCopy(2, payload)
	for _, p := range [][]tape.Pulse{a, b} {
		for i := range 40 {
			p[leader+20*(9+50)+i] = (romWidths[0] + romWidths[1]) / 2 * 1.02
		}
	}
	if m := mend(100, a, b); m.Risk < 0.5 || !slices.Equal(m.Bad, []index.Range{{From: 50, To: 52}}) {
		t.Errorf("risk %v, in doubt %v", m.Risk, m.Bad)
	}
}

func TestGarbledTrailerIsNoByte(t *testing.T) {
	payload := fixture.Bytes(1, 100)
	a, b := romCopy(1, payload), romCopy(2, payload)
	for _, p := range [][]tape.Pulse{a, b} {
		copy(p[len(p)-leader-1:], slices.Repeat(romWidths[1:2], 18))
	}
	if m := mend(100, a, b); m.Risk > doubt.MaxRisk || !bytes.Equal(m.Payload, payload) {
		t.Errorf("with the size known: risk %v, %d bytes", m.Risk, len(m.Payload))
	}
	if m := mend(500, a, b); m.Risk < 1 && !bytes.Equal(m.Payload, payload) {
		t.Errorf("with another size: risk %v, %d bytes", m.Risk, len(m.Payload))
	}
}

func TestROMOddities(t *testing.T) {
	payload := []byte{9, 8, 7, 6, 5, 4, 3, 2, 1, 0, 0} // looks like a countdown
	whole := romCopy(1, payload)
	end := len(whole) - leader - 1
	for name, pulses := range map[string][]tape.Pulse{
		"whole":            whole,
		"no end marker":    slices.Concat(whole[:end], whole[end+1:]),
		"no trailer":       whole[:end],
		"last pulse lost":  whole[:end-1],
		"broken countdown": slices.Concat(whole[:leader+4*20], whole[leader:]),
	} {
		if got := scan(pulses); len(got) != 1 || !got[0].Whole() || got[0].ROM.Number != 1 || !bytes.Equal(got[0].Payload, payload) {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

// Padding and patterns match themselves at any shift, and pairs of like bytes are nothing to the XOR.
func TestRepeatedBytesKeepTheirPlaces(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var payload []byte
		for len(payload) < 300 {
			pattern := fixture.Bytes(rapid.Uint64().Draw(t, "seed"), rapid.SampledFrom([]int{1, 1, 2, 8, 20}).Draw(t, "period"))
			payload = append(payload, slices.Repeat(pattern, rapid.IntRange(1, 170).Draw(t, "length")/len(pattern)+1)...)
		}
		copies := [][]tape.Pulse{romCopy(1, payload), romCopy(2, payload)}
		for zone := 11; zone >= 0; zone-- {
			if !rapid.Bool().Draw(t, "damaged") {
				continue
			}
			at, n := leader+20*(14+24*zone)+rapid.IntRange(0, 200).Draw(t, "at"), rapid.IntRange(2, 100).Draw(t, "n")
			p := copies[zone%2]
			copies[zone%2] = slices.Replace(p, at, at+n, tape.Duration(p[at:at+n]).Pulse())
		}
		size := rapid.SampledFrom([]int{len(payload), rom.HeaderSize}).Draw(t, "stated")
		if m := mend(size, copies...); m.Risk > doubt.MaxRisk || !bytes.Equal(m.Payload, payload) {
			t.Fatalf("risk %v; %d bytes of %d, in doubt %v", m.Risk, len(m.Payload), len(payload), m.Bad)
		}
	})
}

func TestHolesOfUncertainLengthInPadding(t *testing.T) {
	payload := slices.Concat(fixture.Bytes(1, 21), bytes.Repeat([]byte{' '}, 171))
	holed := func(copy, at int, stretch tape.Pulse) []tape.Pulse {
		p := romCopy(copy, payload)
		at = leader + 20*at
		return slices.Replace(p, at, at+20*30, stretch*tape.Duration(p[at:at+20*30]).Pulse())
	}
	for _, a := range []tape.Pulse{0.87, 0.93, 0.97, 1, 1.03, 1.07} { // the tape sticks or jumps in the hole
		for _, b := range []tape.Pulse{0.93, 1, 1.07, 1.13} {
			m := mend(len(payload), holed(1, 50, a), holed(2, 120, b))
			if vouched, right := m.Risk < doubt.MaxRisk, bytes.Equal(m.Payload, payload); vouched && !right || !vouched && (a == 1 || b == 1) {
				t.Errorf("holes of %v and %v: risk %v, %d bytes", a, b, m.Risk, len(m.Payload))
			}
		}
	}
}

// A block whose last bytes cancel in the XOR still passes without them. Only its end marker shows that it is whole.
func TestAHoleAtTheEndMarkerLeavesABlockOpen(t *testing.T) {
	whole := romCopy(1, slices.Repeat([]byte{0xEA}, 96))
	end := len(whole) - leader
	for lost := 11; lost <= 21; lost++ {
		holed := slices.Clone(whole)
		holed = slices.Replace(holed, end-lost, end+1, tape.Duration(whole[end-lost:end+1]).Pulse())
		if b := scan(holed)[0]; b.Whole() && !b.ROM.Open && len(b.Payload) != 96 {
			t.Errorf("with %d pulses lost, it is whole with %d bytes", lost, len(b.Payload))
		}
	}
}
