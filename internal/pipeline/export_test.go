package pipeline

import (
	"context"

	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/tape"
)

// List takes pulses that a test has measured itself through the rest of the stages.
func List(ctx context.Context, measured []*pulse.Stretch, opts restore.Options, when run.When) (_ *catalog.Tape, err error) {
	d := &draft{span: tape.Span{End: measured[len(measured)-1].End + 1}, Options: opts}
	d.Version = 1
	d.stretches, d.Setup, err = decode.All(ctx, measured, d.Setup)
	if err != nil {
		return nil, err
	}
	return Settings{Emulate: when}.list(ctx, d)
}
