package live

import (
	"time"

	"github.com/wav2tap/wav2tap/tape"
)

// A clock finds lost samples by the time, as some sound servers drop audio and raise no overflow.
//
// Samples are late by however long they lay in buffers, which varies. But the least that they are late by is steady, or creeps as
// the device's crystal drifts. A loss is a step in that floor: from then on, no samples come as early as they did.
type clock struct {
	start time.Time
	came  tape.Seconds // the time of the last arrival, from the start
	last  tape.Seconds // the length then

	floor tape.Seconds
	seen  tape.Seconds // when samples last came at the floor

	watched tape.Seconds // how long samples have flowed since they fell behind, or last gained much
	open    lag          // the least that they have been behind since then; zero if they are not
}

// A lag is samples that never came.
type lag struct{ at, lost tape.Seconds }

const (
	leastLoss tape.Seconds = 0.025 // so that 50 ms shows, though drift and the size of a read may hide half
	catchUp   tape.Seconds = 3     // in which a buffer may still make up for a delay
	buffered  tape.Seconds = 0.7   // more than a source holds back, as a rule

	drift = 0.003 // a cheap device's crystal may be off by two thirds of this
)

// observe notes that the recording had a length at some time, and returns a lag once it is sure of one.
func (c *clock) observe(when time.Time, length tape.Seconds) lag {
	if c.start.IsZero() {
		c.start, c.floor = when, -length
	}
	now, at, previous := tape.Seconds(when.Sub(c.start).Seconds()), c.last, c.came
	late, crept := now-length, drift*min(now-c.seen, 1)
	c.last, c.came = length, now
	switch behind := late - c.floor; {
	case behind < leastLoss+crept:
		c.floor, c.seen, c.open = min(late, c.floor+crept), now, lag{}
	case c.open == lag{}:
		c.watched, c.open = 0, lag{at, behind}
	default:
		c.watched += min(now-previous, buffered) // a reader that is held up sees nothing
		if behind < c.open.lost-leastLoss {
			c.watched = 0
		}
		if c.open.lost = min(c.open.lost, behind); c.watched >= catchUp {
			return c.settle(now)
		}
	}
	return lag{}
}

// settle takes the open lag for the new floor, and returns it if it is a loss. A source that is far ahead of the clock is a file, and may pause as it likes.
func (c *clock) settle(now tape.Seconds) lag {
	const ahead tape.Seconds = 5
	l := c.open
	if c.floor, c.seen, c.open = c.floor+l.lost, now, (lag{}); c.floor < -ahead-drift*now {
		return lag{}
	}
	return l
}

// finish returns the lag that has not been made up for when a recording ends, if no buffer can account for it.
func (c *clock) finish() lag {
	if c.open.lost < buffered && c.watched <= buffered {
		return lag{}
	}
	return c.settle(c.came)
}
