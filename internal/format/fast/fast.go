// Package fast holds the loader of a fast tape. Its source, loader.asm, describes the format.
package fast

import (
	_ "embed"
	"regexp"
	"sync"

	"github.com/wav2tap/wav2tap/internal/c64/asm"
)

// A program must lie within these addresses. Below them are the loader and the machine's own variables, and above them its chips.
const Lowest, Highest = 0x0400, 0xCFFF

// Where the loader's two parts lie.
const fileStart, fileEnd, headerStart, headerEnd = 0x02A7, 0x0304, 0x0351, 0x03FC

//go:embed loader.asm
var source string

var code = sync.OnceValue(func() []byte {
	code := asm.Assemble(fileStart, regexp.MustCompile(`;.*`).ReplaceAllString(source, ""))
	if fileStart+len(code) > headerEnd {
		panic("the loader has outgrown the header")
	}
	return code
})

// Loader returns what goes into the header after the name, and the file with its address.
func Loader() (inHeader []byte, load uint16, file []byte) {
	return code()[headerStart-fileStart:], fileStart, code()[:fileEnd-fileStart]
}
