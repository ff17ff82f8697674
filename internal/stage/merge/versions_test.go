package merge_test

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

// edition returns a program, and the same with four bytes changed from $1065 on.
func edition(seed uint64) (first, second loader.File) {
	first = loader.File{Name: []byte("NAME"), Load: 0x1001, Data: fixture.Bytes(seed, 1023)}
	second = first
	second.Data = slices.Clone(first.Data)
	for i, change := range []byte{0x5A, 0x33, 0xC1, 0x0F} {
		second.Data[100+i] ^= change
	}
	return first, second
}

// holedLate returns a tape with a hole two thirds of the way through each of its longest blocks.
func holedLate(t *testing.T, whole []tape.Pulse) []byte {
	var holes []tape.Span
	blocks := merged(t, fixture.TAP(whole)).Blocks
	for i, b := range blocks {
		if at := b.Start + b.Length()*2/3; len(b.Payload) > 300 || i == len(blocks)-2 && len(b.Payload) == 256 {
			holes = append(holes, tape.Span{Start: at, End: at + 0.04})
		}
	}
	return fixture.TAP(fixture.Holed(whole, holes...))
}

func borrowed(t *testing.T, own, lender []byte) *pipeline.Result {
	t.Helper()
	files := inputs(t, own, lender)
	r, err := pipeline.Borrow(t.Context(), files[:1], files[1], pipeline.Usual)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestVersionsAreKeptApart(t *testing.T) {
	for i, f := range loader.Formats {
		if f == loader.C16ROM || f == loader.OldROM {
			continue
		}
		t.Run(f.ID, func(t *testing.T) {
			t.Parallel()
			first, second := edition(uint64(i))
			reference, mine := fixture.Tape(fixture.EncodeFor(f, tape.Machine{}, first)), fixture.Tape(fixture.EncodeFor(f, tape.Machine{}, second))
			want, holed := merged(t, fixture.TAP(mine)), holedLate(t, mine)
			if g := merged(t, holed, fixture.TAP(mine)); g.Magic() != want.Magic() {
				t.Errorf("a holed copy of the same version merges to %08x", g.Magic())
			}
			for name, other := range map[string][]byte{"intact": fixture.TAP(mine), "holed": holed} {
				_, err := pipeline.Merge(t.Context(), inputs(t, fixture.TAP(reference), other), pipeline.Usual)
				if _, isVersion := errors.AsType[*pipeline.VersionError](err); !errors.Is(err, pipeline.ErrDifferentTapes) || !isVersion {
					t.Errorf("merging a %s copy: %v", name, err)
				}
			}
			if r := borrowed(t, holed, fixture.TAP(reference)); r.Magic() != want.Magic() || r.Verdict() != want.Verdict() {
				t.Errorf("with what is borrowed it is %s, with %08x; want %08x", r.Verdict(), r.Magic(), want.Magic())
			}
		})
	}
}

// If the hole hides what differs, only the owner's checksum can tell.
func TestLoanThatFailsTheChecksum(t *testing.T) {
	first, second := edition(1)
	mine := fixture.Tape(fixture.Encode("turbotape", second))
	data := merged(t, fixture.TAP(mine)).Blocks[1]
	hole := tape.Span{Start: data.Start + data.Length()*0.08, End: data.Start + data.Length()*0.12}
	r := borrowed(t, fixture.TAP(fixture.Holed(mine, hole)), image(fixture.Encode("turbotape", first)))
	if l := r.Loans.Loan(r.Programs); l.Test != merge.Fails || r.Verdict() != judge.Damaged || l.Borrowed.Bytes() < 40 || l.Borrowed.Bytes() > 55 {
		t.Errorf("%s; %v are borrowed, and the checksum %s", r.Verdict(), l.Borrowed, l.Test)
	}
}

func TestRecordedVersions(t *testing.T) {
	read := func(name string) []byte {
		file, err := os.ReadFile(fixture.Sample(t, "../cases/copies/"+name))
		if err != nil {
			t.Fatal(err)
		}
		return file
	}
	reference := read("reference.tap")
	for name, want := range map[string]uint32{"mine-same.flac": 0xed038246, "mine-other.flac": 0xb48338c5} {
		r := borrowed(t, read(name), reference)
		if l := r.Loans.Loan(r.Programs); r.Programs[0].CRC() != want || r.Verdict() != judge.Verified || l.Test != merge.Holds || l.Borrowed.Bytes() == 0 {
			t.Errorf("%s: %s, with %08x; %v are borrowed, and the checksum %s", name, r.Verdict(), r.Programs[0].CRC(), l.Borrowed, l.Test)
		}
	}
	for _, name := range []string{"mine-other.flac", "other-version.tap"} {
		_, err := pipeline.Merge(t.Context(), inputs(t, reference, read(name)), pipeline.Usual)
		if v, ok := errors.AsType[*pipeline.VersionError](err); !ok || v.Differs.Bytes() != 4 {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestOneReadConfirmsNothing(t *testing.T) {
	pulses := fixture.Tape(program("turbotape", 1))
	take := func(seed uint64, lead tape.Pulse) []byte {
		return fixture.WAV(fixture.Sound(slices.Concat([]tape.Pulse{lead}, pulses), deck.Wear{Hiss: 0.05, Seed: seed}))
	}
	converted := func(raw bool) []byte {
		var tap bytes.Buffer
		s := pipeline.Usual
		s.Raw = raw
		r, err := pipeline.Convert(t.Context(), inputs(t, take(1, tape.Second))[0], s)
		if err != nil || r.WriteTAP(&tap) != nil {
			t.Fatal(err)
		}
		return tap.Bytes()
	}
	for name, c := range map[string]struct {
		other []byte
		agree int
	}{
		"a copied file": {take(1, tape.Second), 1}, "its TAP": {converted(false), 1}, "its raw TAP": {converted(true), 1},
		"another take": {take(2, tape.Second*1.1), 2},
	} {
		if got := merge.Agreeing(merged(t, take(1, tape.Second), c.other).Rows); got != c.agree {
			t.Errorf("a recording and %s count as %d reads", name, got)
		}
	}
}

func TestTapesThatShareAProgram(t *testing.T) {
	a, b, c := program("turbotape", 1), program("turbotape", 2), program("turbotape", 3)
	for name, copies := range map[string][][]byte{
		"the first":        {image(a, b), image(a, c)},
		"last and first":   {image(a, b), image(b, c)},
		"in another order": {image(a, b, c), image(c, a, b)},
	} {
		if _, err := pipeline.Merge(t.Context(), inputs(t, copies...), pipeline.Usual); !errors.Is(err, pipeline.ErrDifferentTapes) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// The damaged copy's run stops short, so it lists as unknown what the others trace.
func TestDamagedCopyMakesNoConflict(t *testing.T) {
	turbo, game := fixture.Turbo{Checks: true}, fixture.Game(1, 1000)
	boot, blocks := turbo.Boot(fixture.Autostart), turbo.Blocks(game)
	for name, damaged := range map[string][]byte{
		"in its block": image(boot, flipped(blocks, 2000)),
		"with no boot": image(boot[:len(boot)/2], []tape.Pulse{3 * tape.Second}, blocks),
	} {
		if g := merged(t, damaged, image(boot, blocks), again(boot, blocks)); g.Verdict() != judge.Verified || supports(g)[merge.Conflict] > 0 {
			t.Errorf("%s: %s, %v", name, g.Verdict(), supports(g))
		}
	}
}

// oneBitApart returns the pulses of two versions of a tape, on which another program follows the one that differs.
func oneBitApart(format string) (first, second []tape.Pulse) {
	file := fixture.File("NAME", 1, 900)
	first = fixture.Tape(fixture.Encode(format, file), program(format, 2))
	file.Data[300] ^= 0x10
	return first, fixture.Tape(fixture.Encode(format, file), program(format, 2))
}

// A hole in a recording sends its whole block to rescue. That says nothing against a bit that lies far from the hole.
func TestVersionWithAHoleInItsRecording(t *testing.T) {
	for _, format := range []string{"turbotape", "digital-design"} {
		first, second := oneBitApart(format)
		blocks := merged(t, fixture.TAP(second)).Programs[0].Blocks
		data := blocks[len(blocks)-1]
		at := data.Start + data.Length()*0.7
		holed := fixture.Holed(second, tape.Span{Start: at, End: at + 0.2})
		recording := fixture.WAV(fixture.Sound(holed, deck.Wear{Hiss: 0.05, Seed: 1}))
		if n := len(groups(t, fixture.TAP(first), recording)); n != 2 {
			t.Errorf("%s: %d versions", format, n)
		}
	}
}

func TestOnlySeparateReadsVote(t *testing.T) {
	first, second := oneBitApart("digital-design")
	r := rand.New(rand.NewPCG(1, 1))
	take := func(pulses []tape.Pulse, speed float64) []byte { return fixture.TAP(atSpeed(r, pulses, speed)) }
	one, other := take(first, 1.01), take(second, 0.99)
	if n := len(groups(t, one, one, other)); n != 2 {
		t.Errorf("with a copied file, there are %d versions", n)
	}
	if got := merged(t, one, other, take(first, 1.02)); got.Magic() != merged(t, one).Magic() {
		t.Error("one read has outvoted two")
	}
}

// lookAlike returns a program with the same lines as any other from here, and other text in them.
func lookAlike(name string, seed uint64) []tape.Pulse {
	f := fixture.File(name, seed, 500)
	for i := range f.Data {
		if i%25 < 8 {
			f.Data[i] = byte(i)
		}
	}
	return fixture.Encode("rom", f)
}

func TestUnrelatedProgramLendsNothing(t *testing.T) {
	shared := fixture.Encode("rom", fixture.File("MENU", 1, 300))
	mine := holedLate(t, fixture.Tape(shared, lookAlike("MINE", 2)))
	alone := merged(t, mine)
	if alone.Verdict() != judge.Damaged {
		t.Fatal("the holes have done no damage")
	}
	r := borrowed(t, mine, image(shared, lookAlike("OTHER", 3)))
	if l := r.Loans.Loan(r.Programs); l.Borrowed != nil || r.Programs[1].CRC() != alone.Programs[1].CRC() {
		t.Errorf("%v are borrowed, and the CRC goes from %08x to %08x", l.Borrowed, alone.Programs[1].CRC(), r.Programs[1].CRC())
	}
	files := inputs(t, mine, image(lookAlike("OTHER", 3)))
	if _, err := pipeline.Borrow(t.Context(), files[:1], files[1], pipeline.Usual); !errors.Is(err, pipeline.ErrDifferentTapes) {
		t.Errorf("with no program in common: %v", err)
	}
}
