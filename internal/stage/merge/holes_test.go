package merge_test

import (
	"bytes"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
	"github.com/wav2tap/wav2tap/tape"
)

var cases = flag.Int("cases", 1, "pairs of copies to try in each format")

// landmarksOf returns when each block of a tape starts and ends, which is where a hole does most harm.
func landmarksOf(g *merge.Table) (times []tape.Seconds) {
	for _, b := range g.Blocks {
		times = append(times, b.Start, b.End)
	}
	return times
}

// holesApart returns up to three holes of 1 to 600 ms for each of two copies. None overlaps another, but they may lie close.
func holesApart(r *rand.Rand, length tape.Seconds, landmarks []tape.Seconds) (holes [2][]tape.Span) {
	const apart = 0.004 // seconds: a few pulses
	between := func(least, most float64) tape.Seconds { return tape.Seconds(least * math.Pow(most/least, r.Float64())) }
	var all []tape.Span
	for n := 2 + r.IntN(5); len(all) < n; {
		size := between(0.001, 0.6)
		start := length * tape.Seconds(r.Float64())
		switch k := r.IntN(3); {
		case k == 0:
			start = landmarks[r.IntN(len(landmarks))] - size*tape.Seconds(r.Float64())
		case k == 1 && len(all) > 0:
			start = all[len(all)-1].End + between(apart, 0.1)
		}
		hole := tape.Span{Start: start, End: start + size}
		if !slices.ContainsFunc(all, func(h tape.Span) bool { return h.Start < hole.End+apart && hole.Start < h.End+apart }) {
			holes[len(all)%2], all = append(holes[len(all)%2], hole), append(all, hole)
		}
	}
	return holes
}

// runsOf returns the times in which a tape's blocks repeat one byte, or one pulse.
func runsOf(whole []tape.Pulse, t *merge.Table) (runs []tape.Span) {
	const shortest, longestPeriod = 16, 20 // pulses
	times := pulse.NewTimeline(0, whole)
	for period := 8; period <= longestPeriod; period++ {
		from := 0
		for i := period; i <= len(whole); i++ {
			if i < len(whole) && whole[i] == whole[i-period] {
				continue
			}
			run := times.SpanOf(index.Range{From: from, To: i})
			for _, b := range t.Blocks {
				if i-from >= period+shortest && b.Format != nil && overlap(run, b.Span) {
					runs = append(runs, tape.Span{Start: max(run.Start, b.Start), End: min(run.End, b.End)})
				} else if i-from >= period+shortest && b.Format == nil && run.Start > b.Start+0.1 {
					runs = append(runs, run)
				}
			}
			from = i + 1 - period
		}
	}
	return runs
}

func overlap(a, b tape.Span) bool { return a.Start < b.End && b.Start < a.End }

// inOneRun reports whether both copies have a hole in one run of like bytes. Only the time can count those.
func inOneRun(holes [2][]tape.Span, runs []tape.Span) bool {
	return slices.ContainsFunc(runs, func(run tape.Span) bool {
		isIn := func(hole tape.Span) bool { return overlap(hole, run) }
		return slices.ContainsFunc(holes[0], isIn) && slices.ContainsFunc(holes[1], isIn)
	})
}

// atSpeed returns pulses as another deck dumps them, with a TAP unit of scatter.
func atSpeed(r *rand.Rand, pulses []tape.Pulse, speed float64) []tape.Pulse {
	pulses = slices.Clone(pulses)
	for i := 0; i < len(pulses) && speed != 1; i++ {
		pulses[i] = pulses[i]/tape.Pulse(speed) + tape.Pulse(r.Float64()-0.5)*fixture.Unit
	}
	return pulses
}

