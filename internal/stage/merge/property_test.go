package merge_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/dev/fixture/digitized"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
	"github.com/wav2tap/wav2tap/tape"
)

// eachFormat runs some seeded cases for each kind of format.
func eachFormat(t *testing.T, formats []string, test func(t *testing.T, format string, box *fixture.Box)) {
	for i, format := range formats {
		for n := range *cases {
			seed := uint64(100*n + i)
			t.Run(fmt.Sprint(format, "/", seed), func(t *testing.T) {
				t.Parallel()
				test(t, format, fixture.NewBox(seed))
			})
		}
	}
}

func tapOf(t *testing.T, r *pipeline.Result) []byte {
	t.Helper()
	var tap bytes.Buffer
	if err := r.WriteTAP(&tap); err != nil {
		t.Fatal(err)
	}
	return tap.Bytes()
}

func pulsesOf(t *testing.T, tap []byte) []tape.Pulse { return inputs(t, tap)[0].Image.Pulses }

// check judges a TAP as the verb does.
func check(t *testing.T, tap []byte) judge.Verdict {
	s := pipeline.Usual
	s.Raw = true
	return digitized.Bytes(t, tap, s).Verdict()
}

func TestMergeOfAnyFaults(t *testing.T) {
	eachFormat(t, fixture.BoxFormats, func(t *testing.T, format string, box *fixture.Box) {
		master := box.Magazine(format, 1)[0]
		var dumps []fixture.Dump
		var files [][]byte
		for range 2 + box.IntN(2) {
			d := box.Dump(master, box.Faults(master))
			dumps = append(dumps, d)
			files = append(files, d.TAP)
			t.Log(d.Fault)
		}
		r, err := pipeline.Merge(t.Context(), inputs(t, files...), pipeline.Usual)
		if errors.Is(err, pipeline.ErrDifferentTapes) && !shareTwoPrograms(dumps) {
			return // It is right to refuse, as nothing shows that they are one tape.
		} else if err != nil {
			t.Fatal(err)
		}
		tap := tapOf(t, r)
		found := box.Find(pulsesOf(t, tap))
		if !master.Has(found) {
			t.Errorf("a program is invented, doubled or moved: %v", found)
		}
		for _, d := range dumps {
			if !fixture.Master(found).Has(d.Whole) {
				t.Errorf("the merge has %v, and an input had %v", found, d.Whole)
			}
		}
		if len(found) == len(master) && r.Verdict() == judge.Damaged {
			t.Error("the merge has everything, and is called damaged")
		}
		if checked := check(t, tap); checked != r.Verdict() {
			t.Errorf("merge says %s, and check says %s", r.Verdict(), checked)
		}

		slices.Reverse(files)
		again, err := pipeline.Merge(t.Context(), inputs(t, append(files, files[0])...), pipeline.Usual)
		if err != nil || !slices.Equal(box.Find(pulsesOf(t, tapOf(t, again))), found) || again.Magic() != r.Magic() {
			t.Fatalf("another order, and a copied file, give another tape: %v", err)
		}
		if merge.Agreeing(again.Table.Rows) != merge.Agreeing(r.Table.Rows) {
			t.Error("a copied file confirms something")
		}
	})
}

// shareTwoPrograms reports whether every two dumps have at least two whole programs in common.
func shareTwoPrograms(dumps []fixture.Dump) bool {
	for i, a := range dumps {
		for _, b := range dumps[:i] {
			shared := slices.DeleteFunc(slices.Clone(a.Whole), func(s *fixture.Saved) bool { return !slices.Contains(b.Whole, s) })
			if len(shared) < 2 {
				return false
			}
		}
	}
	return true
}

func TestPieceOfADumpConfirmsNothing(t *testing.T) {
	box := fixture.NewBox(1)
	master := box.Magazine("freeload", 1)[0]
	whole := pulsesOf(t, box.Dump(master, nil).TAP)
	other := pulsesOf(t, box.Dump(master, nil).TAP)
	for want, piece := range map[merge.Support][]tape.Pulse{merge.Single: whole, merge.Confirmed: other} {
		table := merged(t, fixture.TAP(whole), fixture.TAP(piece[:len(piece)*3/4]))
		if got := table.Rows[4].Support(); got != want {
			t.Errorf("the first turbo block is %s; want %s", got, want)
		}
	}
}

