package merge_test

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/tape"
)

// These tests give merging the habits of real games.

// picture returns rows of 16 bytes, each of which comes two or three times running.
func picture(seed uint64, rows int) []byte {
	var data []byte
	for i := range rows {
		row := fixture.Bytes(100*seed+uint64(i), 16)
		data = append(data, bytes.Repeat(row, 2+i%2)...)
	}
	return data
}

// pictureAndHole returns a picture in an unknown format, and a place for a hole that leaves room for another after it.
func pictureAndHole(r *rand.Rand, seed uint64) (pulses []tape.Pulse, from, length int) {
	pulses = fixture.Foreign(0x21, 0x3F, picture(seed, 24))
	from = len(pulses) - 6000 + r.IntN(3000)
	length = 100 + r.IntN(700)
	return pulses, from, length
}

// withHole returns pulses with a silence in the place of some.
func withHole(pulses []tape.Pulse, from, length int) []tape.Pulse {
	silence := tape.Duration(pulses[from : from+length]).Pulse()
	return slices.Concat(pulses[:from], []tape.Pulse{silence}, pulses[from+length:])
}

// What both copies have between their holes also matches a row early or late.
func TestHolesInRepeatedRowsMergeWhole(t *testing.T) {
	t.Parallel()
	for seed := range uint64(100 * *cases) {
		r := rand.New(rand.NewPCG(seed, 4))
		pulses, from, length := pictureAndHole(r, seed)
		a := withHole(pulses, from, length)
		b := withHole(pulses, from+length+100+r.IntN(600), 100+r.IntN(700))
		speed := []float64{1, 0.97}[seed%2]
		all := groups(t, image(a), image(atSpeed(r, b, speed)))
		if len(all) != 1 || !holds(all[0].Tape, pulses[700:len(pulses)-2]) {
			t.Errorf("seed %d: %d tapes, of which the first is %s, and not whole", seed, len(all), all[0].Verdict())
		}
	}
}

// The last pulse before one hole may be like the first after the other, and pass for the same one.
func TestHolesThatMeetAreRightOrInDoubt(t *testing.T) {
	t.Parallel()
	for seed := range uint64(40 * *cases) {
		r := rand.New(rand.NewPCG(seed, 5))
		pulses, from, length := pictureAndHole(r, seed)
		apart := int(seed%5) - 2
		got := merged(t, image(withHole(pulses, from, length)), image(withHole(pulses, from+length+apart, 300)))
		if !holds(got.Tape, pulses[700:len(pulses)-2]) && got.Verdict() != judge.Damaged {
			t.Errorf("seed %d: wrong, and %s", seed, got.Verdict())
		}
	}
}

// A run follows a block through a hole, so no other block is listed for what comes after that.
func TestTracedBlockIsComparedBeyondItsHole(t *testing.T) {
	const from, length = 3000, 800 // pulses, in the first page. The hole is long enough to be a gap.

	turbo := fixture.Turbo{}
	blocks := turbo.Blocks(fixture.Game(1, 1000))
	c := merged(t, image(turbo.Boot(fixture.Autostart), withHole(blocks, from, length))).Copies[0]
	hole := len(c.Pulses) - (len(blocks) - from - length) - 1
	if c.Pulses[hole] < width.LongestSignal {
		t.Fatal("the hole is elsewhere")
	}
	before, after := c.PartAt(hole-100), c.PartAt(hole+100)
	if !after.IsData() || after.Block != before.Block {
		t.Errorf("the pulses after the hole have the role %d", after.Role)
	}
}

// A recorder's motor starts again after each pause, and no two reads agree on the pulses that it spoils.
func TestMotorStartingIsNoOtherVersion(t *testing.T) {
	dump := func(spoiled tape.Pulse) []byte {
		first := fixture.Foreign(0x21, 0x3F, fixture.Bytes(1, 400))
		first[len(first)-1] = tape.Second / 6
		second := fixture.Foreign(0x21, 0x3F, fixture.Bytes(2, 400))
		starting := slices.Concat(slices.Repeat([]tape.Pulse{0x21 * fixture.Unit}, 20), slices.Repeat([]tape.Pulse{spoiled}, 4))
		return image(first, starting, second)
	}
	if all := groups(t, dump(0x21*fixture.Unit), dump(0x3F*fixture.Unit)); len(all) != 1 {
		t.Errorf("%d tapes or versions", len(all))
	}
}
