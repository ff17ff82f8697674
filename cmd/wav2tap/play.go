package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/base/tone"
	"github.com/wav2tap/wav2tap/internal/digitize"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/internal/verb/device"
	"github.com/wav2tap/wav2tap/internal/verb/output"
	"github.com/wav2tap/wav2tap/tape"
)

type playOptions struct {
	options
	wear   deck.Wear
	rate   int
	loader string
	name   string
	device string
	list   bool
}

func (a *app) playCommand() *cobra.Command {
	o := playOptions{rate: 44100}
	cmd := &cobra.Command{
		Use:   "play FILE",
		Short: "Turn a TAP, PRG or SEQ file into sound, for a real cassette",
		Long: `Turn a TAP, PRG or SEQ file into a band-limited WAV with exact timing, or send
the sound to a device. The wear flags imitate a worn deck, for tests and demos.`,
		Example: `  wav2tap play game.tap -o game.wav
  wav2tap play hello.prg --machine vic20
  wav2tap play game.tap --device default
  wav2tap play game.tap --hiss 12 --wow 3 --treble-loss 4 -o worn.wav`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if o.list {
				return listDevices(device.Output, o.console())
			}
			if len(args) == 2 && o.output == "" && hasSuffix(args[1], ".wav") {
				args, o.output = args[:1], args[1]
			}
			if err := needOneFile("TAP, PRG or SEQ file")(cmd, args); err != nil {
				return err
			}
			return a.play(args[0], &o)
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
	o.addOutput(flags, "the WAV `file`, or - for standard output (default named after the input)")
	flags.StringVar(&o.device, "device", "", "play through this output: a `number`, part of its name, or default")
	flags.BoolVar(&o.list, "list", false, "list the sound outputs")
	o.addJSON(flags)
	flag(flags, &o.rate, "rate", "Hz", whole(8000, 384000), "samples a second (default 44100)")
	flag(flags, &o.Machine, "machine", "name", optional(tape.ParseMachine), "whose clock and ROM timing to use (default the TAP's, or c64-pal)")
	flags.StringVar(&o.loader, "loader", "rom", "the `format` for a PRG; any but rom needs its loader in the machine")
	flags.StringVar(&o.name, "name", "", "the `name` on the tape for a PRG or SEQ (default the file's)")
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
	flag(flags, &w.Phase, "phase", "degrees", parsePhase, "wear: shift the phase")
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

func (a *app) play(input string, o *playOptions) error {
	if o.device != "" && o.output != "" {
		return usagef("give --device or -o, not both")
	}
	if hasSuffix(o.output, ".flac") || hasSuffix(o.output, ".mp3") {
		return usagef("play writes only WAV; name the output .wav")
	}
	if input == digitize.Stdin && o.device == "" {
		o.output = cmp.Or(o.output, output.Stdout)
	}
	if o.device == "" && (o.output == "" || isFolder(o.output)) {
		o.output = filepath.Join(cmp.Or(o.output, filepath.Dir(input)), filepath.Base(withSuffix(input, ".wav")))
	}
	if err := o.validateEach([]string{input}); err != nil {
		return err
	}
	if _, err := loader.ByID(o.loader, tape.Machine{}); err != nil {
		return usageError{err}
	}
	guard, c := a.newGuard([]string{input}, o.force), o.console()
	return c.batch([]string{input}, func(_ int, m *message) (exitStatus, error) {
		t, err := o.load(input)
		if err == nil {
			err = o.claim(guard, o.output)
		}
		if err != nil {
			return exitFailed, err
		}
		sound := metered{deck.Play(t, tape.Hertz(o.rate), o.wear), c.progress(input)}
		if o.device != "" {
			err = device.Play(o.device, sound)
		} else {
			err = guard.Write(o.output, func(w io.Writer) error { return deck.WriteWAV(w, sound) })
		}
		length := tape.Seconds(sound.Frames()) / tape.Seconds(o.rate)
		m.object = jsonOf(playJSON{input, o.output, rounded(length, 3)})
		m.printf("%s: %v of sound at %d Hz", inputName(input), length, o.rate)
		if o.device == "" {
			m.wrote(o.output)
		}
		return exitDone, err
	})
}

func (o *playOptions) load(name string) (deck.Tape, error) {
	f := os.Stdin
	if name != digitize.Stdin {
		var err error
		f, err = os.Open(name)
		if err != nil {
			return deck.Tape{}, errors.Unwrap(err)
		}
		defer f.Close()
	}
	t, err := deck.Load(f, deck.Mastering{
		Machine: o.Machine, Loader: o.loader, SEQ: hasSuffix(name, ".seq"), Name: cmp.Or(o.name, filepath.Base(withSuffix(name, ""))),
		Program: name == digitize.Stdin || hasSuffix(name, ".prg") || hasSuffix(name, ".seq"),
	})
	if errors.Is(err, deck.ErrNoTape) {
		err = fmt.Errorf("%w; a program's name must end in .prg, and a data file's in .seq", err)
	}
	return t, err
}

// A metered source shows how far it has been read.
type metered struct {
	dsp.Source
	progress func(stage string, share float64)
}

func (m metered) ReadAt(dst [][]float32, frame int64) error {
	m.progress("playing", float64(frame)/float64(m.Frames()))
	return m.Source.ReadAt(dst, frame)
}
