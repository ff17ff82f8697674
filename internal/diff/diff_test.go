package diff_test

import (
	"bytes"
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/dev/fixture/digitized"
	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/tape"
)

func copyOf(t *testing.T, tap []byte) *diff.Copy {
	return digitized.Bytes(t, tap, pipeline.Usual).AsCopy()
}

// spelt returns a dump of a tape that has a program for each capital letter.
// A small letter is silence for as long as that program lasts.
func spelt(t *testing.T, format, letters string) *diff.Copy {
	var pulses []tape.Pulse
	for _, letter := range []byte(letters) {
		capital := letter &^ 0x20
		data := fixture.Bytes(uint64(capital), 200+20*int(capital-'A'))
		program := fixture.Foreign(0x21, 0x3F, data)
		if format != fixture.UnknownFormat {
			program = fixture.Encode(format, loader.File{Name: []byte{capital}, Load: 0x1000, Data: data})
		}
		if letter != capital {
			program = []tape.Pulse{tape.Duration(program).Pulse()}
		}
		pulses = append(pulses, program...)
	}
	return copyOf(t, fixture.TAP(fixture.Tape(pulses)))
}

func TestRelations(t *testing.T) {
	for _, format := range []string{"rom", "supertape", "freeload", fixture.UnknownFormat} {
		t.Run(format, func(t *testing.T) {
			t.Parallel()
			for _, c := range []struct {
				a, b string
				want diff.Relation
			}{
				{"ABC", "ABC", diff.SameTape},
				{"ABC", "AB", diff.BIsPiece},
				{"AbC", "ABC", diff.AIsPiece},
				{"AC", "ABC", diff.AIsPiece},
				{"ABC", "BCD", diff.Overlapping},
				{"AbCD", "ABcD", diff.Overlapping},
				{"AAB", "aAB", diff.BIsPiece},
				{"BAaC", "BaAC", diff.Overlapping},
				{"ABc", "AbC", diff.NotKnown},
				{"ABC", "ADC", diff.OtherTape},
				{"ABC", "ABD", diff.OtherTape},
				{"ABC", "CAB", diff.OtherTape},
				{"ABCddd", "ddCAB", diff.OtherTape},
				{"AB", "CD", diff.OtherTape},
				{"ABDE", "ACDE", diff.OtherTape},
				{"ACDE", "ABCE", diff.NotKnown},
				{"ABcD", "ABC", diff.NotKnown},
			} {
				a, b := spelt(t, format, c.a), spelt(t, format, c.b)
				got, d := diff.Context{}.Compare(a, b)
				if got != c.want {
					t.Errorf("%s and %s are %d; want %d", c.a, c.b, got, c.want)
				}
				wantCover(t, d)
			}
		})
	}
}

// wantCover wants the runs to cover both tracks, in order.
func wantCover(t *testing.T, d *diff.Diff) {
	t.Helper()
	var a, b int
	for _, r := range d.Runs {
		if r.A.From != a || r.B.From != b || r.A.Len() < 0 || r.B.Len() < 0 {
			t.Fatalf("after %d and %d comes a run of %v and %v", a, b, r.A.Range, r.B.Range)
		}
		a, b = r.A.To, r.B.To
	}
	if a != len(d.A.Pulses) || b != len(d.B.Pulses) {
		t.Errorf("the runs end at %d and %d", a, b)
	}
}

// Two programs of BASIC have the same leaders, syncs and padding.
func TestPaddingIsNoEvidence(t *testing.T) {
	hello := fixture.Tape(fixture.Encode("rom", fixture.BASIC("HELLO", `PRINT"HELLO WORLD"`)))
	other := fixture.Tape(fixture.Encode("rom", fixture.BASIC("QUEST", "REM A LONG GAME", `PRINT"YOU ARE IN A MAZE"`)))
	length := tape.Duration(other)
	other = fixture.Holed(other, tape.Span{Start: length - 1.9, End: length - 1.8}, tape.Span{Start: length - 1.4, End: length - 1.3})
	got, d := diff.Context{Claimed: true}.Compare(copyOf(t, fixture.TAP(hello)), copyOf(t, fixture.TAP(other)))
	if got != diff.OtherTape || d.SharesProgram() {
		t.Errorf("they are %d", got)
	}
}

func TestStoredCopyIsTheSame(t *testing.T) {
	box := fixture.NewBox(1)
	master := box.Magazine("turbotape", 1)[0]
	c := copyOf(t, box.Dump(master, box.Faults(master)).TAP)
	data, err := c.Encode()
	if err != nil {
		t.Fatal(err)
	}
	again, err := diff.Decode(data)
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(again.Pulses, c.Pulses) || len(again.Parts) != len(c.Parts) || !reflect.DeepEqual(again.Sketch(), c.Sketch()) {
		t.Error("it has changed")
	}
	if _, err := diff.Decode(data[:len(data)/2]); err == nil {
		t.Error("half of it decodes")
	}
}

