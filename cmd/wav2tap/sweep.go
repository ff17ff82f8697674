package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/read"
	"github.com/wav2tap/wav2tap/internal/stage/rescue"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/internal/verb/sweep"
	"github.com/wav2tap/wav2tap/tape"
)

func (a *app) sweepCommand() *cobra.Command {
	o := options{Settings: pipeline.Settings{Effort: rescue.Default}}
	var r sweep.Ranges
	cmd := &cobra.Command{
		Use:   "sweep FILE",
		Short: "Try many settings on a recording, and show which read which blocks",
		Long: `Run the quick pass with every combination of some settings, and show which read
which blocks. Each range is a list, such as 0.1,0.3, or FROM:TO:STEP. Converting
with no flags as a rule reads more; this is for seeing what a recording needs.`,
		Example: `  wav2tap sweep bad.wav
  wav2tap sweep bad.wav --start 2:10 --end 3:00 --phase -90:90:15
  wav2tap sweep bad.wav --threshold 0.05:0.5:0.05 -o best.tap`,
		Args: needFiles(1, 1, "one recording"),
		RunE: func(_ *cobra.Command, args []string) error { return a.sweep(args, &o, r) },
	}
	flags := cmd.Flags()
	o.addOutput(flags, "write the best read of each block to this TAP `file`")
	o.addListing(flags)
	flag(flags, &r.Channels, "channel", "list", listOf(parseChannel), "(default left,right,both)")
	flag(flags, &r.Polarities, "polarity", "list", listOf(parsePolarity), "(default normal,inverted)")
	flag(flags, &r.Thresholds, "threshold", "range", listOf(parseThreshold), "(default 0.25,0.1)")
	flag(flags, &r.Lows, "highpass", "range", listOf(parseCorner), "in Hz (default 330)")
	flag(flags, &r.Highs, "lowpass", "range", listOf(parseCorner), "in Hz (default 9000,5500)")
	flag(flags, &r.Phases, "phase", "range", listOf(parsePhase), "in degrees (default 0,-45,45,90)")
	flag(flags, &r.Trebles, "treble", "range", listOf(parseTreble), "lift in dB for each kHz (default 0,3,6)")
	flag(flags, &r.Speeds, "speed", "range", listOf(parseSpeed), "of the deck (default found from the tape)")
	flag(flags, &o.Effort, "effort", "level", parseEffort, "of the automatic pass that the settings are compared with (default 2)")
	o.addMachine(flags)
	o.addEmulation(flags)
	o.addWriting(flags, false)
	return cmd
}

// listOf makes a parser of one value into one of "a,b,c", where any may be "from:to:step".
func listOf[T any](read parser[T]) parser[[]T] {
	return func(text string) (values []T, err error) {
		for item := range strings.SplitSeq(text, ",") {
			steps, err := expand(item)
			for i := 0; i < len(steps) && err == nil; i++ {
				values = append(values, *new(T))
				values[len(values)-1], err = read(steps[i])
			}
			if err != nil {
				return nil, err
			}
		}
		return values, nil
	}
}

func expand(item string) ([]string, error) {
	parts := strings.Split(item, ":")
	if len(parts) == 1 {
		return parts, nil
	}
	var v [3]float64
	bad := len(parts) != len(v)
	for i := 0; i < len(v) && !bad; i++ {
		var err error
		v[i], err = strconv.ParseFloat(parts[i], 64)
		bad = err != nil
	}
	steps := (v[1] - v[0]) / v[2]
	if bad || !(steps >= 0 && steps < sweep.MaxSettings) {
		return nil, errors.New("want FROM:TO:STEP, such as 0.1:0.5:0.1")
	}
	var items []string
	for i := range int(steps+1e-9) + 1 {
		items = append(items, strconv.FormatFloat(v[0]+float64(i)*v[2], 'g', 6, 64))
	}
	return items, nil
}

// knobFlags returns the flags that repeat a setting.
func knobFlags(k read.Knobs) []string {
	flags := []string{"--effort", "0"}
	add := func(name string, set bool, value any) {
		if set {
			flags = append(flags, "--"+name, fmt.Sprint(value))
		}
	}
	corner := func(hz tape.Hertz) string {
		if hz == noLimit {
			return "off"
		}
		return fmt.Sprint(hz)
	}
	channel := map[read.Channel]string{1: "left", 2: "right", read.BothChannels: "both"}[k.Channel]
	add("channel", k.Channel != 0, cmp.Or(channel, fmt.Sprint(k.Channel)))
	add("polarity", k.Polarity != 0, k.Polarity)
	add("threshold", k.Threshold != 0, k.Threshold)
	add("highpass", k.Band.Low != 0, corner(k.Band.Low))
	add("lowpass", k.Band.High != 0, corner(k.Band.High))
	add("phase", k.Phase != 0, k.Phase)
	add("treble", k.Treble != 0, k.Treble)
	add("speed", k.Speed != 0, k.Speed)
	return flags
}

type sweepJSON struct {
	tapeJSON
	Best   []string    `json:"best_flags"`
	Trials []trialJSON `json:"trials"`
}

type trialJSON struct {
	Flags    []string       `json:"flags"`
	Intact   int            `json:"sound"`
	Statuses []judge.Status `json:"statuses"`
}

