package readback_test

import (
	"bytes"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/tape"
)

var cases = flag.Int("cases", 8, "sets of holes to try in each chained format")

func convert(t *testing.T, file []byte) *pipeline.Result {
	t.Helper()
	in, err := input.Read(t.Context(), "tape", bytes.NewReader(file), int64(len(file)))
	if err != nil {
		t.Fatal(err)
	}
	r, err := pipeline.Convert(t.Context(), in, pipeline.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// blocksOf returns the turbo blocks in a file.
func blocksOf(t *testing.T, file []byte) []*readback.Block {
	t.Helper()
	return slices.DeleteFunc(slices.Clone(convert(t, file).Blocks), func(b *readback.Block) bool { return b.Format == nil || b.Format.IsROM() || b.Missing })
}

// chainOf returns a tape of some pages. Wildload's encoder writes one record, so several are joined.
func chainOf(id string, data []byte) []tape.Pulse {
	const load = 0x1000
	if id != "wildload" {
		return fixture.Tape(fixture.Encode(id, loader.File{Load: load, Data: data}))
	}
	const lead, trailer = 8 * (256 + 10), 8*6 + 5 // pulses
	var pulses []tape.Pulse
	for at := 0; at < len(data); at += 256 {
		record := fixture.Encode(id, loader.File{Load: loader.Address(load + at), Data: data[at : at+256]})
		if at > 0 {
			pulses, record = pulses[:len(pulses)-trailer], record[lead:]
		}
		pulses = append(pulses, record...)
	}
	return fixture.Tape(pulses)
}

// sparse returns bytes that are nearly all 0. Their sum holds when they are read out of step, too.
func sparse(seed uint64, n int) []byte {
	b := fixture.Bytes(seed, n)
	for i := range b {
		if b[i] > 8 {
			b[i] = 0
		}
	}
	return b
}

// holeIn returns a hole of 1 ms to 2 s that starts in a record: at its start, at its end or anywhere.
func holeIn(r *rand.Rand, record *readback.Block) tape.Span {
	length, near := tape.Seconds(0.001*math.Pow(2000, r.Float64())), tape.Seconds(0.012*r.Float64())
	start := []tape.Seconds{record.Start + near, record.End - near, record.End - length + near, record.Start + record.Length()*tape.Seconds(r.Float64())}[r.IntN(4)]
	start = max(start, record.Start)
	return tape.Span{Start: start, End: start + length}
}

func TestHoleTakesOnlyTheRecordsThatItTouches(t *testing.T) {
	const pages = 8
	for _, id := range []string{"novaload-special", "ocean-f1", "ocean-f2", "ocean-f3", "wildload", "visiload", "bleepload", "audiogenic", "cyberload"} {
		t.Run(id, func(t *testing.T) {
			t.Parallel()
			for seed := range uint64(*cases) {
				r := rand.New(rand.NewPCG(seed, 1))
				pulses := chainOf(id, []func(uint64, int) []byte{fixture.Bytes, fixture.Code, sparse}[seed%3](seed, pages*256))
				whole := blocksOf(t, fixture.TAP(pulses))
				records := slices.DeleteFunc(slices.Clone(whole), func(b *readback.Block) bool { return b.Load>>12 != 1 })
				holes := []tape.Span{holeIn(r, records[1+r.IntN(len(records)-1)])}
				if seed%4 == 3 {
					holes = append(holes, holeIn(r, records[1+r.IntN(len(records)-1)]))
				}
				got := blocksOf(t, fixture.TAP(fixture.Holed(pulses, holes...)))
				checkRecords(t, fmt.Sprintf("seed %d, holes %.4f", seed, holes), whole, got, holes)
			}
		})
	}
}

// checkRecords wants every intact block to be one of the whole tape's, and each of those to be intact unless a hole touches it.
func checkRecords(t *testing.T, name string, whole, got []*readback.Block, holes []tape.Span) {
	t.Helper()
	has := func(blocks []*readback.Block, want *readback.Block) bool {
		return slices.ContainsFunc(blocks, func(b *readback.Block) bool {
			return b.Intact() && b.Load == want.Load && bytes.Equal(b.Payload, want.Payload)
		})
	}
	for _, b := range got {
		if b.Intact() && !has(whole, b) {
			t.Errorf("%s: a false block at $%04X is %s", name, b.Load, b.Status())
		}
	}
	isTouched := func(i int) bool {
		const pulse = 0.001 // seconds: no pulse is longer
		if i < 0 || i == len(whole) {
			return true
		}
		b := whole[i]
		from := b.Start - tape.Seconds(b.From-b.Lead)*pulse
		return slices.ContainsFunc(holes, func(h tape.Span) bool { return h.Start < b.End+pulse && from-pulse < h.End })
	}
	long := slices.ContainsFunc(holes, func(h tape.Span) bool { return h.Length() > pulse.MinGap })
	for i, b := range whole {
		alone := long && isTouched(i-1) && isTouched(i+1) // it has too little to prove its place by
		if !isTouched(i) && !alone && !has(got, b) {
			t.Errorf("%s: $%04X, at %.4f, is lost", name, b.Load, b.Span)
		}
	}
}

func TestDropoutAtTheEndOfAPage(t *testing.T) {
	file, err := os.ReadFile(fixture.Sample(t, "../cases/copies/page-dropout.flac"))
	if err != nil {
		t.Fatal(err)
	}
	program, err := os.ReadFile(fixture.Sample(t, "../cases/copies/big.prg"))
	if err != nil {
		t.Fatal(err)
	}
	memory, good := slices.Concat(make([]byte, 0x801), program[2:], make([]byte, 1<<16)), 0
	for _, b := range blocksOf(t, file) {
		if b.Status() != judge.Good {
			continue
		}
		if good++; !bytes.HasPrefix(memory[b.Load:], b.Payload) {
			t.Errorf("$%04X is good, and wrong", b.Load)
		}
	}
	if good < 10 {
		t.Errorf("%d pages of 12 are good", good)
	}
}

// Nothing but the time shows that pages with leads of their own are missing.
func TestPagesLostInAGapAreMissed(t *testing.T) {
	for _, id := range []string{"audiogenic", "cyberload"} {
		pulses := chainOf(id, fixture.Bytes(1, 1024))
		pages := blocksOf(t, fixture.TAP(pulses))
		hole := tape.Span{Start: pages[len(pages)-3].End + 0.002, End: pages[len(pages)-2].End - 0.002}
		if r := convert(t, fixture.TAP(fixture.Holed(pulses, hole))); r.Verdict() != judge.Damaged {
			t.Errorf("%s: the tape is %s", id, r.Verdict())
		}
	}
}

// Among like bytes, the XOR holds for a fragment that lacks two.
func TestFragmentDoesNotProveALength(t *testing.T) {
	pulses := fixture.Tape(fixture.Encode("creative-sparks", fixture.File("NAME", 1, 511)))
	r := convert(t, fixture.TAP(fixture.Holed(pulses, tape.Span{Start: 7.3874, End: 7.3915}, tape.Span{Start: 8.1988, End: 8.4787})))
	if boot, want := r.Programs[0], convert(t, fixture.TAP(pulses)).Programs[0]; boot.Intact() && !bytes.Equal(boot.Data, want.Data) {
		t.Errorf("%d bytes of %d are %s", len(boot.Data), len(want.Data), boot.Status())
	}
}

func TestRemainsOfAROMCopyAreWrittenOver(t *testing.T) {
	pulses := fixture.Tape(fixture.Encode("visiload", fixture.File("NAME", 1, 511)))
	for _, hole := range []tape.Span{{Start: 1.8758, End: 2.4675}, {Start: 12.6426, End: 13.0491}} { // in the first copy of the header; at the end of the data's second
		if r := convert(t, fixture.TAP(fixture.Holed(pulses, hole))); r.Verdict() == judge.Damaged {
			t.Errorf("a hole at %v leaves %d programs", hole, len(r.Programs))
		}
	}
}
