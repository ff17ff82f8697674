package wav2tap_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"os"

	"github.com/wav2tap/wav2tap"
)

// This rescues a worn recording that is held in memory.
func ExampleDecode() {
	wav, err := os.ReadFile("testdata/demo.wav")
	if err != nil {
		log.Fatal(err)
	}
	t, err := wav2tap.Decode(context.Background(), bytes.NewReader(wav), int64(len(wav)), nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range t.Programs {
		fmt.Printf("%s: %d bytes at $%04X, %s\n", p.Name, len(p.Data), p.Load, p.Status)
	}
	var image bytes.Buffer
	if err := t.WriteTAP(&image); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s, %s\n", t.Verdict, image.Bytes()[:12])
	// Output:
	// HELLO: 85 bytes at $0801, good
	// verified, C64-TAPE-RAW
}
