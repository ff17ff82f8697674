package merge_test

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

func inputs(t *testing.T, files ...[]byte) (all []*input.File) {
	t.Helper()
	for i, file := range files {
		in, err := input.Read(t.Context(), fmt.Sprint("copy ", i), bytes.NewReader(file), int64(len(file)))
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, in)
	}
	return all
}

func groups(t *testing.T, files ...[]byte) (all []*merge.Table) {
	t.Helper()
	tapes, failures, err := pipeline.Compare(t.Context(), inputs(t, files...), pipeline.Usual)
	if err != nil || failures != nil {
		t.Fatal(err, failures)
	}
	for _, r := range tapes {
		for _, version := range r {
			all = append(all, version.Table)
		}
	}
	return all
}

func merged(t *testing.T, files ...[]byte) *merge.Table {
	t.Helper()
	all := groups(t, files...)
	if len(all) != 1 {
		t.Fatalf("%d groups", len(all))
	}
	return all[0]
}

func program(id string, seed uint64) []tape.Pulse {
	return fixture.Encode(id, fixture.File(fmt.Sprint("FILE ", seed), seed, 500))
}

func image(files ...[]tape.Pulse) []byte { return fixture.TAP(fixture.Tape(files...)) }

// flipped returns pulses with one changed from short to the next class, some way before the end.
func flipped(pulses []tape.Pulse, back int) []tape.Pulse {
	pulses = slices.Clone(pulses)
	widths := slices.Compact(slices.Sorted(slices.Values(pulses[len(pulses)-back:])))
	pulses[len(pulses)-back+slices.Index(pulses[len(pulses)-back:], widths[0])] = widths[1]
	return pulses
}

func supports(g *merge.Table) map[merge.Support]int {
	counts := map[merge.Support]int{}
	for _, r := range g.Rows {
		counts[r.Support()]++
	}
	return counts
}

// Several dumps of a Supertape magazine. The best passes every checksum, and lacks a whole file.
func TestArchiveCase(t *testing.T) {
	a, b, c, d := program("supertape", 1), program("supertape", 2), program("supertape", 3), program("supertape", 4)
	original := merged(t, image(a, b, c, d))
	dumps := [][]byte{image(a, b, d), image(flipped(a, 900), b, c, flipped(d, 700)), image(a, flipped(b, 500), flipped(c, 800), d)}
	for range dumps {
		dumps = append(dumps[1:], dumps[0])
		g := merged(t, dumps...)
		best := slices.IndexFunc(g.Copies, func(c *diff.Copy) bool { return c.Verdict == judge.Verified })
		if gap := g.Rows[5]; gap.Cells[best].Block != nil || gap.Support() != merge.Single || string(gap.Name) != "FILE 3" || len(gap.Sources) != 1 {
			t.Errorf("the gap shows as %v, %s, from %v", gap.Cells, gap.Support(), gap.Sources)
		}
		if g.Magic() != original.Magic() || g.Verdict() != judge.Verified || g.Length < original.Length-0.5 || g.Length > original.Length+0.5 {
			t.Errorf("merged: %08x, %s, %v; want %08x, %v", g.Magic(), g.Verdict(), g.Length, original.Magic(), original.Length)
		}
	}
}

func TestPartsOfATape(t *testing.T) {
	var p [][]tape.Pulse
	for seed := range uint64(5) {
		p = append(p, program([]string{"rom", "turbotape"}[seed%2], seed))
	}
	p[3] = fixture.Encode("turbotape", fixture.File("FILE 1", 99, 500)) // another program of the same name
	want := merged(t, image(p...)).Magic()
	for name, copies := range map[string][][]byte{
		"overlapping":        {image(p[:3]...), image(p[2:]...), image(p[1:4]...)},
		"each lacks another": {image(p[0], p[1], p[2], p[4]), image(p[0], p[2], p[3], p[4])},
	} {
		if g := merged(t, copies...); g.Magic() != want || g.Verdict() == judge.Damaged {
			t.Errorf("%s: %d programs, %s", name, len(g.Programs), g.Verdict())
		}
	}
}

// Programs of one size have headers and leaders that are nearly all alike.
func TestEachCopyEndsWithAnotherProgram(t *testing.T) {
	for _, id := range []string{"rom", "turbotape", "freeload"} {
		a, b, c := program(id, 1), program(id, 2), program(id, 3)
		if all := groups(t, image(a, b), image(a, c)); len(all) != 2 || len(all[0].Programs) != 2 || len(all[1].Programs) != 2 {
			t.Errorf("%s: %d tapes, the first of %d programs", id, len(all), len(all[0].Programs))
		}
	}
}

