package main

import (
	"bytes"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/dev/fixture/digitized"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/tape"
)

// These rungs of the benchmark are the last that still read, so a weaker rescue loses blocks on them.
func TestRecoveryNearThePointOfFailure(t *testing.T) {
	fixture.Slow(t)
	const mayLose, alarms = 3, 3 // as measured, and one block more, as other processors round otherwise
	var total score
	var confidences calibration
	for name, rung := range map[string]float64{"hiss": 0.5, "slow-start": 60, "attic": 5} {
		l := ladders[slices.IndexFunc(ladders, func(l ladder) bool { return l.name == name })]
		l.rungs = []float64{rung}
		s, err := l.climb(t.Context(), baselineSeed, &confidences)
		if err != nil {
			t.Fatal(err)
		}
		t.Logf("%s at %v: %+v", name, rung, s)
		total = total.plus(s)
	}
	if total.worseThan(score{recovered: total.blocks - mayLose, alarms: alarms}) {
		t.Errorf("in all: %+v", total)
	}
	if err := confidences.check(); err != nil {
		t.Error(err)
	}
}

func TestEachFaultIsCounted(t *testing.T) {
	m := newMaster()
	m.addFile("freeload", 1, 100)
	flipped := slices.Clone(m.pulses)
	at := len(flipped) - 400
	flipped[at] = slices.Min(flipped[at:][:64]) + slices.Max(flipped[at:][:64]) - flipped[at]
	other := fixture.Encode("freeload", fixture.File("", 2, 100))
	for name, c := range map[string]struct {
		read []tape.Pulse
		want score
	}{
		"as it was saved":       {m.pulses, score{blocks: 1, recovered: 1}},
		"with a pulse changed":  {flipped, score{blocks: 1}},
		"another program":       {other, score{blocks: 1, wrong: 1, unreported: 1}},
		"whole, beside a wreck": {slices.Concat(m.pulses, flipped), score{blocks: 1, recovered: 1, alarms: 1}},
	} {
		if got, err := m.score(digitized.Bytes(t, fixture.TAP(c.read), pipeline.Usual).Tape); got != c.want || err != nil {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
}

func TestBoldConfidencesAreCaught(t *testing.T) {
	truth := fixture.Bytes(1, 5000)
	for doubted, calibrated := range map[doubt.Confidence]bool{2: true, doubt.Certain: false} {
		read, confidence := bytes.Clone(truth), slices.Repeat([]doubt.Confidence{doubt.Certain}, len(truth))
		for at := 4500; at > 0; at -= 500 { // each gains a pulse, and has another wrong
			read[at]++
			read, confidence = slices.Insert(read, at, 0xFF-read[at]), slices.Insert(confidence, at, doubted)
		}
		var c calibration
		if n := c.follow(truth, read, confidence); n != len(read) || c.binOf(doubted).mistakes != 9 || (c.check() == nil) != calibrated {
			t.Errorf("at a confidence of %d, %d pulses give\n%v", doubted, n, &c)
		}
	}
}

func TestLostBlockIsNotHeldAgainstTheNext(t *testing.T) {
	m := newMaster()
	m.addFile("rom", 1, 20)
	header, data := m.blocks[0], m.blocks[2]
	read := m.pulses[bytes.Index(header.classify(m.pulses), data.classes):] // both copies of the header are lost
	var c calibration
	c.add(m, read, slices.Repeat([]doubt.Confidence{doubt.Certain}, len(read)))
	if sure := c.binOf(doubt.Certain); sure.mistakes > 0 || sure.pulses < len(data.classes) {
		t.Errorf("the data is read perfectly, and gives\n%v", &c)
	}
}
