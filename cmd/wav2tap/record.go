package main

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/show/object"
	"github.com/wav2tap/wav2tap/internal/show/text"
	"github.com/wav2tap/wav2tap/internal/verb/device"
	"github.com/wav2tap/wav2tap/internal/verb/live"
	"github.com/wav2tap/wav2tap/internal/verb/output"
	"github.com/wav2tap/wav2tap/tape"
)

type recordOptions struct {
	options
	limits      live.Limits
	device      string
	rate        int
	list, align bool
}

func (a *app) recordCommand() *cobra.Command {
	o := recordOptions{limits: live.Limits{Silence: 30}}
	cmd := &cobra.Command{
		Use:   "record [-] -o OUTPUT.tap",
		Short: "Record from a sound device, and see titles verify as the tape plays",
		Long: `Record from a sound device, or with - from a live WAV stream. The untouched audio
is kept beside the TAP, as a WAV of the same name. Recording stops on Ctrl-C,
after --duration, or after a long silence; then what needs it is rescued.`,
		Example: `  wav2tap record --list
  wav2tap record --device usb -o side-a.tap
  wav2tap record --device usb --align
  arecord -f cd | wav2tap record - -o side-a.tap`,
		RunE: func(_ *cobra.Command, args []string) error {
			switch piped := len(args) == 1 && args[0] == input.Stdin; {
			case len(args) > 0 && !piped:
				return usagef("record takes no file; name the TAP with -o, or give - to read a stream")
			case piped && (o.device != "" || o.rate != 0):
				return usagef("--device and --rate are for a device, not for a stream")
			case o.list:
				return listDevices(device.Input, o.console())
			case o.align && (o.output != "" || o.report != "" || o.plot != "" || o.screenshot != "" || o.json):
				return usagef("--align writes nothing; leave out the outputs")
			case o.align:
				return a.align(args, &o)
			case o.output == "" || o.output == output.Stdout || isFolder(o.output) || hasSuffix(o.output, ".wav"):
				return usagef("name the TAP with -o, as in -o side-a.tap; the audio is kept beside it")
			}
			return a.record(args, &o)
		},
	}
	flags := cmd.Flags()
	o.addOutput(flags, "the TAP `file`")
	flags.BoolVar(&o.list, "list", false, "list the sound inputs")
	flags.StringVar(&o.device, "device", "", "the input: a `number` or part of its name (default the system's)")
	flag(flags, &o.rate, "rate", "Hz", whole(8000, 384000), "samples a second (default the device's own)")
	flag(flags, &o.limits.Duration, "duration", "time", parseTime, "stop after this long, in seconds or as 45:00")
	flag(flags, &o.limits.Silence, "silence", "time", parseTime, "stop after this much silence, once a signal has been heard; 0 never (default 30)")
	flags.BoolVar(&o.align, "align", false, "show how cleanly pulses separate, for setting the head's azimuth")
	o.addListing(flags)
	o.addPictures(flags)
	o.addWriting(flags, true)
	o.addReading(flags)
	return cmd
}

func deviceSupport() string {
	if device.Supported {
		return " (with sound devices)"
	}
	return " (without sound devices)"
}

func listDevices(d device.Direction, c *console) error {
	devices, err := device.List(d)
	if err == nil && len(devices) == 0 {
		err = fmt.Errorf("there is no sound %s; plug the device in", d)
	}
	if err != nil {
		return err
	}
	rows := text.Rows{{"NUMBER", "NAME", "CHANNELS", "RATE", ""}}
	for _, info := range devices {
		c.say(&message{object: object.Plain(info)})
		rows = append(rows, []string{fmt.Sprint(info.Number), info.Name, fmt.Sprint(info.Channels), fmt.Sprint(info.Rate), map[bool]string{true: "the default"}[info.Default]})
	}
	var m message
	m.Table(rows, 0, 2, 3)
	c.say(&m)
	return c.finish(exitDone)
}

func (o *recordOptions) source(args []string) (live.Source, error) {
	if len(args) == 0 {
		return device.Record(o.device, tape.Hertz(o.rate))
	}
	src, err := live.NewStream(os.Stdin)
	if err != nil {
		return nil, fmt.Errorf("standard input: %w", err)
	}
	return src, nil
}

