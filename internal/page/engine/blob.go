//go:build js && wasm

package main

import (
	"cmp"
	"errors"
	"io"
	"sync"
	"syscall/js"

	"github.com/wav2tap/wav2tap/internal/signal/vec"
)

// A blob reads a browser's file in place. Each read from the browser costs about
// a millisecond, so it keeps a window, which grows for as long as reads go forward.
type blob struct {
	file js.Value
	size int64

	mu     sync.Mutex
	window []byte
	from   int64
}

const leastWindow, mostWindow = 64 << 10, 8 << 20 // bytes

func open(file js.Value) *io.SectionReader {
	b := &blob{file: file, size: int64(file.Get("size").Float())}
	return io.NewSectionReader(b, 0, b.size)
}

func (b *blob) ReadAt(p []byte, offset int64) (n int, err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	end, to := offset+int64(len(p)), b.from+int64(len(b.window))
	if offset < b.from || end > to {
		size := int64(leastWindow)
		if offset >= b.from && offset <= to {
			size = max(size, min(2*int64(len(b.window)), mostWindow))
		}
		b.from = max(0, offset-size/16) // the next read may overlap this one
		b.window = vec.Resize(b.window, int(min(b.size, max(end, offset+size))-b.from))
		if err := b.fill(); err != nil {
			b.window = nil
			return 0, err
		}
	}
	return copy(p, b.window[offset-b.from:]), nil
}

// reading guards the worker's one buffer.
var reading sync.Mutex

func (b *blob) fill() error {
	reading.Lock()
	defer reading.Unlock()
	content, ok := await(js.Global().Call("readBytes", b.file, b.from, len(b.window)))
	if !ok || js.CopyBytesToGo(b.window, content) < len(b.window) {
		return errors.New("the browser cannot read the file, which may have been moved or changed")
	}
	return nil
}

// toBlob returns some bytes as a Blob of a media type. It takes them in pieces, so that a large file is never in memory.
// If they cannot all be read, the Blob is cut short.
func toBlob(content io.Reader, mediaType string) js.Value {
	pieces := js.Global().Get("Array").New()
	piece := make([]byte, 1<<20)
	for {
		n, err := io.ReadFull(content, piece)
		array := js.Global().Get("Uint8Array").New(n)
		js.CopyBytesToJS(array, piece[:n])
		pieces.Call("push", js.Global().Get("Blob").New(js.Global().Get("Array").Call("of", array)))
		if err != nil {
			break
		}
	}
	options := map[string]string{"type": cmp.Or(mediaType, "application/octet-stream")}
	return js.Global().Get("Blob").New(pieces, toJS(options))
}
