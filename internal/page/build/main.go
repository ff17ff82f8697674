// Build writes the page for browsers. scripts/page runs it; without a shell:
//
//	go run ./internal/page/build FILE [VERSION]
package main

import (
	"bytes"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/wav2tap/wav2tap/internal/page"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) < 2 || len(os.Args) > 3 || !strings.HasPrefix(strings.ToLower(filepath.Ext(os.Args[1])), ".htm") {
		log.Fatal("usage: scripts/page FILE.html [VERSION]")
	}
	version := ""
	if len(os.Args) == 3 {
		version = os.Args[2]
	}
	var html bytes.Buffer
	if err := page.Write(&html, version); err != nil {
		log.Fatal(err)
	}
	if err := os.WriteFile(os.Args[1], html.Bytes(), 0o666); err != nil {
		log.Fatal(err)
	}
}