// isCountable reports whether the time can count what some holes hide, as docs/copies.md states the limit.
func isCountable(holes [2][]tape.Span, whole []tape.Pulse, t *merge.Table, runs []tape.Span) bool {
	const apart = 24 // pulses
	times := pulse.NewTimeline(0, whole)
	widened := func(s tape.Span) tape.Span {
		return times.SpanOf(index.Range{From: max(0, times.IndexAt(s.Start)-apart), To: times.IndexAt(s.End) + apart})
	}
	for _, a := range holes[0] {
		if slices.ContainsFunc(holes[1], func(b tape.Span) bool { return overlap(widened(a), b) }) {
			return false
		}
	}
	return !inOneRun(holes, runs)
}

// A holedPair is a tape, and the merge of two dumps of it whose holes do not overlap.
type holedPair struct {
	want, got *merge.Table
	countable bool
	isRight   bool // It has the right bytes, or in an unknown format the right pulses.
	about     string
}

// mergeHoledPair takes nil for an unknown format.
func mergeHoledPair(t *testing.T, f *loader.Format, seed uint64) holedPair {
	r := rand.New(rand.NewPCG(seed, 2))
	file := loader.File{Name: []byte("NAME"), Load: 0x1001, Data: fixture.Bytes(seed, 511)}
	if r.IntN(3) == 0 {
		clear(file.Data[200:400])
	}
	pulses := fixture.Foreign(0x21, 0x3F, file.Data)
	if f != nil {
		pulses = fixture.EncodeFor(f, tape.Machine{}, file)
	}
	whole := fixture.Tape(pulses)
	p := holedPair{want: merged(t, fixture.TAP(whole))}
	holes := holesApart(r, tape.Duration(whole), landmarksOf(p.want))
	speed := []float64{1, 1, 0.98, 1.03, 0.93}[r.IntN(5)]
	a := fixture.TAP(fixture.Holed(whole, holes[0]...))
	b := fixture.TAP(atSpeed(r, fixture.Holed(whole, holes[1]...), speed))
	p.about = fmt.Sprintf("seed %d, holes %.4f, speed %v", seed, holes, speed)
	all := groups(t, a, b)
	if len(all) > 1 {
		t.Errorf("%s: %d tapes", p.about, len(all))
	}
	p.got = all[0]
	p.countable = isCountable(holes, whole, p.want, runsOf(whole, p.want))
	p.isRight = p.got.Magic() == p.want.Magic() && (f != nil || holds(p.got.Tape, pulses[700:len(pulses)-2]))
	return p
}

// Within the limit that the manual states, the merge is whole. Beyond it, the merge is right or says that it is not.
func TestHolesThatDoNotOverlapMergeWhole(t *testing.T) {
	formats := make([]*loader.Format, 3)
	for _, f := range loader.Formats {
		if f != loader.C16ROM && f != loader.OldROM {
			formats = append(formats, f)
		}
	}
	for i, f := range formats {
		name := fixture.UnknownFormat
		if f != nil {
			name = f.ID
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for n := range *cases {
				p := mergeHoledPair(t, f, uint64(1000*n+i))
				verdict := p.got.Verdict()
				if p.countable && (!p.isRight || verdict != p.want.Verdict()) {
					t.Errorf("%s: %s with %08x; want %08x", p.about, verdict, p.got.Magic(), p.want.Magic())
				} else if !p.isRight && verdict != judge.Damaged {
					t.Errorf("%s: wrong, and %s", p.about, verdict)
				}
			}
		})
	}
}