func (a *app) sweep(inputs []string, o *options, ranges sweep.Ranges) error {
	if err := o.validateEach(inputs); err != nil {
		return err
	}
	if ranges.Settings(1) == nil {
		return usagef("that is more than %d combinations; narrow the ranges", sweep.MaxSettings)
	}
	guard, c := a.newGuard(inputs, o.force), o.console()
	return c.batch(inputs, func(_ int, m *message) (exitStatus, error) {
		if err := o.claim(guard, o.output); err != nil {
			return exitFailed, err
		}
		in, err := input.Open(inputs[0])
		if err != nil {
			return exitFailed, err
		}
		defer in.Close()
		if in.Sound == nil {
			return exitFailed, errors.New("a TAP has no samples to sweep; convert it to repair it")
		}
		settings := ranges.Settings(in.Sound.Channels())
		if settings == nil {
			return exitFailed, fmt.Errorf("with its channels that is more than %d combinations; narrow the ranges", sweep.MaxSettings)
		}
		m.warnOf(in, in.Warnings)
		s, err := sweep.Run(in, o.Settings, settings)
		if err != nil {
			return exitFailed, err
		}
		m.describeInput(s.Reference)
		m.listSweep(s, in.Name, o.Span)
		best := *s.Reference
		best.Tape, err = bestOfSweep(s, in, o.Settings)
		if err != nil {
			return exitFailed, err
		}
		summary := sweepJSON{tapeJSON: resultJSON(&best, o.output), Best: knobFlags(s.Trials[0].Knobs)}
		for _, t := range s.Trials {
			summary.Trials = append(summary.Trials, trialJSON{knobFlags(t.Knobs), t.Intact, t.Statuses})
		}
		m.object = jsonOf(summary)
		if o.output != "" {
			m.listTape(best.Tape, o.verbose)
			err = guard.Write(o.output, best.WriteTAP)
			m.wrote(o.output)
		}
		return statusOf(best.Tape), err
	})
}

// bestOfSweep returns the reference's tape, with the blocks that only some setting read spliced in.
func bestOfSweep(s *sweep.Sweep, in *input.File, base pipeline.Settings) (*catalog.Tape, error) {
	helpers := s.Helpers()
	if len(helpers) == 0 && s.Automatic && base.Emulate != run.Off && (s.Reference.Verdict() != judge.Verified || base.Emulate == run.Always) {
		r, err := pipeline.Convert(context.Background(), in, base)
		if err != nil {
			return nil, err
		}
		return r.Tape, nil
	}
	if len(helpers) == 0 {
		return s.Reference.Tape, nil
	}
	copies := []*diff.Copy{diff.NewCopy("the first pass", s.Reference.Tape, diff.Read{})}
	for _, t := range helpers {
		r, err := sweep.Repeat(in, base, t.Knobs)
		if err != nil {
			return nil, err
		}
		copies = append(copies, diff.NewCopy(strings.Join(knobFlags(t.Knobs), " "), r.Tape, diff.Read{}))
	}
	return pipeline.Splice(context.Background(), copies, base)
}

var statusMarks = map[judge.Status]byte{judge.Good: '#', judge.Repaired: '#', judge.Unchecked: '+', judge.Unsure: '?', judge.Bad: 'x', "": '.'}

func marks(statuses []judge.Status) string {
	var row []byte
	for i, s := range statuses {
		if i > 0 && i%10 == 0 {
			row = append(row, ' ')
		}
		row = append(row, statusMarks[s])
	}
	return string(row)
}

func (m *message) listSweep(s *sweep.Sweep, name string, span tape.Span) {
	const shown = 12
	blocks := table{{"BLOCK", "TIME", "LOADER", "NAME", "PART", "READ BY"}}
	var automatic []judge.Status
	sound := 0
	for i, b := range s.Blocks {
		readers := len(slices.DeleteFunc(slices.Clone(s.Trials), func(t *sweep.Trial) bool { return !t.Statuses[i].Intact() }))
		blocks = append(blocks, []string{fmt.Sprint(i + 1), b.Start.String(), b.Loader(), petscii.Plain(b.Name), words.BlockName(b), fmt.Sprintf("%d of %d", readers, len(s.Trials))})
		if !s.Automatic {
			automatic = append(automatic, "")
			continue
		}
		automatic = append(automatic, b.Status())
		if b.Intact() {
			sound++
		}
	}
	m.printf("\n%s", blocks.format(0, 1, 5))
	rows := table{{"BLOCKS", "SOUND", "SETTINGS", "THE BEST OF THEM"}, {marks(automatic), fmt.Sprint(sound), "", "automatic"}}
	counts, order := map[string]int{}, []*sweep.Trial{}
	for _, t := range s.Trials {
		counts[marks(t.Statuses)]++
		if counts[marks(t.Statuses)] == 1 {
			order = append(order, t)
		}
	}
	for _, t := range order[:min(len(order), shown)] {
		setting := strings.ReplaceAll(strings.Join(knobFlags(t.Knobs)[2:], " "), "--", "")
		rows = append(rows, []string{marks(t.Statuses), fmt.Sprint(t.Intact), fmt.Sprint(counts[marks(t.Statuses)]), setting})
	}
	m.printf("%s# good  + read clearly, no checksum  ? unsure  x bad  . not found", rows.format(1, 2))
	if len(order) > shown {
		m.printf("And %d more outcomes, none better; --json lists every setting.", len(order)-shown)
	}
	flags := knobFlags(s.Trials[0].Knobs)
	if span != (tape.Span{}) {
		flags = append(flags, "--start", fmt.Sprint(float64(span.Start)), "--end", fmt.Sprint(float64(span.End)))
	}
	m.printf("\nThe best setting reads %d of %s. To repeat it:", s.Trials[0].Intact, words.Count(len(s.Blocks), "block"))
	m.printf("  wav2tap %s %s", input.Quote(name), strings.Join(flags, " "))
}
