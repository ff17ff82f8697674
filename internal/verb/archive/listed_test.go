package archive

import (
	"bytes"
	"crypto/md5"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/tapfile"
	"github.com/wav2tap/wav2tap/tape"
	"github.com/wav2tap/wav2tap/tapwriter"
)

func TestKnownDumps(t *testing.T) {
	game, other := rom("GAME", 1), program("OTHER", 2)
	first, second, bad := dump(1, game), dump(2, game), dump(1, other, 2)
	list := fmt.Sprintf(`<?xml version="1.0" encoding="ISO-8859-1"?><datafile>
		<game name="x"><rom name="Game (1986)(Caf%s).tap" sha1="%s"/></game>
		<machine name="y"><rom name="../Game (1986)(-)[a].tap" md5="%X"/></machine>
		<game name="z"><rom name="Other (19xx)(-)[b].tap" size="%d" crc="%x"/></game></datafile>`, "\xe9", hashOf(first), md5.Sum(second), len(bad), crc32.ChecksumIEEE(bad))
	d := newDesk(t, files{"0.wav": recording(3, game), "1.tap": first, "2.tap": second, "bad.tap": bad})
	d.write("list.dat", []byte(list))
	d.NewLists = []string{d.at("list.dat")}
	want := []string{"Game (1986)(Café).tap: verified, 3 copies agree; a known dump", "Other (19xx)(-)[b].tap: damaged"}
	d.run(4, want...)
	d.run(0, want...)
	d.holds("Game (1986)(Café).tap", "Other (19xx)(-)[b].tap", "_Game (1986)(-)[a].tap")
	if !bytes.Equal(d.read("out/Game (1986)(Café).tap"), first) || !bytes.Equal(d.read("out/_Game (1986)(-)[a].tap"), second) {
		t.Error("a known dump has been changed")
	}
	d.write("box/mend.tap", dump(2, other, 4))
	d.run(1, want[0], "Other (19xx)(-) (repaired).tap: verified; whole only when merged")

	d.must(os.RemoveAll(d.at("out")))
	d.must(os.Remove(d.at("box/mend.tap")))
	d.NewLists = nil
	d.run(4, "Game.tap: verified, 3 copies agree", "Other [b].tap: damaged")
	d.NewLists = []string{d.at("list.dat")}
	d.run(0, want[0], "Other [b].tap: damaged")
	d.holds("Game (1986)(Café).tap", "Game.tap", "Other [b].tap", "_Game (1986)(-)[a].tap")
}

func listOf(name string, data []byte) []byte {
	return fmt.Appendf(nil, `game ( name x rom ( name "%s" sha1 %s ) )`, name, hashOf(data))
}

func TestListsAreRemembered(t *testing.T) {
	a, b, c, e := dump(1, program("A", 1)), dump(1, program("B", 2)), dump(1, program("C", 3)), dump(1, program("E", 4))
	d := newDesk(t, files{"a.tap": a})
	d.write("lists.zip", zipped(files{
		"a.dat": listOf("Ay.tap", a), "b.dat": listOf("Bee.tap", b), "c.dat": listOf("Sea.tap", c), "e.dat": listOf("Ee.tap", e), "bad.dat": []byte("hello"),
	}))
	d.NewLists = []string{d.at("lists.zip"), d.at("absent.dat")}
	if o := d.names("Ay"); len(o.Failures) != 2 || !strings.HasSuffix(o.Failures[0].Name, "bad.dat") {
		t.Errorf("the failures are %v", o.Failures)
	}

	t.Log("The work folder or the list may go, but not both.")
	d.NewLists = nil
	d.remove("out/" + workName)
	d.write("box/b.tap", b)
	d.names("Ay", "Bee")
	d.remove("lists.zip")
	d.write("box/c.tap", c)
	if o := d.names("Ay", "Bee", "Sea"); len(o.Failures)+len(o.Warnings) > 0 {
		t.Error(o.Failures, o.Warnings)
	}
	d.remove("out/" + workName)
	d.warns(d.names("Ay", "Bee", "Sea"), "a list that was given before cannot be read")

	d.ForgetLists = true
	d.write("box/e.tap", e)
	d.warns(d.names("Ay", "Bee", "E", "Sea"))
}

