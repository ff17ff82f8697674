package pipeline_test

import (
	"bytes"
	"testing"

	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/format/tapfile"
	"github.com/wav2tap/wav2tap/tape"
)

// The deck is fast, so the first pause is long enough to be joined to the second only once its speed is corrected.
func TestPausesInARowConvertOnce(t *testing.T) {
	for name, platform := range platforms {
		for _, second := range []tape.Pulse{tape.Second / 20, tape.Second / 6} {
			s := save(platform)
			s.scale(0.92)
			pause := s.copies[1].To + 1 + rom.Gap
			s.replace(pause, pause+1, 0.98*tapfile.ShortestJoined*s.Unit(), second)
			once := written(convert(t, s.image(), usual))
			if !bytes.Equal(written(convert(t, once, usual)), once) {
				t.Errorf("for a %s, with a pause of %v, converting again changes it", name, second.Seconds())
			}
		}
	}
}
