package archive

import (
	"bytes"
	"slices"

	"github.com/wav2tap/wav2tap/tape"
	"github.com/wav2tap/wav2tap/tapreader"
	"github.com/wav2tap/wav2tap/tapwriter"
)

// wholeWaves is an image in the form of a TAP of version 1, which VICE plays on every machine.
type wholeWaves struct {
	machine tape.Machine
	pulses  []tape.Pulse
}

func readWholeWaves(data []byte) (*wholeWaves, error) {
	image, err := tapreader.Read(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	w := &wholeWaves{image.Machine, image.Pulses}
	if image.Version == 2 {
		w.pulses = nil
		for halves := range slices.Chunk(image.Pulses, 2) {
			var whole tape.Pulse
			for _, half := range halves {
				whole += half
			}
			w.pulses = append(w.pulses, whole)
		}
	}
	return w, nil
}

func (w *wholeWaves) encode() []byte {
	var tap bytes.Buffer
	writer, _ := tapwriter.New(&tap, w.machine, 1) // A machine that was read is one that can be written.
	writer.Add(w.pulses...)
	_ = writer.Close() // A buffer takes all.
	return tap.Bytes()
}

// part returns the pulses that end within some times.
func (w *wholeWaves) part(span tape.Span) *wholeWaves {
	part := &wholeWaves{machine: w.machine}
	var at tape.Seconds
	for _, p := range w.pulses {
		if at += p.Seconds(); at >= span.Start && at <= span.End {
			part.pulses = append(part.pulses, p)
		}
	}
	return part
}

// playable returns a TAP in a version that VICE plays on its machine. As a rule that is the same TAP.
func (a *archive) playable(data []byte) ([]byte, error) {
	l, err := a.lookAt(hashOf(data), func() ([]byte, error) { return data, nil })
	if err != nil || !l.IsUnplayable {
		return data, err
	}
	w, err := readWholeWaves(data)
	if err != nil {
		return nil, err
	}
	return w.encode(), nil
}

// makePlayable supersedes a TAP of an earlier release, if VICE does not play it.
func (a *archive) makePlayable(t *Tape) error {
	if l, err := a.lookOf(t.Image); err != nil || !l.IsUnplayable {
		return err
	}
	data, err := a.bytesOfTape(t)
	if err != nil {
		return err
	}
	if data, err = a.playable(data); err != nil {
		return err
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.reissue(t, data, t.bareName()+repairedMark)
}
