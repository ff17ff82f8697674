//go:build unix

package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/tape"
)

// boxedLength is about how long each input of a box plays.
const boxedLength tape.Seconds = 60

func boxName(inputs int) string { return fmt.Sprint("box", inputs) }

// fillBox makes a folder of games that share their loaders, in two or three copies each.
// Two copies in five have a hole, and one in twenty is a recording.
func fillBox(inputs int) error {
	if err := os.Mkdir(boxName(inputs), 0o777); err != nil {
		return err
	}
	r := rand.New(rand.NewPCG(1, 2))
	for i := range inputs {
		pulses := fixture.Tape(fixture.WholeGame(uint64(2*i/5), 14000))
		pulses = slices.Insert(pulses, 0, tape.Second*tape.Pulse(1+r.Float64()))
		if at := tape.Duration(pulses) * tape.Seconds(0.4+r.Float64()/2); r.IntN(5) < 2 {
			pulses = fixture.Holed(pulses, tape.Span{Start: at, End: at + 0.1})
		}
		name, data := fmt.Sprint(i, ".tap"), fixture.TAP(pulses)
		if i%20 == 0 {
			name, data = fmt.Sprint(i, ".wav"), fixture.WAV(fixture.Sound(pulses, fixture.Healthy))
		}
		if err := os.WriteFile(filepath.Join(boxName(inputs), name), data, 0o666); err != nil {
			return err
		}
	}
	return nil
}
