package merge_test

import (
	"bytes"
	"flag"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
	"github.com/wav2tap/wav2tap/tape"
)

var cases = flag.Int("cases", 1, "pairs of copies to try in each format")

// landmarksOf returns when each block of a tape starts and ends, which is where a hole does most harm.
func landmarksOf(g *merge.Group) (times []tape.Seconds) {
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

// inOneRun reports whether each copy has a long hole in what may be one run of like pulses. Only the time can count those, and not so closely.
func inOneRun(holes [2][]tape.Span) bool {
	const long, run tape.Seconds = 0.025, 0.5
	return slices.ContainsFunc(holes[0], func(a tape.Span) bool {
		return slices.ContainsFunc(holes[1], func(b tape.Span) bool {
			return min(a.Length(), b.Length()) > long && a.Start < b.End+run && b.Start < a.End+run
		})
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

func TestHolesThatDoNotOverlapMergeWhole(t *testing.T) {
	const unknown = "unknown"
	names, formats := []string{unknown, unknown, unknown}, make([]*loader.Format, 3)
	for _, f := range loader.Formats {
		if f != loader.C16ROM && f != loader.OldROM {
			names, formats = append(names, f.ID), append(formats, f)
		}
	}
	for i, f := range formats {
		t.Run(names[i], func(t *testing.T) {
			t.Parallel()
			for n := range *cases {
				seed := uint64(1000*n + i)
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
				want := merged(t, fixture.TAP(whole))
				holes := holesApart(r, tape.Duration(whole), landmarksOf(want))
				speed := []float64{1, 1, 0.98, 1.03, 0.93}[r.IntN(5)]
				a, b := fixture.TAP(fixture.Holed(whole, holes[0]...)), fixture.TAP(atSpeed(r, fixture.Holed(whole, holes[1]...), speed))
				all := groups(t, a, b)
				g := all[0]
				if len(all) == 1 && g.Verdict() == judge.Damaged && inOneRun(holes) {
					continue
				}
				if len(all) > 1 || g.Magic() != want.Magic() || g.Verdict() != want.Verdict() || f == nil && !holds(g.Tape, pulses[700:len(pulses)-2]) {
					t.Errorf("seed %d, holes %.4f, speed %v: %d tapes, the first %s with %08x; want %08x", seed, holes, speed, len(all), g.Verdict(), g.Magic(), want.Magic())
				}
			}
		})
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
