package archive

import (
	"bytes"
	"flag"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/tape"
	"github.com/wav2tap/wav2tap/tapreader"
)

var cases = flag.Int("cases", 1, "boxes to try in each format")

// A shelf is an archive, with the programs that its TAPs truly have.
type shelf map[*Tape][]*fixture.Saved

// archive runs with some inputs of the box, into a folder.
func (d *desk) archive(box *fixture.Box, folder string, names ...string) shelf {
	d.Helper()
	d.Folder = d.at(folder)
	d.Inputs = nil
	for _, name := range names {
		d.Inputs = append(d.Inputs, d.at("box/"+name))
	}
	o, err := Run(d.Options)
	d.must(err)
	s := shelf{}
	for _, t := range o.Tapes {
		image, err := tapreader.Read(bytes.NewReader(d.read(folder + "/" + t.Name)))
		d.must(err)
		s[t] = box.Find(image.Pulses)
	}
	return s
}

// lines describes each tape, in order.
func (s shelf) lines(describe func(*Tape) string) []string {
	var lines []string
	for t, programs := range s {
		lines = append(lines, fmt.Sprint(programs, " ", describe(t)))
	}
	slices.Sort(lines)
	return lines
}

func byVerdict(t *Tape) string { return fmt.Sprint(t.Verdict, " ", t.Agree) }
func byFile(t *Tape) string    { return fmt.Sprint(t.File, t.Summary) }

func TestBoxOfAnyFaults(t *testing.T) {
	for i, format := range fixture.BoxFormats {
		for n := range *cases {
			seed := uint64(100*n + i)
			t.Run(fmt.Sprint(format, "/", seed), func(t *testing.T) { testBox(t, format, fixture.NewBox(seed)) })
		}
	}
}

func testBox(t *testing.T, format string, box *fixture.Box) {
	masters := box.Magazine(format, 2)
	dumps := map[string]fixture.Dump{}
	inputs := files{}
	for i, m := range masters {
		for take := range 1 + box.IntN(3) {
			name := fmt.Sprintf("%d-%d.tap", i, take)
			dumps[name] = box.Dump(m, box.Faults(m))
			inputs[name] = dumps[name].TAP
			t.Log(name, dumps[name].Fault)
		}
	}
	inputs["copied.tap"] = inputs["0-0.tap"]
	names := slices.Sorted(maps.Keys(inputs))
	d := newDesk(t, inputs)
	s := d.archive(box, "out", names...)

	var kept []*fixture.Saved
	for tape, programs := range s {
		kept = append(kept, programs...)
		if !masters[0].Has(programs) && !masters[1].Has(programs) {
			t.Errorf("%s has a program that is invented, doubled or moved: %v", tape.Name, programs)
		}
		for _, p := range programs {
			// A hole in one copy of a ROM block does not keep a dump from bearing it out.
			if reads := readsOf(p, dumps); tape.Agree > reads && format != "rom" && p != box.Saved[0] {
				t.Errorf("%s: %d copies agree, and %d have %v", tape.Name, tape.Agree, reads, p)
			}
		}
	}
	for name, dump := range dumps {
		for _, p := range dump.Whole {
			if !slices.Contains(kept, p) {
				t.Errorf("%v of %s is lost", p, name)
			}
		}
	}

	box.Shuffle(len(names), func(i, k int) { names[i], names[k] = names[k], names[i] })
	if again := d.archive(box, "again", names...); !slices.Equal(again.lines(byFile), s.lines(byFile)) {
		t.Errorf("another order gives %q, and not %q", again.lines(byFile), s.lines(byFile))
	}
	d.archive(box, "steps", names[:len(names)/2]...)
	if steps := d.archive(box, "steps", names...); !slices.Equal(steps.lines(byVerdict), s.lines(byVerdict)) {
		t.Errorf("two runs give %q, and not %q", steps.lines(byVerdict), s.lines(byVerdict))
	}
}

func readsOf(p *fixture.Saved, dumps map[string]fixture.Dump) int {
	n := 0
	for _, d := range dumps {
		if slices.Contains(d.Whole, p) {
			n++
		}
	}
	return n
}

// faults reads a letter for each program, as [fixture.Fault] has them.
func faults(letters string) []fixture.Fault {
	var all []fixture.Fault
	for _, letter := range letters {
		all = append(all, fixture.Fault(letter))
	}
	return all
}

