package pipeline_test

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

// withStrays returns the pulses of a format with widths $17 and $21, with some short ones in its data made wider.
func withStrays(pulses []tape.Pulse, strays int, width tape.Pulse) []tape.Pulse {
	const pilots = 2500 // pulses at each end
	r := rand.New(rand.NewPCG(1, 0))
	pulses = slices.Clone(pulses)
	for strays > 0 {
		if i := pilots + r.IntN(len(pulses)-2*pilots); pulses[i] < 0x18*fixture.Unit {
			pulses[i] = width * fixture.Unit
			strays--
		}
	}
	return fixture.Tape(pulses)
}

func TestStraysOfACleanedImageAreNoDamage(t *testing.T) {
	file := fixture.File("", 1, 8000)
	for name, pulses := range map[string][]tape.Pulse{
		"a format with no checksum": fixture.Encode("jiffyload-t1", file),
		"an unknown format":         fixture.Foreign(0x17, 0x21, file.Data),
	} {
		near, midway := withStrays(pulses, 200, 0x1A), withStrays(pulses, 2, 0x1C)
		for how, c := range map[string]struct {
			r    *result
			want judge.Verdict
		}{
			"checked":   {convert(t, fixture.TAP(near), asIs), judge.Unverified},
			"converted": {convert(t, fixture.TAP(near), usual), judge.Unverified},
			"recorded":  {convert(t, recording(near, deck.Wear{}), usual), judge.Unverified},
			"midway":    {convert(t, fixture.TAP(midway), usual), judge.Damaged},
		} {
			if got := c.r.Verdict(); got != c.want {
				t.Errorf("%s, %s: the tape is %s", name, how, got)
			}
		}
	}
}

// oceanPages returns a chain of pages in one of Ocean's formats, after the sync that it has.
func oceanPages(sync []byte, pages []byte) []tape.Pulse {
	const pilot, bank = 3200, 0x80
	stream := slices.Clone(sync)
	for _, page := range pages {
		stream = slices.Concat(stream, []byte{bank, page}, fixture.Bytes(uint64(page), 256))
	}
	widths := []tape.Pulse{0x24 * fixture.Unit, 0x56 * fixture.Unit}
	pulses := append(slices.Repeat(widths[:1], pilot), widths[1])
	for _, b := range append(stream, make([]byte, 32)...) {
		for i := range 8 {
			pulses = append(pulses, widths[b>>i&1])
		}
	}
	return fixture.Tape(pulses, []tape.Pulse{tape.Second})
}

func TestWholeChainHasNoHole(t *testing.T) {
	inOrder := []byte{0x20, 0x21, 0x22, 0x23, 0x24, 0x25}
	scattered := []byte{0xC0, 0x40, 0xCF, 0x08, 0x90, 0x44, 0xE0, 0x0C, 0x77, 0xA0, 0x55, 0x10, 0xB3, 0x33}
	for id, sync := range map[string][]byte{"ocean-f1": nil, "ocean-f2": {0xAA}} {
		for _, pages := range [][]byte{
			inOrder,
			slices.Concat(scattered[:3], inOrder),
			slices.Concat(inOrder, scattered, []byte{0x60, 0x61, 0x62, 0x63}),
		} {
			r := convert(t, fixture.TAP(oceanPages(sync, pages)), asIs)
			var got []byte
			for _, b := range r.Blocks {
				if b.Intact() && b.Loader() == id {
					got = append(got, byte(b.Load>>8))
				}
			}
			if !bytes.Equal(got, pages) || r.Verdict() == judge.Damaged {
				t.Errorf("%s: the tape is %s, and has pages % X of % X", id, r.Verdict(), got, pages)
			}
		}
	}
}

// Turbo Tape's data also reads as Anirog, and as Power Load, whose addresses are bytes of the ROM file before.
func TestDataBelongsToItsHeader(t *testing.T) {
	boot := fixture.File("BOOT", 1, 20)
	copy(boot.Data, []byte{0, 0x00, 0, 0x20, 0, 0, 0, 0, 0, 0x80, 0, 0x20}) // from $2000 to $2080
	file := fixture.File("SAVE", 2, 300)
	copy(file.Data, []byte{0x00, 0x30, 0x29, 0x31}) // from $3000, for as long as the signal lasts

	saved := fixture.Encode("turbotape", file)
	data := loader.Scanner{Unit: fixture.Unit}.Scan(saved, loader.Context{})[1]
	alike := slices.Clone(saved)
	for i, p := range alike[:len(alike)-1] { // treble loss brings the widths together, as Power Load's are
		alike[i] = 0.8*p + 7*fixture.Unit
	}
	for name, pulses := range map[string][]tape.Pulse{"at other widths": alike, "with no trailer": saved[:data.To]} {
		pulses = slices.Insert(slices.Clone(pulses), data.Lead, tape.Second)
		r := convert(t, fixture.TAP(fixture.Tape(fixture.Encode("rom", boot), pulses)), quick)
		p := r.Programs[len(r.Programs)-1]
		if len(r.Programs) != 2 || p.Loader() != "turbotape" || p.Status() != judge.Good || !bytes.Equal(p.Data, file.Data) {
			t.Errorf("%s: %d programs, the last in %s and %s", name, len(r.Programs), p.Loader(), p.Status())
		}
	}
}
