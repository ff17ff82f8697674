package archive

import (
	"slices"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/tape"
)

var turbo = fixture.Turbo{Checks: true}

// twoSides returns a game whose loader is on one side, and whose data is on the other.
func twoSides(seed uint64) (first, second []tape.Pulse) {
	return turbo.Boot(fixture.Autostart), turbo.Blocks(fixture.Game(seed, 700))
}

const (
	wholeFirst  = "Hit (Side A) - Game.tap: verified, one copy; side A, which loads with side B"
	wholeSecond = "Hit (Side B).tap: unchecked, one copy; side B"
)

func TestGameOnTwoSidesIsWhole(t *testing.T) {
	first, second := twoSides(1)
	d := newDesk(t, files{"Hit side A.tap": dump(1, first), "Hit side B.tap": dump(1, second)})
	o := d.run(2, wholeFirst, wholeSecond)
	if a, b := o.Tapes[0], o.Tapes[1]; a.Retakes() != nil || a.OtherSides[0] != b.Name || b.Computer != "C64" || a.GoesOnTo != b.SHA1 {
		t.Errorf("the sides are %+v and %+v", a, b)
	}
	d.holds("Hit (Side A) - Game.tap", "Hit (Side B).tap")

	t.Log("The proof outlasts the other side's absence, and is made again if the catalogue is lost.")
	d.move("out/Hit (Side B).tap", "lent.tap")
	d.refresh(wholeFirst, strings.Replace(wholeSecond, ": ", ": absent; ", 1))
	d.move("lent.tap", "out/Hit (Side B).tap")
	d.remove("out/"+catalogueName, "out/"+workName)
	d.refresh(strings.Replace(wholeFirst, ", one copy", "", 1), strings.Replace(wholeSecond, ", one copy", "", 1))
	d.run(2, wholeFirst, wholeSecond)

	d.Inputs, d.Folder = []string{d.at("out")}, d.at("second")
	d.run(2, wholeFirst, wholeSecond)
}

func TestOtherSideComesLater(t *testing.T) {
	first, second := twoSides(1)
	d := newDesk(t, files{"Hit side A.tap": dump(1, first)})
	if o := d.run(1, "Game [b].tap: damaged"); !strings.HasSuffix(o.Tapes[0].Retakes()[0], "that may be on its other side") {
		t.Error(o.Tapes[0].Retakes())
	}
	d.write("box/Hit side B.tap", dump(1, second))
	d.run(1, wholeFirst, wholeSecond)
	d.write("box/more/Hit side A.tap", dump(2, first))
	d.run(1, strings.Replace(wholeFirst, "one copy", "2 copies agree", 1), wholeSecond)
	d.holds("Game [b].tap", "Hit (Side A) - Game.tap", "Hit (Side B).tap")
}

func TestSidesThatDoNotLoadTogetherStayDamaged(t *testing.T) {
	first, second := twoSides(1)
	other := fixture.Turbo{Interrupts: true}
	for name, side := range map[string][]byte{
		"other data":        dump(1, program("OTHER", 2)),
		"a hole":            dump(1, second, 3),
		"cut short":         dump(1, second[:len(second)/2]),
		"a game of its own": dump(1, slices.Concat(other.Boot(fixture.Autostart), other.Blocks(fixture.Game(2, 700)))),
	} {
		t.Run(name, func(t *testing.T) {
			d := newDesk(t, files{"Hit side A.tap": dump(1, first), "Hit side B.tap": side})
			o, err := Run(d.Options)
			d.must(err)
			if a := o.Tapes[0]; a.Name != "Hit (Side A) - Game [b].tap" || !a.IsDamaged() || a.Side != "A" {
				t.Errorf("%s is %s", a.Name, a.Summary)
			}
		})
	}
}

