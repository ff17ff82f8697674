package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tapreader"
)

// A score says what became of some tapes.
type score struct {
	blocks, recovered int
	wrong             int // blocks that were called good or repaired, and hold what was never saved
	unreported        int // tapes that lost a block, in every copy of it, and were not called damaged
	alarms            int // tapes that lost nothing, and were
}

func (s score) plus(t score) score {
	return score{s.blocks + t.blocks, s.recovered + t.recovered, s.wrong + t.wrong, s.unreported + t.unreported, s.alarms + t.alarms}
}

func (s score) worseThan(base score) bool {
	return s.recovered < base.recovered || s.wrong > base.wrong || s.unreported > base.unreported || s.alarms > base.alarms
}

// row returns a row of a Markdown table.
func (s score) row(name string, base score) string {
	row := "| " + name
	for _, n := range [][2]int{{s.blocks, base.blocks}, {s.recovered, base.recovered}, {s.wrong, base.wrong}, {s.unreported, base.unreported}, {s.alarms, base.alarms}} {
		row += fmt.Sprint(" | ", n[0])
		if n[0] != n[1] {
			row += fmt.Sprintf(" (%d)", n[1])
		}
	}
	return row + " |"
}

// convert records a tape once with each wear, and makes one tape of the recordings. That is nil if they hold nothing like one.
func convert(ctx context.Context, m *master, takes []deck.Wear) (*catalog.Tape, error) {
	var inputs []*input.File
	for i, wear := range takes {
		wav := fixture.WAV(fixture.Sound(m.pulses, wear))
		in, err := input.Read(ctx, fmt.Sprint("take ", i+1), bytes.NewReader(wav), int64(len(wav)))
		if err != nil {
			return nil, err
		}
		inputs = append(inputs, in)
	}
	var r *pipeline.Result
	var err error
	if len(inputs) == 1 {
		r, err = pipeline.Convert(ctx, inputs[0], pipeline.Usual)
	} else {
		r, err = pipeline.Merge(ctx, inputs, pipeline.Usual)
	}
	if errors.Is(err, pipeline.ErrNoData) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return r.Tape, nil
}

// score holds a converted tape against its master. It goes by the bytes of the TAP, as an emulator would.
func (m *master) score(t *catalog.Tape) (score, error) {
	s := score{blocks: len(m.blocks)}
	if t == nil {
		return s, nil
	}
	var file bytes.Buffer
	if err := t.WriteTAP(&file); err != nil {
		return s, err
	}
	image, err := tapreader.Read(&file)
	if err != nil {
		return s, err
	}
	var kept []bool // for each block, whether any copy of it is
	for _, b := range m.blocks {
		if !b.second {
			kept = append(kept, false)
		}
		if bytes.Contains(b.classify(image.Pulses), b.classes) {
			s.recovered++
			kept[len(kept)-1] = true
		}
	}
	for _, b := range t.Blocks {
		if (b.Status() == judge.Good || b.Status() == judge.Repaired) && !m.payloads[string(b.Payload)] {
			s.wrong++
		}
	}
	switch damaged := t.Verdict() == judge.Damaged; {
	case damaged && s.recovered == s.blocks:
		s.alarms++
	case !damaged && slices.Contains(kept, false):
		s.unreported++
	}
	return s, nil
}
