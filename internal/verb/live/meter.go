package live

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/wav2tap/wav2tap/internal/format/wavfile"
	"github.com/wav2tap/wav2tap/tape"
)

// A Meter listens to a recording as it is made. One goroutine feeds it, and any may ask it.
type Meter struct {
	clock clock

	mu     sync.Mutex
	frames int64
	faults []string
	lost   []tape.Span
	ear    ear
}

// NewMeter returns a meter for samples in a format.
func NewMeter(f wavfile.Format) *Meter { return &Meter{ear: ear{format: f}} }

// Hear takes the next samples, which came at some time.
func (m *Meter) Hear(c Chunk, when time.Time) {
	start := m.Length()
	m.mu.Lock()
	m.frames += int64(len(c.Data) / m.ear.format.FrameSize())
	m.ear.listen(c.Data)
	m.mu.Unlock()
	if c.Overflow {
		m.fault("samples were lost at %v: the input overflowed", start)
		m.noteLoss(tape.Span{Start: start, End: m.Length()})
	}
	m.noteLag(m.clock.observe(when, m.Length()))
}

// Finish notes any samples that are still owed when the recording ends.
func (m *Meter) Finish() { m.noteLag(m.clock.finish()) }

// Quiet returns how long it has been since a signal ended, or 0 if there has been none.
func (m *Meter) Quiet() tape.Seconds {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.ear.quiet()
}

func (m *Meter) noteLag(l lag) {
	if l.lost <= 0 {
		return
	}
	seconds := strings.TrimSuffix(fmt.Sprintf("%.2f", float64(l.lost)), "0")
	m.fault("about %s s of samples were lost at %v: the input fell behind the clock", seconds, l.at)
	m.noteLoss(tape.Span{Start: max(0, l.at-buffered), End: l.at + buffered}) // A buffer blurs its time.
}

func (m *Meter) noteLoss(at tape.Span) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if last := len(m.lost) - 1; last >= 0 && m.lost[last].End == at.Start {
		m.lost[last].End = at.End
	} else {
		m.lost = append(m.lost, at)
	}
}

// Lost returns the times within which samples have been lost so far.
func (m *Meter) Lost() []tape.Span {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Clone(m.lost)
}

func (m *Meter) fault(format string, args ...any) {
	const most = 100
	text := fmt.Sprintf(format, args...)
	m.mu.Lock()
	defer m.mu.Unlock()
	if len(m.faults) < most && !slices.Contains(m.faults, text) {
		m.faults = append(m.faults, text)
	}
}

// Length returns how much has been recorded.
func (m *Meter) Length() tape.Seconds {
	m.mu.Lock()
	defer m.mu.Unlock()
	return tape.Seconds(m.frames) / tape.Seconds(m.ear.format.Rate)
}

// Faults lists what has gone wrong so far, each with its time.
func (m *Meter) Faults() []string {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Clone(m.faults)
}

// Recent returns the last moments of the recording.
func (m *Meter) Recent() Clip {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.ear.recent()
}
