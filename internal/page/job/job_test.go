package job_test

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/page/job"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

func TestHeadlineClaimsNoMoreThanIsKnown(t *testing.T) {
	game := fixture.Tape(fixture.Encode("accolade", fixture.File("GAME", 1, 300)), []tape.Pulse{3 * tape.Second})
	wav := fixture.WAV(fixture.Sound(game, deck.Wear{}))
	unchecked := fixture.Tape(fixture.Encode("turbotape", fixture.File("TOOL", 1, 300)))
	rom := fixture.Tape(fixture.Encode("rom", fixture.File("ROM", 1, 300)))
	for _, c := range []struct {
		files              [][]byte
		stops              string
		want, says, denies string
	}{
		{[][]byte{wav}, "", "All that is here reads perfectly", "emulator", "whole cassette"},
		{[][]byte{wav}, "It was unplugged.", "It reads well, but stops at 0:0", "unplugged", "perfectly"},
		{[][]byte{wav[:len(wav)-100_000]}, "", "It reads well, but stops at 0:0", "The file is cut short", "perfectly"},
		{[][]byte{fixture.TAP(fixture.Holed(rom, tape.Span{Start: tape.Duration(rom) - 3, End: tape.Duration(rom) - 2.9}))}, "", "It reads well, after repairs", "repaired", "perfectly"},
		{[][]byte{fixture.WAV(fixture.Sound(fixture.Tape(fixture.Foreign(0x3C, 0x78, fixture.Bytes(1, 300))), deck.Wear{}))}, "", "This may not be a Commodore tape", "no emulator", "VICE"},
		{[][]byte{fixture.TAP(unchecked)}, "", "All that is here reads clearly", "record it again", "agree"},
		{[][]byte{fixture.TAP(unchecked), fixture.TAP(slices.Concat([]tape.Pulse{tape.Second}, unchecked))}, "", "The recordings agree", "2 copies agree", "again"},
	} {
		var files []job.File
		for _, f := range c.files {
			files = append(files, job.File{Path: "a", SectionReader: io.NewSectionReader(bytes.NewReader(f), 0, int64(len(f)))})
		}
		o, err := job.Read(files, job.Settings{Longest: 600, Stops: c.stops}, func(string, float64) {})
		if err != nil {
			t.Fatal(err)
		}
		text := strings.Join(append(o.Next, o.Headline, o.Summary), "\n")
		if !strings.HasPrefix(o.Headline, c.want) || !strings.Contains(text, c.says) || strings.Contains(text, c.denies) || strings.Contains(string(o.Files[job.Report]), "run wav2tap") {
			t.Errorf("for %q it says:\n%s", c.want, text)
		}
	}
}
