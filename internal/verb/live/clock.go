package live

import (
	"time"

	"github.com/wav2tap/wav2tap/tape"
)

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