// The work is counted in copies loaded, and not in time.
func TestWorkGrowsWithTheNumberOfTapes(t *testing.T) {
	const tapes = 40
	box := fixture.NewBox(1)
	boot := box.Save("rom")
	var copies []*diff.Copy
	for range tapes {
		master := fixture.Master{boot, box.Save("freeload")}
		copies = append(copies, copyOf(t, box.Dump(master, nil).TAP), copyOf(t, box.Dump(master, nil).TAP))
	}
	slices.SortFunc(copies, func(a, b *diff.Copy) int { return diff.Better(a.Sketch(), b.Sketch()) })
	loads := 0
	c := diff.Collection{Load: func(i int) *diff.Copy {
		loads++
		return copies[i]
	}}
	for _, copy := range copies {
		c.Sketches = append(c.Sketches, copy.Sketch())
	}
	c.Index()
	groups := 0
	for _, cluster := range c.Clusters() {
		groups += len(c.Groups(cluster))
	}
	if groups != tapes || loads > 3*len(copies) {
		t.Errorf("%d groups, from %d loads", groups, loads)
	}
}

func TestLikeness(t *testing.T) {
	first := fixture.File("ONE", 1, 300)
	moved, edited, longer := first, first, first
	moved.Load = 0xC000
	edited.Data = bytes.Clone(first.Data)
	edited.Data[7]++
	longer.Data = slices.Insert(bytes.Clone(first.Data), 100, 1, 2, 3)
	padded := func(seed uint64) loader.File {
		return loader.File{Load: 0x1000, Data: append(fixture.Bytes(seed, 20), make([]byte, 280)...)}
	}
	for want, pair := range map[string][2]loader.File{
		"0 bytes, moved false": {first, first},
		"0 bytes, moved true":  {first, moved},
		"1 bytes, moved false": {first, edited},
		"3 bytes, moved false": {first, longer},
		"unlike":               {padded(1), padded(2)},
	} {
		pulses := fixture.Tape(fixture.Encode("turbotape", pair[0]), fixture.Encode("supertape", pair[1]))
		r := digitized.Bytes(t, fixture.TAP(pulses), pipeline.Usual)
		got := "unlike"
		if l, ok := diff.LikenessOf(r.Tape, r.Titles[1]); ok {
			got = fmt.Sprintf("%d bytes, moved %v", l.Bytes, l.Moved)
		}
		if got != want {
			t.Errorf("got %s; want %s", got, want)
		}
	}
}

// Two games that start with one loader are not the same game, though each copy has only one of them.
func TestTimeTellsLikeProgramsApart(t *testing.T) {
	game := func(seed uint64) []tape.Pulse {
		return fixture.Tape(fixture.Encode("rom", fixture.File("BOOT", 9, 200)), fixture.Foreign(0x21, 0x3F, fixture.Bytes(seed, 900)))
	}
	silence := func(pulses []tape.Pulse) []tape.Pulse { return []tape.Pulse{tape.Duration(pulses).Pulse()} }
	first := fixture.Encode("turbotape", fixture.File("FIRST", 1, 600))
	a := copyOf(t, fixture.TAP(fixture.Tape(first, game(2), silence(game(3)))))
	b := copyOf(t, fixture.TAP(fixture.Tape(first, silence(game(2)), game(3))))
	if got, _ := (diff.Context{Claimed: true}).Compare(a, b); got != diff.Overlapping {
		t.Errorf("they are %d", got)
	}
}

// The same blocks at other times may be different saves of one program.
func TestIdenticalTakesTheSameTimes(t *testing.T) {
	a, b := spelt(t, "rom", "BAaC").Sketch(), spelt(t, "rom", "BaAC").Sketch()
	if !a.IsIdentical(a) || a.IsIdentical(b) {
		t.Error("the times do not count")
	}
}

// The halves of a home tape have programs that share most of their phrases. That is not one program in two places.
func TestLikePhrasesAreNoMovedProgram(t *testing.T) {
	var programs [][]tape.Pulse
	for i := range 4 {
		lines := []string{`PRINT"PRESS ANY KEY TO GO ON"`, `PRINT"DO YOU WANT ANOTHER GAME"`, fmt.Sprint("A=", i)}
		if i == 1 || i == 2 {
			lines = []string{fmt.Sprintf("REM %X", fixture.Bytes(uint64(i), 35)), fmt.Sprintf("REM %X", fixture.Bytes(uint64(9*i), 35))}
		}
		programs = append(programs, fixture.Encode("rom", fixture.BASIC(fmt.Sprint("GAME ", i), lines...)))
	}
	a := copyOf(t, fixture.TAP(fixture.Tape(programs[:3]...)))
	b := copyOf(t, fixture.TAP(fixture.Tape(programs[1:]...)))
	if got, _ := (diff.Context{}).Compare(a, b); got != diff.Overlapping {
		t.Errorf("they are %d", got)
	}
}
