package pipeline_test

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/tape"
)

// hissed returns pulses as their crossings are timed in loud hiss: every edge moves, and some are gained or lost.
func hissed(seed uint64, pulses []tape.Pulse) (worn []tape.Pulse) {
	const jitter, spoiltOneIn = 0.05, 100 // of the width; pulses
	r := rand.New(rand.NewPCG(seed, 2))
	for i := 0; i < len(pulses); i++ {
		p := pulses[i] * tape.Pulse(1+jitter*r.NormFloat64())
		share := tape.Pulse(0.15 + 0.3*r.Float64())
		switch r.IntN(2 * spoiltOneIn) {
		case 0:
			worn = append(worn, share*p, (1-share)*p)
		case 1:
			worn = append(worn, (2+3*share)*p)
			i += 2
		default:
			worn = append(worn, p)
		}
	}
	return worn
}

func tonesOf(width tape.Pulse, n int) []tape.Pulse {
	return slices.Repeat([]tape.Pulse{width * fixture.Unit}, n)
}

// straysIn counts the pulses, other than pauses, that are near none of a format's widths.
func straysIn(pulses []tape.Pulse, f *loader.Format) (n int) {
	for _, p := range pulses {
		isNear := func(width tape.Pulse) bool { return p > 0.8*width && p < 1.2*width }
		if p < tape.Second/10 && !slices.ContainsFunc(f.Nominal(fixture.Unit), isNear) {
			n++
		}
	}
	return n
}

func TestWornPilotsAreWrittenClean(t *testing.T) {
	const (
		length = 20000 // pulses
		edges  = 4     // pulses that may stay as they are, where one part meets the next
	)
	file := fixture.File("WORN", 1, 600)
	for _, id := range []string{"rom", "turbotape", "freeload", "novaload", "virgin"} {
		format, _ := loader.ByID(id, tape.Machine{})
		whole := fixture.Encode(id, file)
		pilot := slices.Repeat(whole[:8], length/8)
		trailer := tonesOf(tape.Pulse(format.Widths[0]), length/4)
		for seed := range uint64(3) {
			pulses := slices.Concat(pilot[:100], hissed(seed, pilot), whole[:len(whole)-1], hissed(seed, trailer), trailer[:100])
			r := convert(t, fixture.TAP(fixture.Tape(pulses)), usual)
			if len(r.Programs) != 1 || r.Verdict() == judge.Damaged || !holds(r, file.Data) {
				t.Errorf("%s, seed %d: %d programs, %s", id, seed, len(r.Programs), r.Verdict())
			}
			if n := straysIn(pulsesOf(r), format); n > edges {
				t.Errorf("%s, seed %d: %d pulses are not clean", id, seed, n)
			}
			if again := convert(t, written(r), usual); !bytes.Equal(written(again), written(r)) {
				t.Errorf("%s, seed %d: converting it again changes it", id, seed)
			}
		}
	}
}

// onesIn counts the pulses that are about $50 wide.
func onesIn(pulses []tape.Pulse) (n int) {
	for _, p := range pulses {
		if p > 0x40*fixture.Unit && p < 0x60*fixture.Unit {
			n++
		}
	}
	return n
}

// Data in an unknown format may lie between two pieces of a tone, and have that tone's width for its 0.
func TestDataInAWornLeaderIsKept(t *testing.T) {
	const pilot, trailer = 800, 9 // pulses that fixture.Foreign adds
	sparse := make([]byte, 1000)
	for i := 0; i < len(sparse); i += 5 {
		sparse[i] = 1 << (i % 7)
	}
	for name, data := range map[string][]byte{"dense": fixture.Bytes(1, 100), "sparse": sparse} {
		for id, zero := range map[string]tape.Pulse{"rom": 0x30, "novaload": 0x24} {
			foreign := fixture.Foreign(zero, 0x50, data)
			foreign = foreign[pilot : len(foreign)-trailer]
			for seed := range uint64(2) {
				worn := slices.Concat(hissed(seed, tonesOf(zero, 9000)), foreign, hissed(seed, tonesOf(zero, 9000)))
				r := convert(t, fixture.TAP(fixture.Tape(worn, fixture.Encode(id, fixture.File("NEXT", 2, 20)))), usual)
				got, want := onesIn(pulsesOf(r)[:len(worn)]), onesIn(foreign)
				if got < want*95/100 {
					t.Errorf("%s before %s, seed %d: %d of its %d 1-bits are left", name, id, seed, got, want)
				}
			}
		}
	}
}