func TestWhichTapesAreSides(t *testing.T) {
	for name, c := range map[string]struct{ inputs, want []string }{
		"two cassettes": {
			[]string{"x (Side 2).tap", "y (Side 1).tap", "x (Side 1).tap", "y (Side 2).tap"},
			[]string{"x (Side 1) - C", "x (Side 2) - A", "y (Side 1) - B", "y (Side 2) - D"},
		},
		"by their folders": {
			[]string{"one/side a.tap", "one/side b.tap", "two/side a.tap", "three/side b.tap"},
			[]string{"C", "D", "one (Side A) - A", "one (Side B) - B"},
		},
		"by what follows": {
			[]string{"Side A - x.tap", "Side B - x.tap", "Side A - y.tap"},
			[]string{"box (Side A) - A", "box (Side B) - B", "C"},
		},
		"in two folders": {[]string{"1/x side a.tap", "2/x side b.tap"}, []string{"x (Side A) - A", "x (Side B) - B"}},
		"in doubt":       {[]string{"1/x side a.tap", "2/x side a.tap", "3/x side b.tap"}, []string{"A", "B", "C"}},
		"mere letters":   {[]string{"xa.tap", "xb.tap"}, []string{"A", "B"}},
	} {
		t.Run(name, func(t *testing.T) {
			box := files{}
			for i, input := range c.inputs {
				box[input] = dump(1, program(string(rune('A'+i)), uint64(i)))
			}
			newDesk(t, box).names(c.want...)
		})
	}
}

func TestSameProgramOnBothSidesIsOneTape(t *testing.T) {
	d := newDesk(t, files{"x side a.tap": dump(1, program("A", 1)), "x side b.tap": dump(2, program("A", 1))})
	d.run(2, "A.tap: verified, 2 copies agree")
}

func TestSharedSides(t *testing.T) {
	d := newDesk(t, nil)
	d.Inputs = []string{fixture.Sample(t, "../cases/packed/sides")}
	d.run(2, "Game (Side 1) - Alpha.tap: verified, one copy; side 1, which loads with side 2", "Game (Side 2) - Alpha.tap: verified, one copy; side 2")
}

func TestSidesStayTogetherWhateverTheyAreCalled(t *testing.T) {
	first, second := twoSides(1)
	d := newDesk(t, files{"Hit side A.tap": dump(1, first), "Hit side B.tap": dump(1, second)})
	d.run(2, wholeFirst, wholeSecond)
	d.move("out/Hit (Side A) - Game.tap", "out/Front.tap")
	d.write("box/Hit side A.tap", dump(1, program("NEXT", 1)))
	d.write("box/Hit side B.tap", dump(1, program("MORE", 2)))
	isWhole := func(o *Outcome) {
		t.Helper()
		if front := o.Tapes[0]; front.IsDamaged() || !slices.Equal(front.OtherSides, []string{o.Tapes[1].Name}) {
			t.Errorf("it is %s, and belongs with %q", front.Summary, front.OtherSides)
		}
	}
	isWhole(d.names("Front", "Hit (Side B)", "Hit (Side A) - Next", "Hit (Side B) - More"))

	d.Inputs, d.Folder = []string{d.at("out")}, d.at("second")
	isWhole(d.names("Front", "Game (Side B)", "Hit (Side A) - Next", "Hit (Side B) - More"))
}

func TestGameOnThreeSides(t *testing.T) {
	first, rest := twoSides(1)
	const perPage, lead = 8 * (16 + 5 + 256 + 3), 8 * (300 - 16) // pulses
	d := newDesk(t, files{
		"Hit side 1.tap": dump(1, slices.Concat(first, rest[:lead+perPage])),
		"Hit side 2.tap": dump(1, slices.Concat(rest[:lead], rest[lead+perPage:lead+2*perPage])),
	})
	if o := d.names("Hit (Side 1) - Game [b]", "Hit (Side 2)"); !o.Tapes[0].IsDamaged() {
		t.Error("two sides are enough")
	}
	d.write("box/Hit side 3.tap", dump(1, slices.Concat(rest[:lead], rest[lead+2*perPage:])))
	if o := d.names("Hit (Side 1) - Game", "Hit (Side 2)", "Hit (Side 3)"); o.Tapes[0].Verdict != wav2tap.Verified {
		t.Error(o.Tapes[0].Summary)
	}
}