// again returns an image as another dump has it, which starts at another place.
func again(files ...[]tape.Pulse) []byte {
	return fixture.TAP(slices.Concat([]tape.Pulse{tape.Second}, fixture.Tape(files...)))
}

func TestUnknownFormatWithPausesAgreesWithItself(t *testing.T) {
	block := fixture.Foreign(0x21, 0x3F, fixture.Bytes(1, 300))
	block[len(block)-1] = tape.Second / 10
	parts := [][]tape.Pulse{block, block[:1500], block[len(block)-1:], fixture.Foreign(0x21, 0x3F, fixture.Bytes(2, 300))}
	if g := merged(t, image(parts...), again(parts...)); supports(g)[merge.Confirmed] != len(g.Rows) {
		t.Errorf("%v", supports(g))
	}
}

func TestPatternWithNothingRareAgreesWithItself(t *testing.T) {
	block := fixture.Foreign(0x21, 0x3F, bytes.Repeat([]byte{1, 0x77, 0xC3}, 400))[800:]
	if g := merged(t, image(block), again(block)); len(g.Rows) != 1 || g.Rows[0].Support() != merge.Confirmed {
		t.Errorf("%v", supports(g))
	}
}

// The copy that has lost the sync sees its pilot as data, and that must not outweigh the intact copy's pilot.
func TestIntactBlockKeepsItsPilot(t *testing.T) {
	const sync = 8 * 256
	first, p, last := program("rom", 1), program("wildload", 2), program("turbotape", 3)
	junk := fixture.Foreign(0x30, 0x47, fixture.Bytes(3, 80))[800:]
	want := merged(t, image(first, p, last)).Magic()
	for _, from := range []int{sync - 20, sync - 60, sync - 150} {
		for _, n := range []int{60, 300} {
			broken := slices.Concat(p[:from], junk[:n], p[from+15:sync+3], junk[:30], p[sync+33:])
			if g := merged(t, image(first, broken, last), image(first, p)); g.Verdict() == judge.Damaged || g.Magic() != want {
				t.Errorf("%d pulses of junk at %d: %d programs, %s", n, from, len(g.Programs), g.Verdict())
			}
		}
	}
}

// holds reports whether a tape has a run of pulses, to within a tenth of each.
func holds(t *catalog.Tape, want []tape.Pulse) bool {
	return slices.ContainsFunc(t.Stretches, func(s *restore.Restored) bool {
		for i := range len(s.Pulses) - len(want) + 1 {
			if slices.EqualFunc(s.Pulses[i:i+len(want)], want, func(p, q tape.Pulse) bool { return 10*max(p, q) < 11*min(p, q) }) {
				return true
			}
		}
		return false
	})
}

// With no checksum, a block that has lost its end looks whole.
func TestEndOfAnUnknownBlockIsRestored(t *testing.T) {
	block := fixture.Foreign(0x21, 0x3F, fixture.Bytes(1, 400))
	end := len(block) - 1
	for _, lost := range []int{30, 45, 300} {
		cut := image(program("rom", 1), slices.Concat(block[:end-lost], block[end:]), program("turbotape", 2))
		if g := merged(t, cut, image(flipped(program("rom", 1), 300), block)); !holds(g.Tape, block[800:end]) {
			t.Errorf("%d pulses stay lost", lost)
		}
	}
}

// Neither a Turbo Tape header nor an unknown block has a checksum to defend it.
func TestWornCopyDoesNotSpoilUncheckedBlocks(t *testing.T) {
	block := fixture.Foreign(0x22, 0x39, fixture.Bytes(7, 500))
	pulses := fixture.Tape(program("turbotape", 1), block)
	want := merged(t, fixture.TAP(pulses)).Magic()
	good := fixture.WAV(fixture.Sound(pulses, deck.Wear{Level: -16, Hiss: 0.6}))
	for _, wear := range []deck.Wear{{Level: -16, Hiss: 1.3, Seed: 5}, {Dropouts: 400, Hiss: 0.1, Seed: 6}} {
		g := groups(t, good, fixture.WAV(fixture.Sound(pulses, wear)))[0]
		if !holds(g.Tape, block[780:len(block)-8]) || g.Magic() != want || g.Verdict() == judge.Damaged {
			t.Errorf("with %+v, the tape is %s, or a block has changed", wear, g.Verdict())
		}
	}
}