// Two issues are P0 P1 P2 … P6 and P0 P1 P7 … P11. A dump is given as its issue and its faults.
func TestKindsOfBox(t *testing.T) {
	const first, second = "[P0 P1 P2 P3 P4 P5 P6]", "[P0 P1 P7 P8 P9 P10 P11]"
	for name, c := range map[string]struct{ dumps, want []string }{
		"time gives the order":   {[]string{"0 --ss---", "0 ----ss-", "1 -------"}, []string{first + " 1", second + " 1"}},
		"a cut copy is a piece":  {[]string{"0 ----xxx", "0 -------", "1 -------"}, []string{first + " 1", second + " 1"}},
		"halves that overlap":    {[]string{"0 -----xx", "0 xxx----", "1 -------"}, []string{first + " 1", second + " 1"}},
		"a boot is no evidence":  {[]string{"0 -------", "1 -------", "0 --sssss"}, []string{first + " 1", second + " 1", "[P0 P1] 1"}},
		"nor is a boot and time": {[]string{"0 --sss--", "1 -----xx"}, []string{"[P0 P1 P5 P6] 1", "[P0 P1 P7 P8 P9] 1"}},
		"two selections":         {[]string{"0 --x----", "0 ----x--"}, []string{"[P0 P1 P2 P3 P5 P6] 1", "[P0 P1 P3 P4 P5 P6] 1"}},
		"two cassettes in one file": {
			[]string{"01 --------------", "0 -------", "1 -------"},
			[]string{"[P0 P1 P2 P3 P4 P5 P6 P0 P1 P7 P8 P9 P10 P11] 2", first + " 2", second + " 2"},
		},
		"a cassette mends from a longer one": {
			[]string{"01 --------------", "0 ---h---"},
			[]string{"[P0 P1 P2 P3 P4 P5 P6 P0 P1 P7 P8 P9 P10 P11] 1", first + " 1"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			box := fixture.NewBox(1)
			masters := box.Magazine("supertape", 2)
			byName := map[string]fixture.Master{"0": masters[0], "1": masters[1], "01": slices.Concat(masters...)}
			inputs := files{}
			for i, dump := range c.dumps {
				issue, letters, _ := strings.Cut(dump, " ")
				inputs[fmt.Sprint(i, ".tap")] = box.Dump(byName[issue], faults(letters)).TAP
			}
			got := newDesk(t, inputs).archive(box, "out", "").lines(func(t *Tape) string { return fmt.Sprint(t.Agree) })
			if !slices.Equal(got, c.want) {
				t.Errorf("got %q", got)
			}
		})
	}
}

// A third tape shows that what two copies share is common, so a later run parts them.
func TestLaterInputCanPartTwoCopies(t *testing.T) {
	box := fixture.NewBox(2)
	masters := box.Magazine("turbotape", 3)
	d := newDesk(t, files{
		"worn.tap":  box.Dump(masters[0], faults("--sssss")).TAP,
		"whole.tap": box.Dump(masters[1], nil).TAP,
		"third.tap": box.Dump(masters[2], nil).TAP,
	})
	if s := d.archive(box, "out", "worn.tap", "whole.tap"); len(s) != 1 {
		t.Errorf("at first: %q", s.lines(byFile))
	}
	s := d.archive(box, "out", "third.tap")
	if lines := s.lines(byFile); len(s) != 3 || !strings.Contains(lines[2], "it may be a copy of") {
		t.Errorf("then: %q", lines)
	}
}

func TestVersionsAreAllKept(t *testing.T) {
	first := fixture.File("GAME", 1, 600)
	renamed, moved, edited := first, first, first
	renamed.Name = []byte("EMAG")
	moved.Load = 0x4000
	edited.Data = slices.Clone(first.Data)
	edited.Data[300] ^= 1
	for _, c := range []struct {
		format string
		other  loader.File
		unlike string
	}{
		{"turbotape", renamed, `has the name "EMAG"`},
		{"rom", renamed, `has the name "EMAG"`},
		{"freeload", moved, "loads at $4000"},
		{"jetload", moved, "loads at $4000"},
		{"jetload", edited, "differs in 1 byte ($112C)"},
		{"supertape", edited, "differs in 1 byte ($112C)"},
	} {
		t.Run(c.format, func(t *testing.T) {
			tapeOf := func(f loader.File) []tape.Pulse { return fixture.Encode(c.format, f) }
			d := newDesk(t, files{"1.tap": dump(1, tapeOf(first)), "2.tap": dump(2, tapeOf(first)), "3.tap": dump(3, tapeOf(c.other))})
			o, err := Run(d.Options)
			d.must(err)
			i := slices.IndexFunc(o.Tapes, func(t *Tape) bool { return t.VersionOf != "" })
			if len(o.Tapes) != 2 || i < 0 || o.Tapes[i].Unlike != c.unlike || o.Tapes[1-i].Agree != 2 {
				t.Errorf("%d tapes; the last is %q", len(o.Tapes), o.Tapes[len(o.Tapes)-1].Summary)
			}
		})
	}
}
