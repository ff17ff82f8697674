//go:build js && wasm

package main

import (
	"io"
	"syscall/js"
	"time"

	"github.com/wav2tap/wav2tap/internal/page/job"
	"github.com/wav2tap/wav2tap/tape"
)

// A browser is the page's side of one job. It is a job.Browser.
type browser struct {
	longest tape.Seconds // that it has room to decode

	told      time.Time
	toldStage string
}

type progress struct {
	Stage string  `json:"stage"`
	Share float64 `json:"share"`
}

func (b *browser) Progress(stage string, share float64) {
	const often = 100 * time.Millisecond

	if stage != b.toldStage || time.Since(b.told) > often {
		b.told = time.Now()
		b.toldStage = stage
		tell("progress", toJS(progress{Stage: stage, Share: share}))
	}
}

func (b *browser) Decode(sound io.Reader, rate tape.Hertz) (job.Decoded, error) {
	answer, _ := await(js.Global().Call("decodeSound", toBlob(sound, ""), float64(rate), float64(b.longest)))
	switch refusal := answer.Get("refusal"); {
	case refusal.IsUndefined():
		return job.Decoded{WAV: open(answer.Get("wav")), Stated: tape.Seconds(answer.Get("stated").Float())}, nil
	case refusal.String() == "too long":
		return job.Decoded{}, job.ErrTooLong
	}
	return job.Decoded{}, job.ErrCannotDecode
}