// If both copies have a hole in one run of like bytes, the time may not settle how many there are.
// The merge is then right, or says that it is in doubt. Short holes, which the time does settle, must merge whole.
func TestHolesInOneRunAreRightOrInDoubt(t *testing.T) {
	file := loader.File{Name: []byte("NAME"), Load: 0x1001, Data: fixture.Bytes(1, 767)}
	clear(file.Data[100:700])
	for i, id := range []string{"freeload", "jetload", "ocean-f1", "supertape", "rom"} {
		whole := fixture.Tape(fixture.Encode(id, file))
		want := merged(t, fixture.TAP(whole))
		end := want.Blocks[len(want.Blocks)-1].End
		r := rand.New(rand.NewPCG(uint64(i), 3))
		for _, length := range []tape.Seconds{0.005, 0.05, 0.3} {
			early := tape.Span{Start: end - 1.2, End: end - 1.2 + length}
			late := tape.Span{Start: early.End + 0.02, End: early.End + 0.02 + length}
			g := merged(t, fixture.TAP(fixture.Holed(whole, early)), fixture.TAP(atSpeed(r, fixture.Holed(whole, late), 1.03)))
			isRight := g.Magic() == want.Magic()
			if !isRight && g.Verdict() != judge.Damaged {
				t.Errorf("%s, holes of %v s: wrong, and %s", id, float64(length), g.Verdict())
			}
			if length < 0.01 && (!isRight || g.Verdict() != want.Verdict()) {
				t.Errorf("%s, holes of %v s: %s", id, float64(length), g.Verdict())
			}
		}
	}
}

// What is left of holes that overlap lasts as long as what it hides, so the pages after it are framed.
func TestHolesThatOverlapLoseOnlyWhatBothLack(t *testing.T) {
	whole := fixture.Tape(fixture.Encode("novaload-special", fixture.File("", 1, 1536)))
	pages := merged(t, fixture.TAP(whole)).Blocks
	middle := (pages[2].Start + pages[2].End) / 2
	early, late := tape.Span{Start: pages[1].Start, End: middle + 0.1}, tape.Span{Start: middle, End: pages[3].End}
	g := merged(t, fixture.TAP(fixture.Holed(whole, early)), fixture.TAP(fixture.Holed(whole, late)))
	if p := g.Programs[0]; len(g.Programs) != 1 || len(p.Bad) != 1 || p.Bad[0].Len() > 40 || !bytes.Equal(p.Data[p.Bad[0].To:], fixture.Bytes(1, 1536)[p.Bad[0].To:]) {
		t.Errorf("%d programs, the first with %v in doubt", len(g.Programs), p.Bad)
	}
}

func TestRecordingsWithALostSync(t *testing.T) {
	for name, want := range map[string]uint32{"sync-lost": 0x12fc7db9, "two-sides": 0x0226beaf} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var files [][]byte
			for _, copy := range []string{"-a.flac", "-b.flac"} {
				file, err := os.ReadFile(fixture.Sample(t, "../cases/copies/"+name+copy))
				if err != nil {
					t.Fatal(err)
				}
				files = append(files, file)
			}
			if g := merged(t, files...); g.Magic() != want || g.Verdict() != judge.Verified {
				t.Errorf("%s, with %08x", g.Verdict(), g.Magic())
			}
		})
	}
}

// These pairs each have a hole in a place that chance seldom finds.
func TestHolesInAwkwardPlaces(t *testing.T) {
	for _, c := range []struct {
		where, format string
		seed          uint64
		isWhole       bool // If not, it must be called damaged.
	}{
		{"in the checksum of a boot file's last copy", "mms", 27079, true},
		{"in a boot file that has the next block's address", "powerload", 60077, true},
		{"in the last byte, with another hole before it", "slowload-t2", 33039, true},
		{"a few pulses apart, at different speeds", "ocean-f2", 73024, true},
		{"a few pulses before the end of a block", "trilogic", 10069, true},
		{"as wide as a pulse, beside another hole", "slowload-t2", 14039, false},
		{"both in one run of zeros, whose loss an XOR passes", "audiogenic", 63046, false},
	} {
		i := slices.IndexFunc(loader.Formats, func(f *loader.Format) bool { return f.ID == c.format })
		p := mergeHoledPair(t, loader.Formats[i], c.seed)
		want := judge.Damaged
		if c.isWhole {
			want = p.want.Verdict()
		}
		if p.isRight != c.isWhole || p.got.Verdict() != want {
			t.Errorf("%s: %s, and right is %v", c.where, p.got.Verdict(), p.isRight)
		}
	}
}
