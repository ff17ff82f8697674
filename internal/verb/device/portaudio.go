//go:build portaudio

package device

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gordonklaus/portaudio"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/format/wavfile"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/internal/verb/live"
	"github.com/wav2tap/wav2tap/tape"
)

// Supported reports whether this build can use sound devices.
const Supported = true

const (
	bufferFrames = 512                    // far less than the least loss that the clock is to find
	latency      = 400 * time.Millisecond // the delay does no harm, and rides out a busy machine
)

// inUse counts the open inputs, and started says whether PortAudio has been initialised.
var (
	inUse   sync.WaitGroup
	started atomic.Bool
)

// Shutdown releases the sound system, as PortAudio requires, unless a device that has vanished holds that up.
func Shutdown() {
	if !started.Load() {
		return
	}
	done := make(chan struct{})
	go func() {
		inUse.Wait()
		quietly(func() { _ = portaudio.Terminate() }) // nothing could be done about a failure
		close(done)
	}()
	select {
	case <-done:
	case <-time.After(time.Second):
	}
}

// start initialises PortAudio, and returns its devices.
var start = sync.OnceValues(func() (devices []*portaudio.DeviceInfo, err error) {
	if _, set := os.LookupEnv("JACK_NO_START_SERVER"); !set {
		os.Setenv("JACK_NO_START_SERVER", "1") // looking for devices should not launch a sound server
	}
	quietly(func() {
		err = portaudio.Initialize()
		if err == nil {
			started.Store(true)
			devices, err = portaudio.Devices()
		}
	})
	if err != nil {
		return nil, fmt.Errorf("cannot start the sound system: %w", err)
	}
	return devices, nil
})

// List returns the devices that work in a direction.
func List(d Direction) ([]Info, error) {
	devices, err := start()
	if err != nil {
		return nil, err
	}
	usualHost, _ := portaudio.DefaultHostApi() // there may be none
	var all []hosted
	for i, dev := range devices {
		info := Info{Number: i, Name: dev.Name, Channels: dev.MaxInputChannels, Rate: tape.Hertz(dev.DefaultSampleRate), Default: dev == dev.HostApi.DefaultInputDevice}
		if d == Output {
			info.Channels, info.Default = dev.MaxOutputChannels, dev == dev.HostApi.DefaultOutputDevice
		}
		if info.Channels > 0 {
			all = append(all, hosted{info, dev.HostApi.Name, dev.HostApi == usualHost})
		}
	}
	return offered(all), nil
}

// A stream is an open device: stereo if it can be, at the given rate or its own.
type stream struct {
	*portaudio.Stream
	name   string
	format wavfile.Format
	buffer []int16
	using  sync.Mutex // PortAudio must not close a stream during a read
}

func open(d Direction, wanted string, rate tape.Hertz) (*stream, error) {
	list, err := List(d)
	if err != nil {
		return nil, err
	}
	info, err := choose(list, d, wanted)
	if err != nil {
		return nil, err
	}
	devices, _ := start()
	s := &stream{name: info.Name, format: wavfile.PCM16(cmp.Or(rate, info.Rate), min(2, info.Channels))}
	s.buffer = make([]int16, bufferFrames*s.format.Channels)
	side := portaudio.StreamDeviceParameters{Device: devices[info.Number], Channels: s.format.Channels, Latency: latency}
	params := portaudio.StreamParameters{Input: side, SampleRate: float64(s.format.Rate), FramesPerBuffer: bufferFrames, Flags: portaudio.DitherOff}
	if d == Output {
		params.Input, params.Output = portaudio.StreamDeviceParameters{}, side
	}
	quietly(func() {
		s.Stream, err = portaudio.OpenStream(params, &s.buffer)
		if err == nil {
			err = s.Start()
			if err != nil {
				s.Stream.Close()
			}
		}
	})
	if err != nil {
		return nil, fmt.Errorf("cannot open %s at %.0f Hz: %w; try another --rate or --device", info.Name, s.format.Rate, err)
	}
	return s, nil
}

// Record starts an input, at the given rate or, for 0, its own.
func Record(wanted string, rate tape.Hertz) (live.Source, error) {
	s, err := open(Input, wanted, rate)
	if err != nil {
		return nil, err
	}
	inUse.Add(1)
	return s, nil
}

func (s *stream) Name() string           { return s.name }
func (s *stream) Format() wavfile.Format { return s.format }
func (s *stream) IsDevice() bool         { return true }

func (s *stream) Next() (live.Chunk, error) {
	s.using.Lock()
	defer s.using.Unlock()
	if s.Stream == nil {
		return live.Chunk{}, os.ErrClosed
	}
	err := s.Read()
	overflow := errors.Is(err, portaudio.InputOverflowed)
	if err != nil && !overflow {
		return live.Chunk{}, err
	}
	data, err := binary.Append(nil, binary.LittleEndian, s.buffer)
	return live.Chunk{Data: data, Overflow: overflow}, err
}

// Close returns at once, as a read from a device that has vanished may never end.
func (s *stream) Close() {
	go func() {
		s.using.Lock()
		defer s.using.Unlock()
		s.Stream.Close()
		s.Stream = nil
		inUse.Done()
	}()
}

// Play plays all of src.
func Play(wanted string, src dsp.Source) error {
	s, err := open(Output, wanted, src.Rate())
	if err != nil {
		return err
	}
	defer s.Stream.Close()
	begun := false
	err = deck.Stream(src, func(samples [][]float32) error {
		samples = append(samples, samples[0])[:s.format.Channels]
		raw := wavfile.AppendPCM16(nil, samples)
		s.buffer = make([]int16, len(raw)/2)
		if _, err := binary.Decode(raw, binary.LittleEndian, s.buffer); err != nil {
			return err
		}
		err := s.Write()
		if errors.Is(err, portaudio.OutputUnderflowed) && !begun {
			err = nil // the device was waiting for the first samples
		}
		begun = true
		return err
	})
	if err == nil {
		err = s.Stop() // waits for the last samples
	}
	if err != nil {
		return fmt.Errorf("playing to %s broke off: %w; start the cassette again, or write a WAV with -o", s.name, err)
	}
	return nil
}
