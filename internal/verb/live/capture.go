package live

import (
	"errors"
	"io"
	"sync"
	"time"

	"github.com/wav2tap/wav2tap/tape"
)

// Limits say when a capture stops by itself. Zero is no limit.
type Limits struct {
	Duration tape.Seconds
	Silence  tape.Seconds // once a signal has been heard
}

// A Capture is a recording in progress.
type Capture struct {
	*Meter
	src    Source
	limits Limits
	stop   chan struct{}
	Stop   func()        // ends the capture; it may be called more than once
	Done   chan struct{} // closed once the sink has had its last frame
	Reason string        // why it has stopped, once Done is closed
}

// queued is how many chunks may wait for a slow disk: some six minutes from a device.
const queued = 8192

type arrival struct {
	Chunk
	when time.Time
	err  error
}

// Start begins to copy a source to a sink.
func Start(src Source, sink func(frames []byte) error, limits Limits) *Capture {
	c := &Capture{src: src, limits: limits, stop: make(chan struct{}), Done: make(chan struct{}), Meter: NewMeter(src.Format())}
	c.Stop = sync.OnceFunc(func() { close(c.stop) })
	queue := make(chan arrival, queued)
	go func() {
		for {
			chunk, err := src.Next()
			select {
			case queue <- arrival{chunk, time.Now(), err}:
				if err != nil {
					return
				}
			case <-c.Done:
				return
			}
		}
	}()
	go func() {
		c.Reason = c.drain(queue, sink)
		close(c.Done)
		src.Close()
	}()
	return c
}

// drain hands the queue to the sink, and returns why it stopped.
func (c *Capture) drain(queue chan arrival, sink func([]byte) error) string {
	const patience = 10 // seconds without a sample before a device is given up
	defer c.Finish()
	second := time.NewTicker(time.Second)
	defer second.Stop()
	for waited := 0; ; {
		select {
		case a := <-queue:
			waited = 0
			if reason := c.take(a, sink); reason != "" {
				return reason
			}
		case <-second.C:
			waited++
			if waited >= patience && c.src.IsDevice() {
				c.fault("%s stopped sending samples at %v; was it unplugged?", c.src.Name(), c.Length())
				return "the device fell silent"
			}
		case <-c.stop:
			for range len(queue) {
				if c.take(<-queue, sink) != "" {
					break
				}
			}
			return "you stopped it"
		}
	}
}

// take deals with one arrival, and returns a reason to stop or "".
func (c *Capture) take(a arrival, sink func([]byte) error) (reason string) {
	switch {
	case errors.Is(a.err, io.EOF):
		return "the stream ended"
	case a.err != nil:
		c.fault("%s failed at %v (%v); was it unplugged?", c.src.Name(), c.Length(), a.err)
		return "the input failed"
	}
	format := c.src.Format()
	most := format.MaxFrames()
	if c.limits.Duration > 0 {
		most = min(most, int64(float64(c.limits.Duration)*float64(format.Rate)+0.5))
	}
	frames := int64(len(a.Data) / format.FrameSize())
	if c.frames+frames >= most {
		frames, reason = most-c.frames, "the time was up"
	}
	data := a.Data[:frames*int64(format.FrameSize())]
	if err := sink(data); err != nil {
		c.fault("the recording ends at %v: %v", c.Length(), err)
		return "it could not be written"
	}
	c.Hear(Chunk{Data: data, Overflow: a.Overflow}, a.when)
	if c.limits.Silence > 0 && c.Quiet() >= c.limits.Silence {
		return "the tape fell silent"
	}
	return reason
}
