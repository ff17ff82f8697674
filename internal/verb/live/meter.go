package live

import (
	"fmt"
	"slices"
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
	ear    ear
}

// NewMeter returns a meter for samples in a format.
func NewMeter(f wavfile.Format) *Meter { return &Meter{ear: ear{format: f}} }

// Hear takes the next samples, which came at some time.
func (m *Meter) Hear(c Chunk, when time.Time) {
	if c.Overflow {
		m.fault("samples were lost at %v: the input overflowed", m.Length())
	}
	m.mu.Lock()
	m.frames += int64(len(c.Data) / m.ear.format.FrameSize())
	m.ear.listen(c.Data)
	m.mu.Unlock()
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
	if l.lost > 0 {
		m.fault("about %.1f s of samples were lost at %v: the input fell behind the clock", float64(l.lost), l.at)
	}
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

// A clock compares the samples received with the time gone by. Some sound
// servers drop seconds of audio in a stall, and raise no overflow.
type clock struct {
	start time.Time
	known tape.Seconds // how far behind the samples have been found to be
	last  tape.Seconds // the length at the last arrival

	since time.Time // when they fell further behind; zero if they have not
	open  lag       // the least that they have been behind since then
}

// A lag is samples that never came.
type lag struct{ at, lost tape.Seconds }

const (
	lagSlack   tape.Seconds = 0.7             // sources buffer up to half a second
	lagDrift                = 0.002           // a cheap device's crystal may be off by this much
	lagCatchUp              = 2 * time.Second // in which a buffer may still make up for a delay
)

// observe notes that the recording had a length at some time, and returns a lag once it is sure of one.
func (c *clock) observe(when time.Time, length tape.Seconds) lag {
	if c.start.IsZero() {
		c.start = when
	}
	at := c.last
	c.last = length
	behind := tape.Seconds(when.Sub(c.start).Seconds()) - length*(1+lagDrift) - c.known
	switch {
	case behind < lagSlack:
		c.since = time.Time{}
	case c.since.IsZero():
		c.since, c.open = when, lag{at, behind}
	case when.Sub(c.since) < lagCatchUp:
		c.open.lost = min(c.open.lost, behind)
	default:
		return c.finish()
	}
	return lag{}
}

// finish returns the lag that has not been made up for, if any.
func (c *clock) finish() lag {
	if c.since.IsZero() {
		return lag{}
	}
	c.since, c.known = time.Time{}, c.known+c.open.lost
	return c.open
}