// A Turbo Tape header ends where its padding does, so one with a hole there is intact too.
func TestWholeHeaderBeatsOneCutShort(t *testing.T) {
	whole := program("turbotape", 1)
	holed := slices.Concat(whole[:4960], []tape.Pulse{20000}, whole[5200:])
	want := merged(t, image(whole)).Magic()
	for _, other := range [][]tape.Pulse{whole, flipped(whole, 900)} {
		if g := merged(t, image(holed), image(other)); g.Magic() != want || g.Verdict() == judge.Damaged {
			t.Errorf("%s, with a header of %d bytes", g.Verdict(), len(g.Blocks[0].Payload))
		}
	}
}

func TestOtherTapesAreKeptApart(t *testing.T) {
	boot := program("rom", 1)
	long := func(seed uint64) []tape.Pulse { return fixture.Encode("freeload", fixture.File("", seed, 9000)) }
	all := groups(t, image(boot, long(1)), image(program("rom", 2)), image(boot, long(2)), image(boot, long(1)), image(program("rom", 3)))
	if len(all) != 4 || len(all[0].Copies) != 2 || !all[0].Identical(0, 1) {
		t.Errorf("%d groups, the first of %d", len(all), len(all[0].Copies))
	}
}

func TestTwoBadDumpsAndAChecksum(t *testing.T) {
	p := program("freeload", 1)
	g := merged(t, image(flipped(p, 2000)), image(flipped(p, 1003)))
	if b := g.Blocks[0]; b.Status() != judge.Repaired || !bytes.Equal(b.Payload, fixture.Bytes(1, 500)) {
		t.Errorf("the block is %s", b.Status())
	}
}

func TestRecordingsMendEachOther(t *testing.T) {
	fixture.Slow(t)
	foreign := fixture.Foreign(0x22, 0x39, fixture.Bytes(7, 500))
	pulses := fixture.Tape(program("turbotape", 1), program("terminator2", 2), foreign)
	want := merged(t, fixture.TAP(pulses))
	for name, c := range map[string]struct {
		takes int
		wear  deck.Wear
	}{
		"holes": {3, deck.Wear{Dropouts: 50, Hiss: 0.03, Treble: 1}},
		"hiss":  {4, deck.Wear{Level: -16, Hiss: 1.2}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var files [][]byte
			for take := range c.takes {
				c.wear.Seed, c.wear.Speed, c.wear.Invert = uint64(10*take), 0.98+0.02*float64(take), take%2 == 1
				files = append(files, fixture.WAV(deck.Play(deck.Tape{Pulses: pulses}, []tape.Hertz{44100, 48000}[take%2], c.wear)))
			}
			g := merged(t, files...)
			last := g.Blocks[len(g.Blocks)-1]
			if g.Verdict() != judge.Unverified || g.Programs[0].CRC() != want.Programs[0].CRC() || supports(g)[merge.Mended] == 0 || last.Len() < len(foreign)-16 {
				t.Errorf("%s: %v", g.Verdict(), supports(g))
			}
			if !slices.ContainsFunc(g.Blocks, func(b *readback.Block) bool {
				return b.Kind == loader.Data && b.Status() == judge.Repaired && len(b.Sources) > 0
			}) {
				t.Error("no block says that it was repaired, and from what")
			}
		})
	}
}

func TestTracedBlocksMendEachOther(t *testing.T) {
	turbo, game := fixture.Turbo{Checks: true}, fixture.Game(1, 1000)
	var files [][]byte
	for _, at := range []int{3000, 8000} {
		blocks := turbo.Blocks(game)
		blocks[at] = (fixture.TurboZero+fixture.TurboOne)*fixture.Unit - blocks[at]
		files = append(files, image(turbo.Boot(fixture.Autostart), blocks))
	}
	g := merged(t, files...)
	if g.Copies[0].Verdict != judge.Damaged || g.Copies[1].Verdict != judge.Damaged || g.Verdict() != judge.Verified || !bytes.Equal(g.Programs[1].Data, game.Data) {
		t.Errorf("copies that are %s and %s make a tape that is %s", g.Copies[0].Verdict, g.Copies[1].Verdict, g.Verdict())
	}
}