// Whatever the lender is, the owner's program keeps its size and all that was read clearly.
func TestLenderChangesNothingThatWasRead(t *testing.T) {
	formats := []string{"rom", "turbotape", "supertape", "freeload", "jetload", "pavloda"}
	eachFormat(t, formats, func(t *testing.T, format string, box *fixture.Box) {
		const size, holeAt = 900, 450 // bytes
		mine := fixture.File("GAME", box.Uint64(), size)
		edited := slices.Clone(mine.Data)
		for range 1 + box.IntN(40) {
			edited[box.IntN(holeAt-100)] ^= byte(1 + box.IntN(255))
			edited[size-1-box.IntN(holeAt-100)] ^= byte(1 + box.IntN(255))
		}
		holed := holedInEachCopy(t, fixture.Encode(format, mine), 0.5)
		for name, c := range map[string]struct {
			data  []byte
			mends bool
		}{
			"edited":  {edited, true},
			"shorter": {mine.Data[:200+box.IntN(100)], false},
			"longer":  {append(slices.Clone(mine.Data), fixture.Bytes(1, 1+box.IntN(300))...), true},
		} {
			lender := image(fixture.Encode(format, loader.File{Name: mine.Name, Load: mine.Load, Data: c.data}))
			r := borrowed(t, holed, lender)
			got := r.Programs[0].Data
			if len(r.Titles) != 1 || len(got) != size || !bytes.Equal(got[:holeAt-50], mine.Data[:holeAt-50]) {
				t.Fatalf("%s: %d titles, and the first has %d bytes or other ones", name, len(r.Titles), len(got))
			}
			isRight := bytes.Equal(got, mine.Data)
			if isRight != c.mends || (r.Verdict() != judge.Damaged) != c.mends {
				t.Errorf("%s: %s; right is %v", name, r.Verdict(), isRight)
			}
		}
	})
}

// holedInEachCopy returns a TAP with a hole at some share of each copy of its data.
func holedInEachCopy(t *testing.T, pulses []tape.Pulse, share tape.Seconds) []byte {
	whole := fixture.Tape(pulses)
	var holes []tape.Span
	for _, b := range digitized.Bytes(t, fixture.TAP(whole), pipeline.Usual).Blocks {
		if at := b.Start + b.Length()*share; b.Kind == loader.Data {
			holes = append(holes, tape.Span{Start: at, End: at + 0.05})
		}
	}
	return fixture.TAP(fixture.Holed(whole, holes...))
}

// With no checksum, one bit is a version as well. Only a majority can say otherwise.
func TestClearCopiesThatDifferAreVersions(t *testing.T) {
	eachFormat(t, []string{"jetload", fixture.UnknownFormat}, func(t *testing.T, format string, box *fixture.Box) {
		first := box.Save(format)
		second := &fixture.Saved{Pulses: flipped(first.Pulses, 300+box.IntN(1500))}
		dump := func(s *fixture.Saved) []byte { return box.Dump(fixture.Master{s}, nil).TAP }
		for _, files := range [][][]byte{
			{dump(first), dump(second)},
			{dump(first), dump(second), dump(first), dump(second)},
		} {
			_, err := pipeline.Merge(t.Context(), inputs(t, files...), pipeline.Usual)
			if v, ok := errors.AsType[*pipeline.VersionError](err); !ok || len(v.Differs) != 1 {
				t.Errorf("of %d copies: %v", len(files), err)
			}
		}
		r, err := pipeline.Merge(t.Context(), inputs(t, dump(second), dump(first), dump(first)), pipeline.Usual)
		if err != nil {
			t.Fatal(err)
		}
		tap := tapOf(t, r)
		if len(box.Find(pulsesOf(t, tap))) != 1 || len(r.Warnings()) != 1 || r.Verdict() != check(t, tap) {
			t.Errorf("two against one: %s, with the warnings %q", r.Verdict(), r.Warnings())
		}
	})
}
