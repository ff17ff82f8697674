package pipeline_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

// holedSave returns a save with a hole of some length, at a share of the way through each copy of its data.
func holedSave(t *testing.T, format string, f loader.File, share, length tape.Seconds) []tape.Pulse {
	pulses := fixture.Encode(format, f)
	var holes []tape.Span
	for _, b := range convert(t, fixture.TAP(pulses), usual).Blocks {
		if at := b.Start + b.Length()*share; b.Kind == loader.Data && length > 0 {
			holes = append(holes, tape.Span{Start: at, End: at + length})
		}
	}
	return fixture.Holed(pulses, holes...)
}

func isMendedFromTwin(b *readback.Block) bool {
	return b.Status() == judge.Repaired && slices.ContainsFunc(b.Sources, func(s pulse.Source) bool {
		return strings.HasPrefix(s.Name, "its other save at ")
	})
}

func TestTwinsMendEachOther(t *testing.T) {
	first := fixture.File("DIARY", 1, 900)
	backup := first
	backup.Name = []byte("BACKUP")
	for _, format := range []string{"rom", "turbotape", "supertape", "freeload", "pavloda"} {
		for name, length := range map[string]tape.Seconds{"a hole": 0.05, "a gap": 0.4} {
			t.Run(format+" with "+name, func(t *testing.T) {
				t.Parallel()
				pulses := fixture.Tape(holedSave(t, format, first, 0.2, length), holedSave(t, format, backup, 0.6, length))
				r := convert(t, fixture.TAP(pulses), usual)
				if len(r.Programs) != 2 {
					t.Fatalf("%d programs", len(r.Programs))
				}
				for _, p := range r.Programs {
					if !bytes.Equal(p.Data, first.Data) || !slices.ContainsFunc(p.Blocks, isMendedFromTwin) {
						t.Errorf("%s is %s, from %q", p.Name, p.Status(), p.Blocks[len(p.Blocks)-1].Sources)
					}
				}
				if checked := convert(t, written(r), asIs); checked.Verdict() != r.Verdict() || r.Verdict() == judge.Damaged {
					t.Errorf("it is %s, and its TAP is %s", r.Verdict(), checked.Verdict())
				}
				if raw := convert(t, fixture.TAP(pulses), asIs); raw.Verdict() != judge.Damaged {
					t.Errorf("as it is, it is %s", raw.Verdict())
				}
			})
		}
	}
}

func TestTwinInAnotherFormatMendsARecording(t *testing.T) {
	t.Parallel()
	f := fixture.File("DIARY", 1, 500)
	pulses := fixture.Tape(fixture.Encode("rom", f), holedSave(t, "turbotape", f, 0.5, 0.05))
	r := convert(t, recording(pulses, deck.Wear{Hiss: 0.03, Speed: 1.04}), usual)
	if p := r.Programs[1]; !bytes.Equal(p.Data, f.Data) || !slices.ContainsFunc(p.Blocks, isMendedFromTwin) {
		t.Errorf("it is %s", p.Status())
	}
}

func TestSaveThatOnlySeemsATwinMendsNothing(t *testing.T) {
	own := fixture.File("DIARY", 1, 900)
	editedAt := func(at int) loader.File {
		f := own
		f.Data = slices.Clone(own.Data)
		f.Data[at] ^= 0x10
		return f
	}
	for name, c := range map[string]struct {
		format string
		other  loader.File
		share  tape.Seconds
	}{
		"it differs in the hole":      {"turbotape", editedAt(455), 0.5},
		"it differs elsewhere":        {"turbotape", editedAt(100), 0.5},
		"the hole takes the checksum": {"turbotape", editedAt(897), 0.99},
		"there is no checksum":        {"jetload", editedAt(455), 0.5},
	} {
		pulses := fixture.Tape(holedSave(t, c.format, own, c.share, 0.05), fixture.Encode(c.format, c.other))
		if p := convert(t, fixture.TAP(pulses), usual).Programs[0]; p.Intact() {
			t.Errorf("%s, and it is %s", name, p.Status())
		}
	}
}
