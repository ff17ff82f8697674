package calib_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/tape"
)

// The second half of a converter: from measured pulses to true ones.
func ExampleFlatten() {
	var measured []tape.Pulse // from a deck that runs 10% fast, and wobbles
	for i := range 3000 {
		speed := 1.1 + 0.05*math.Sin(float64(i)/200)
		measured = append(measured, []tape.Pulse{300, 500, 300}[i%3]/tape.Pulse(speed))
	}
	pulses := make([]tape.Pulse, len(measured))
	for _, s := range calib.Flatten(pulses, measured) {
		speed := float64(300 / s.Classes[0].Width) // say that the short pulse is known to be 300 µs
		calib.Restore(pulses[s.From:s.To], s.Classes, speed)
	}
	fmt.Printf("%.0f\n", pulses[1200:1206])
	// Output: [300 500 300 300 500 300]
}

func block(zero, one tape.Pulse, n int) []tape.Pulse {
	pulses := fixture.Foreign(zero, one, fixture.Bytes(uint64(zero), n))
	return pulses[:len(pulses)-1]
}

func TestFollowsWowAndDrift(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	want := block(0x26, 0x36, 20000)
	measured := slices.Clone(want)
	for i := range measured {
		speed := 1 + 0.1*math.Sin(float64(i)/300) - 0.3*float64(i)/float64(len(want))
		measured[i] = measured[i]/tape.Pulse(speed) + tape.Pulse(5*r.NormFloat64())
		if i > 0 && want[i-1] > want[i] {
			measured[i] += 12 // a pattern that once made the classes and the speed chase each other
		}
	}
	even := make([]tape.Pulse, len(want))
	sections := calib.Flatten(even, measured)
	if len(sections) != 1 || len(sections[0].Classes) != 2 {
		t.Fatalf("sections %v", sections)
	}
	first, last := calib.Classes(even[1000:9000]), calib.Classes(even[len(even)-8000:])
	if math.Abs(float64(last[0].Width/first[0].Width)-1) > 0.01 || last[0].Spread > 12 {
		t.Errorf("the classes are %v at the start and %v at the end", first, last)
	}
}

func TestFormatsWithNoGapBetween(t *testing.T) {
	a, b := block(0x1A, 0x28, 300), block(0x36, 0x65, 300)
	pulses := slices.Concat(a, b)
	sections := calib.Flatten(pulses, pulses)
	if len(sections) != 2 || math.Abs(float64(sections[1].From-len(a))) > 8 {
		t.Errorf("sections %v; want the second from %d", sections, len(a))
	}
}

func TestMotorStartIsNotFollowed(t *testing.T) {
	pulses := block(0x21, 0x3F, 1000)
	for i := range 90 {
		pulses[4000+i] *= 0.4 + 0.6*tape.Pulse(i)/90
	}
	calib.Flatten(pulses, pulses)
	if classes := calib.Classes(pulses[4200:]); len(classes) != 2 || math.Abs(float64(classes[0].Width/fixture.Unit)-0x21) > 1 {
		t.Errorf("after the start the classes are %v", classes)
	}
}

func TestStraysStayAsMeasured(t *testing.T) {
	pulses := []tape.Pulse{195, 205, 300, 410, 5000}
	calib.Restore(pulses, []calib.Class{{Width: 200}, {Width: 400}}, 2)
	if want := []tape.Pulse{400, 400, 600, 800, 10000}; !slices.Equal(pulses, want) {
		t.Errorf("got %v, want %v", pulses, want)
	}
}
