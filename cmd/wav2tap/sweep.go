package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/show/object"
	"github.com/wav2tap/wav2tap/internal/show/text"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/verb/sweep"
	"github.com/wav2tap/wav2tap/tape"
)

func (a *app) sweepCommand() *cobra.Command {
	var o options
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
	guard, c := a.newGuard(a.filesOf(inputs...), o.force), o.console()
	return c.batch(inputs, func(_ int, m *message) (exitStatus, error) {
		if err := o.claim(guard, o.output); err != nil {
			return exitFailed, err
		}
		in, err := a.walker.Open(context.Background(), inputs[0])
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
		m.warnOfFile(in)
		s, err := sweep.Run(in, o.Options, settings)
		if err != nil {
			return exitFailed, err
		}
		m.Input(s.Reference)
		m.listSweep(s, in.Name, o.Span)
		best, err := s.Best()
		if err != nil {
			return exitFailed, err
		}
		var trials []trialJSON
		for _, t := range s.Trials {
			trials = append(trials, trialJSON{t.Flags(), t.Intact, t.Statuses})
		}
		m.object = append(tapeJSON(best, in.Name, o.output), object.Key("best_flags", s.Trials[0].Flags()), object.Key("trials", trials))
		if o.output != "" {
			m.Listing(best, o.verbose)
			err = guard.Write(o.output, best.WriteTAP)
			m.wrote(o.output)
		}
		return statusOf(best.Verdict), err
	})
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
	blocks := text.Rows{{"BLOCK", "TIME", "LOADER", "NAME", "PART", "READ BY"}}
	var automatic []judge.Status
	intact := 0
	for i, b := range s.Blocks {
		readers := len(slices.DeleteFunc(slices.Clone(s.Trials), func(t *sweep.Trial) bool { return !t.Statuses[i].Intact() }))
		blocks = append(blocks, []string{fmt.Sprint(i + 1), b.Start.String(), b.Loader(), petscii.Plain(b.Name), words.BlockName(b), fmt.Sprintf("%d of %d", readers, len(s.Trials))})
		if !s.Automatic {
			automatic = append(automatic, "")
			continue
		}
		automatic = append(automatic, b.Status())
		if b.Intact() {
			intact++
		}
	}
	m.Blank()
	m.Table(blocks, 0, 1, 5)
	m.Blank()
	rows := text.Rows{{"BLOCKS", "INTACT", "SETTINGS", "THE BEST OF THEM"}, {marks(automatic), fmt.Sprint(intact), "", "automatic"}}
	counts, order := map[string]int{}, []*sweep.Trial{}
	for _, t := range s.Trials {
		counts[marks(t.Statuses)]++
		if counts[marks(t.Statuses)] == 1 {
			order = append(order, t)
		}
	}
	for _, t := range order[:min(len(order), shown)] {
		var knobs []string
		for _, knob := range t.Settings() {
			knobs = append(knobs, knob.Name, knob.Value)
		}
		setting := strings.Join(knobs, " ")
		rows = append(rows, []string{marks(t.Statuses), fmt.Sprint(t.Intact), fmt.Sprint(counts[marks(t.Statuses)]), setting})
	}
	m.Table(rows, 1, 2)
	m.Linef("# good  + read clearly, no checksum  ? unsure  x bad  . not found")
	if len(order) > shown {
		m.Linef("And %d more outcomes, none better; --json lists every setting.", len(order)-shown)
	}
	flags := s.Trials[0].Flags()
	if span != (tape.Span{}) {
		flags = append(flags, "--start", fmt.Sprint(float64(span.Start)), "--end", fmt.Sprint(float64(span.End)))
	}
	m.Blank()
	m.Linef("The best setting reads %d of %s. To repeat it:", s.Trials[0].Intact, words.Count(len(s.Blocks), "block"))
	m.Linef("  wav2tap %s %s", input.Quote(name), strings.Join(flags, " "))
}
