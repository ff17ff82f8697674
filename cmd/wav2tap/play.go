package main

import (
	"cmp"
	"io"
	"math"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/show/object"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/internal/verb/device"
	"github.com/wav2tap/wav2tap/internal/verb/output"
	"github.com/wav2tap/wav2tap/tape"
)

type playOptions struct {
	options
	wear      deck.Wear
	rate      int
	mastering wav2tap.MasterOptions
	device    string
	list      bool
}

func (a *app) playCommand() *cobra.Command {
	o := playOptions{}
	cmd := &cobra.Command{
		Use:   "play FILE...",
		Short: "Turn TAPs or programs into sound for a real cassette, or into one TAP",
		Long: `Turn TAP, PRG, SEQ, T64, P00 or D64 files into one tape: a band-limited WAV with
exact timing, a TAP image, or sound from a device.
The wear flags imitate a worn deck, for tests and demos.`,
		Example: `  wav2tap play game.tap -o game.wav
  wav2tap play game.prg --fast -o game.wav
  wav2tap play games.t64 more.d64 -o games.tap
  wav2tap play game.tap --device default
  wav2tap play game.tap --hiss 12 --wow 3 --treble-loss 4 -o worn.wav`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if o.list {
				return listDevices(device.Output, o.console())
			}
			if n := len(args) - 1; n > 0 && o.output == "" && (hasSuffix(args[n], ".wav") || hasSuffix(args[n], ".tap") && !exists(args[n])) {
				args, o.output = args[:n], args[n]
			}
			if err := needFiles(1, math.MaxInt, "a TAP, or a file with programs")(cmd, args); err != nil {
				return err
			}
			return a.play(args, &o)
		},
	}
	flags, w := cmd.Flags(), &o.wear
	below := func(text string) (float64, error) {
		db, err := number[tone.Decibels](-30, 120)(text)
		return (-db).Gain(), err
	}
	microseconds := func(text string) (tape.Seconds, error) {
		us, err := number[tape.Pulse](-1000, 1000)(text)
		return us.Seconds(), err
	}
	machine := func(text string) (tape.Machine, error) {
		o.mastering.C128 = strings.HasPrefix(strings.ToLower(text), "c128")
		return tape.ParseMachine(text)
	}
	o.addOutput(flags, "the WAV or TAP `file`, or - for standard output (default named after the input)")
	flags.StringVar(&o.device, "device", "", "play through this output: a `number`, part of its name, or default")
	flags.BoolVar(&o.list, "list", false, "list the sound outputs")
	o.addJSON(flags)
	flag(flags, &o.rate, "rate", "Hz", whole(8000, 384000), "samples a second (default 44100, or a device's own)")
	flag(flags, &o.mastering.Machine, "machine", "name", optional(machine), "whose clock and ROM timing to use (default found from the programs)")
	flags.BoolVar(&o.mastering.Fast, "fast", false, "write a C64 tape that loads itself with a plain LOAD, about nine times as fast")
	flags.StringVar(&o.mastering.Loader, "loader", "rom", "the `format` for a PRG; any but rom needs its loader in the machine")
	flags.StringVar(&o.mastering.Name, "name", "", "the `name` on the tape for a PRG or SEQ (default the file's)")
	flag(flags, &o.mastering.HeaderPause, "header-pause", "seconds", number[tape.Seconds](0, 600), "add this much silence after each header, for an adapter that plays on while the machine shows FOUND")
	flags.BoolVar(&w.Invert, "invert", false, "invert the polarity")
	flags.BoolVar(&w.Stereo, "stereo", false, "write two channels")
	flag(flags, &w.Level, "level", "dB", number[tone.Decibels](-80, 40), "louder or softer than the usual peaks at -3 dBFS; above 3 it clips")
	flag(flags, &w.Speed, "speed", "ratio", parseSpeed, "wear: 1.04 plays 4% fast")
	flag(flags, &w.Wow, "wow", "percent", number(0, 20.0), "wear: the speed wobbles by up to this much")
	flag(flags, &w.Flutter, "flutter", "percent", number(0, 5.0), "wear: the speed trembles by this much, RMS, at up to 50 Hz")
	flag(flags, &w.SlowStart, "slow-start", "percent", number(0, 70.0), "wear: the first pulses after a pause are this much too long")
	flag(flags, &w.Hiss, "hiss", "dB", below, "wear: add hiss this far below the signal")
	flag(flags, &w.Hum, "hum", "dB", below, "wear: add 50 Hz hum this far below the signal")
	flag(flags, &w.Rumble, "rumble", "dB", below, "wear: add rumble this far below the signal")
	flag(flags, &w.Bleed, "bleed", "dB", below, "wear: add the other side of the tape this far below the signal")
	flag(flags, &w.Bias, "bias", "dB", below, "wear: add an offset this far below the signal, so that it clips unevenly")
	flag(flags, &w.Treble, "treble-loss", "dB", number[tone.Decibels](0, 20), "wear: lose this much for each kHz")
	flag(flags, &w.Phase, "phase", "degrees", number[tone.Degrees](-360, 360), "wear: shift the phase")
	flag(flags, &w.Skew, "skew", "µs", microseconds, "wear: make the right channel this late")
	flag(flags, &w.Dropouts, "dropouts", "n", number(0, 600.0), "wear: this many holes a minute")
	flag(flags, &w.Dips, "dips", "n", number(0, 600.0), "wear: this many short dropouts a minute, which take the treble first")
	flags.Uint64Var(&w.Seed, "seed", 0, "wear: a `number` that picks the hiss and the holes")
	return cmd
}