// dc2n returns a dump of half-waves, as that recorder makes them.
func dc2n(pulses []tape.Pulse) []byte {
	const ticksPerMicrosecond, full = 2, 0xFFFF
	data := binary.LittleEndian.AppendUint32([]byte("DC2N-TAP-RAW\x01\x20\x00\x10"), ticksPerMicrosecond*1_000_000)
	for _, p := range pulses {
		for range 2 {
			ticks := int(ticksPerMicrosecond * p / 2)
			for ; ticks >= full; ticks -= full {
				data = binary.LittleEndian.AppendUint16(data, full)
			}
			data = binary.LittleEndian.AppendUint16(data, uint16(ticks))
		}
	}
	return data
}

func halfWaves(pulses []tape.Pulse) []byte {
	var tap bytes.Buffer
	w, _ := tapwriter.New(&tap, tape.Machine{}, 2)
	for _, p := range pulses {
		w.Add(p/2, p/2)
	}
	w.Close()
	return tap.Bytes()
}

// wantPlayable wants each tape's TAP to be of version 1, which is the only one that VICE plays on every machine.
func (d *desk) wantPlayable(o *Outcome) {
	d.Helper()
	for _, t := range o.Tapes {
		data := d.read("out/" + t.Name)
		if checked, err := checkAsItIs(data, nil); err != nil || checked.Verdict != t.Verdict || data[tapfile.VersionAt] != 1 {
			d.Errorf("%s has version %d, and gives %v", t.Name, data[tapfile.VersionAt], err)
		}
	}
}

func TestDumpsOfHalfWaves(t *testing.T) {
	raw, listed := dc2n(fixture.Tape(rom("A", 1))), halfWaves(fixture.Tape(rom("B", 2)))
	holed := func(at tape.Seconds) []byte {
		return halfWaves(fixture.Holed(fixture.Tape(program("C", 3)), tape.Span{Start: at, End: at + 0.05}))
	}
	d := newDesk(t, files{"a.dmp": raw, "b.tap": listed, "c1.tap": holed(2), "c2.tap": holed(4)})
	d.write("list.dat", slices.Concat(listOf("Ay (1985).dmp", raw), []byte("\n"), listOf("Bee.tap", listed)))
	d.NewLists = []string{d.at("list.dat")}
	for range 2 {
		d.wantPlayable(d.names("Ay (1985)", "Bee (repaired)", "C"))
		d.holds("Ay (1985).dmp", "Ay (1985).tap", "Bee (repaired).tap", "C.tap")
	}
	if !bytes.Equal(d.read("out/Ay (1985).dmp"), raw) {
		t.Error("the dump has been changed")
	}
}

func TestUnplayableTAPThatIsThereAlreadyIsSuperseded(t *testing.T) {
	d := newDesk(t, nil)
	d.write("out/Game.tap", halfWaves(fixture.Tape(rom("GAME", 1))))
	for range 2 {
		d.wantPlayable(d.refresh("Game (repaired).tap: verified"))
		d.holds("Game (repaired).tap", "Game.tap")
	}
}

func TestSharedLists(t *testing.T) {
	for list, want := range map[string]string{"utf16.dat": "Märchen – Spiel (1985)(Verlag)", "clrmamepro.dat": "Game", "mame.xml": "game"} {
		t.Run(list, func(t *testing.T) {
			d := newDesk(t, nil)
			d.Inputs = []string{fixture.Sample(t, "../cases/copies/reference.tap")}
			d.NewLists = []string{fixture.Sample(t, "../cases/packed/"+list)}
			d.names(want)
		})
	}
}

func TestListedRecordingOnlyGivesItsName(t *testing.T) {
	sound := recording(1, program("A", 1))
	d := newDesk(t, files{"a.wav": sound})
	d.write("list.dat", listOf("Ay.wav", sound))
	d.NewLists = []string{d.at("list.dat")}
	d.wantPlayable(d.names("Ay"))
	d.holds("Ay.tap")
}
