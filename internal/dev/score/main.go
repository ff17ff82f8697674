// Score plays known tapes through the project's own deck, converts the recordings, and prints what
// was recovered beside a baseline. It fails if a score is worse, or if confidences are too bold.
//
//	go run ./internal/dev/score [-only REGEXP] [-seed N] [-update]
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"regexp"
)

func main() {
	only := flag.String("only", "", "score only the kinds of wear whose names match this `regexp`")
	seed := flag.Uint64("seed", baselineSeed, "another gives other tapes and other noise, for which there is no baseline")
	update := flag.Bool("update", false, "make these scores the baseline")
	flag.Parse()
	log.SetFlags(0)
	wanted, err := regexp.Compile(*only)
	switch {
	case err != nil:
	case *update && (*only != "" || *seed != baselineSeed):
		err = errors.New("the baseline is of every kind of wear, with the usual seed")
	default:
		err = run(os.Stdout, wanted, *seed, *update)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func run(w io.Writer, wanted *regexp.Regexp, seed uint64, update bool) error {
	base, err := readBaseline()
	if err != nil {
		return err
	}
	if seed != baselineSeed {
		base = nil
	}
	var (
		scores       = baseline{}
		all, allBase score
		confidences  calibration
		faults       []error
	)
	fmt.Fprintln(w, "| Wear | Blocks | Recovered | Wrong, called good | Unreported losses | False alarms |\n|---|---|---|---|---|---|")
	for _, l := range ladders {
		if !wanted.MatchString(l.name) {
			continue
		}
		s, err := l.climb(context.Background(), seed, &confidences)
		if err != nil {
			return err
		}
		old, known := base[l.name]
		if !known {
			old = s
		}
		fmt.Fprintln(w, s.row(l.name, old))
		if s.worseThan(old) && !update || s.wrong > 0 {
			faults = append(faults, fmt.Errorf("%s is worse than it should be", l.name))
		}
		scores[l.name], all, allBase = s, all.plus(s), allBase.plus(old)
	}
	fmt.Fprintf(w, "%s\n\nA figure in brackets is the baseline's, where that differs.\n\n%v", all.row("**All**", allBase), &confidences)
	if update {
		faults = append(faults, scores.write())
	}
	return errors.Join(append(faults, confidences.check())...)
}