// capture starts a capture that the first Ctrl-C stops.
func (a *app) capture(src live.Source, sink func([]byte) error, limits live.Limits) *live.Capture {
	c := live.Start(src, sink, limits)
	a.interrupt.Store(&c.Stop)
	return c
}

func (a *app) align(args []string, o *recordOptions) error {
	src, err := o.source(args)
	if err != nil {
		return err
	}
	fmt.Println("Play a program, and turn the azimuth screw slowly: for the highest separation,\nand in stereo for no delay. Above 12 is clean. Ctrl-C stops.")
	capture := a.capture(src, func([]byte) error { return nil }, live.Limits{Duration: o.limits.Duration})
	best := live.Align(os.Stdout, capture)
	m, c := message{warnings: capture.Faults()}, o.console()
	m.Linef("The best separation was %.1f.", best)
	c.say(&m)
	return c.finish(exitDone)
}

func (a *app) record(args []string, o *recordOptions) error {
	if err := o.validateEach(args); err != nil {
		return err
	}
	guard, c, kept := a.newGuard(a.filesOf(args...), o.force), o.console(), withSuffix(o.output, ".wav")
	if err := o.claim(guard, o.output, kept); err != nil {
		return err
	}
	src, err := o.source(args)
	if err != nil {
		return err
	}
	keeper := &live.Keeper{Format: src.Format(), Create: func() (*os.File, error) { return guard.CreateInPlace(kept) }}
	capture := a.capture(src, keeper.Write, o.limits)
	c.mu.Lock() // the view has the screen; if that is blocked, only printing waits
	go func() {
		defer c.mu.Unlock()
		open := func() (*input.File, error) { return a.walker.Open(context.Background(), kept) }
		view(c, src, capture, kept, &live.Follower{Open: open, Options: wav2tap.Options{Knobs: o.Knobs, Machine: o.Machine}})
	}()
	<-capture.Done
	a.interrupt.Store(nil)
	if err := keeper.Close(); err != nil {
		return output.Describe(kept, err)
	}
	if capture.Length() == 0 {
		c.say(&message{warnings: capture.Faults()})
		return fmt.Errorf("nothing was recorded from %s; check that it is on, and try again", src.Name())
	}
	return c.batch([]string{kept}, func(_ int, m *message) (exitStatus, error) {
		m.warnings = capture.Faults()
		m.Linef("Stopped at %v, as %s.", capture.Length(), capture.Reason)
		in, err := a.walker.Open(context.Background(), kept)
		var t *wav2tap.Tape
		if err == nil {
			defer in.Close()
			in.Lost = capture.Lost()
			t, err = m.read(wav2tap.Decode, in, &o.options)
		}
		if err != nil {
			return exitFailed, fmt.Errorf("%w (the recording itself is kept)", err)
		}
		t.Warnings = append(t.Warnings, capture.Faults()...)
		status, err := o.deliver(guard, delivery{tape: t, input: kept, target: o.output, inFull: true}, m)
		m.object = append(tapeJSON(t, kept, o.output), object.Key("stopped", capture.Reason))
		if len(capture.Faults()) > 0 {
			status = status.and(exitDamaged)
		}
		return status, err
	})
}

// view shows a capture until it is done: as a picture on a terminal, and otherwise as lines.
func view(c *console, src live.Source, capture *live.Capture, path string, f *live.Follower) {
	screen := os.Stdout
	if c.json || c.words != io.Writer(os.Stdout) {
		screen = os.Stderr
	}
	format := src.Format()
	fmt.Fprintln(screen, text.Printable(fmt.Sprintf("Recording %s (%.0f Hz, %v) to %s", src.Name(), format.Rate, format, path)))
	if !isTerminal(screen) || os.Getenv("TERM") == "dumb" || !enableEscapes(screen) {
		live.Log(screen, capture, f)
		return
	}
	live.Watch(screen, capture, f, func() (columns, rows int) {
		if columns, rows, err := term.GetSize(int(screen.Fd())); err == nil && columns > 0 {
			return columns, rows
		}
		return live.Width + 1, 24
	})
}
