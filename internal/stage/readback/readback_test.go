package readback_test

import (
	"bytes"
	"reflect"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/read"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/tape"
)

func list(t *restore.Tape) *catalog.Tape {
	return catalog.New(readback.New(t), nil, catalog.Omissions{})
}

func restored(t *testing.T, pulses []tape.Pulse, raw bool) *restore.Tape {
	stretches, _, err := decode.All(t.Context(), read.FromPulses(pulses), decode.Setup{})
	if err != nil {
		t.Fatal(err)
	}
	return restore.New(stretches, tape.Span{End: tape.Duration(pulses)}, restore.Options{Version: 1, Raw: raw})
}

func TestMendedCopyIsListedAsWritten(t *testing.T) {
	file := fixture.File("NAME", 1, 50)
	pulses := fixture.Tape(fixture.Encode("rom", file))
	pulses[3600], pulses[3601] = pulses[3601], pulses[3600]
	pulses[3602] = pulses[3603]
	from := restored(t, pulses, false)
	listed := list(from)
	if p, b := listed.Programs[0], listed.Blocks[0]; listed.Verdict() != judge.Verified || !bytes.Equal(p.Data, file.Data) || b.Status() != judge.Repaired || len(b.Bad) != 1 {
		t.Errorf("the tape is %s, and the first copy %s at %v", listed.Verdict(), b.Status(), b.Bad)
	}
	if !reflect.DeepEqual(from, restored(t, pulses, false)) {
		t.Error("listing has changed the tape")
	}
	if b := list(restored(t, pulses, true)).Blocks[0]; b.Status() != judge.Bad || !b.Repairable {
		t.Errorf("as measured, the first copy is %s", b.Status())
	}
}

func TestStatusIsThatOfTheRealThreshold(t *testing.T) {
	pulses := fixture.Tape(fixture.Encode("accolade", fixture.File("", 1, 200)))
	for i := range pulses {
		pulses[i] /= 1.25
	}
	if raw, cleaned := list(restored(t, pulses, true)), list(restored(t, pulses, false)); raw.Verdict() != judge.Damaged || cleaned.Verdict() != judge.Verified {
		t.Errorf("a fast dump is %s as it is, and %s once restored", raw.Verdict(), cleaned.Verdict())
	}
}

func TestHeaderWithNoDataIsAMissingBlock(t *testing.T) {
	pulses := fixture.Encode("rom", fixture.File("NAME", 1, 50))
	header := pulses[:slices.IndexFunc(pulses, func(p tape.Pulse) bool { return p > tape.Second/10 })+1]
	listed := list(restored(t, fixture.Tape(header, pulses), false))
	if p := listed.Programs; len(p) != 2 || p[0].Status() != judge.Bad || !p[0].Blocks[2].Missing || p[0].Blocks[2].Size != 50 || p[1].Status() != judge.Good {
		t.Errorf("%d programs, the first %s: %s", len(p), p[0].Status(), p[0].Note())
	}
}
