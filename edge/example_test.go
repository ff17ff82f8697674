package edge_test

import (
	"fmt"
	"log"

	"github.com/wav2tap/wav2tap/audio"
	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/tape"
)

// The first half of a converter: from a file to pulses.
func ExampleFind() {
	rec, err := audio.Open("../testdata/turbo-44k.mp3")
	if err != nil {
		log.Fatal(err)
	}
	defer rec.Close()
	src := dsp.Resample(rec)
	mix, err := dsp.ChooseMix(src)
	if err != nil {
		log.Fatal(err)
	}
	bursts, err := edge.Find(dsp.Filter(mix.Apply(src), dsp.Band{}), tape.Span{End: tape.MaxLength}, edge.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, b := range bursts {
		pulses, start := b.Pulses(nil, b.Polarity())
		fmt.Printf("%v: about %d pulses, polarity %v\n", start, len(pulses)/100*100, b.Polarity())
	}
	// Output: 0:00.1: about 10300 pulses, polarity normal
}
