package tape_test

import (
	"fmt"
	"testing"

	"github.com/wav2tap/wav2tap/tape"
)

func ExampleParseMachine() {
	m, _ := tape.ParseMachine("vic20")
	fmt.Printf("%v runs at %.0f Hz, so $2B is %.0f µs\n", m, m.Clock(), 0x2B*m.Unit())
	// Output: vic20-pal runs at 1108405 Hz, so $2B is 310 µs
}

func TestMachineNames(t *testing.T) {
	for _, m := range tape.Machines() {
		if got, err := tape.ParseMachine(m.String()); got != m || err != nil {
			t.Errorf("%v parses as %v, %v", m, got, err)
		}
	}
	for _, name := range []string{"", "c64-secam", "vic20-paln", "spectrum"} {
		if _, err := tape.ParseMachine(name); err == nil {
			t.Errorf("%q parses", name)
		}
	}
}

func TestTimes(t *testing.T) {
	if got := tape.Seconds(119.97).String(); got != "2:00.0" {
		t.Errorf("119.97 s prints as %s", got)
	}
	if got := tape.Duration([]tape.Pulse{1e6, 2e6, 3e6, 4e6, 5e5}); got != 10.5 {
		t.Errorf("Duration = %v", got)
	}
}