type playJSON struct {
	Input   string  `json:"input"`
	Output  string  `json:"output"`
	Seconds float64 `json:"seconds"`
}

func (a *app) play(names []string, o *playOptions) error {
	first := names[0]
	if first == input.Stdin && o.device == "" {
		o.output = cmp.Or(o.output, output.Stdout)
	}
	if o.device == "" && (o.output == "" || isFolder(o.output)) {
		if err := a.nameSound(first, o); err != nil {
			return err
		}
	}
	if o.mastering.Loader == loader.Fast.ID {
		o.mastering.Loader = loader.ROM.ID
		o.mastering.Fast = true
	}
	if err := cmp.Or(o.validatePlay(names), o.validate(names)); err != nil {
		return err
	}
	entries := a.playable(names)
	guard, c := a.newGuard(entries, o.force), o.console()
	made, err := o.master(entries, c)
	if err != nil {
		return err
	}
	return c.batch(names[:1], func(_ int, m *message) (exitStatus, error) {
		if err := o.claim(guard, o.output); err != nil {
			return exitFailed, err
		}
		status := exitDone
		if made.Damaged {
			status = exitDamaged
		}
		if !hasSuffix(o.output, ".tap") {
			return status, o.sound(deck.Tape{Pulses: made.Pulses, Halves: made.Halves}, guard, first, m)
		}
		length := tape.Duration(made.Pulses)
		m.object = object.Plain(playJSON{first, o.output, object.Seconds(length)})
		m.Linef("%s: %v of tape for %v", input.Label(first), length, made.Machine)
		m.wrote(o.output)
		return status, guard.Write(o.output, made.WriteTAP)
	})
}

// nameSound names the WAV file after the first input. It goes beside that, unless the output is a folder.
func (a *app) nameSound(first string, o *playOptions) error {
	if files := a.filesOf(first); len(files) > 0 && files[0].IsPacked() {
		first = beside(files[0].Path, first)
	}
	folder, name := filepath.Split(withSuffix(first, ".wav"))
	if o.output != "" {
		folder = o.output
		if err := makeFolder(folder); err != nil {
			return err
		}
	}
	o.output = filepath.Join(folder, name)
	return nil
}

func (o *playOptions) validatePlay(inputs []string) error {
	switch _, err := loader.ByID(o.mastering.Loader, tape.Machine{}); {
	case err != nil:
		return usageError{err}
	case o.device != "" && o.output != "":
		return usagef("give --device or -o, not both")
	case o.mastering.Fast && o.mastering.Loader != loader.ROM.ID:
		return usagef("--fast has a loader of its own; leave out --loader")
	case o.mastering.Fast && (o.mastering.C128 || o.mastering.Machine != nil && o.mastering.Machine.Platform != tape.C64):
		return usagef("--fast is for a C64")
	case o.mastering.Name != "" && len(inputs) > 1:
		return usagef("--name is for one program")
	case hasSuffix(o.output, ".tap") && (o.wear != deck.Wear{} || o.rate != 0):
		return usagef("a TAP has no rate, level, polarity or wear; name the output .wav")
	}
	return checkEnding(o.output, "a WAV", ".wav", ".tap")
}

// sound plays a tape to the device or the WAV file.
func (o *playOptions) sound(t deck.Tape, guard *output.Guard, first string, m *message) (err error) {
	const usualRate = 44100
	if o.device != "" && o.rate == 0 {
		o.rate, err = device.RateOf(device.Output, o.device)
	}
	if err != nil {
		return err
	}
	rate := tape.Hertz(cmp.Or(o.rate, usualRate))
	sound := metered{deck.Play(t, rate, o.wear), func(share float64) { o.ProgressOf(first, "playing", share) }}
	length := tape.Seconds(sound.Frames()) / tape.Seconds(rate)
	m.object = object.Plain(playJSON{first, o.output, object.Seconds(length)})
	m.Linef("%s: %v of sound at %.0f Hz", input.Label(first), length, rate)
	if o.device != "" {
		return device.Play(o.device, sound)
	}
	m.wrote(o.output)
	return guard.Write(o.output, func(w io.Writer) error { return deck.WriteWAV(w, sound) })
}

// A metered source shows how far it has been read.
type metered struct {
	dsp.Source
	progress func(share float64)
}

func (m metered) ReadAt(dst [][]float32, frame int64) error {
	m.progress(float64(frame) / float64(m.Frames()))
	return m.Source.ReadAt(dst, frame)
}
