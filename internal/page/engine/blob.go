//go:build js && wasm

package main

import (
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

func (b *blob) fill() error {
	content, ok := await(js.Global().Call("readBytes", b.file, b.from, len(b.window)))
	if !ok || js.CopyBytesToGo(b.window, content) < len(b.window) {
		return errors.New("the browser cannot read the file; was it moved or changed?")
	}
	return nil
}

// await returns a promise's value, or else its reason and false.
func await(promise js.Value) (value js.Value, ok bool) {
	settled := make(chan struct{})
	settle := func(kept bool) js.Func {
		return js.FuncOf(func(_ js.Value, args []js.Value) any {
			value, ok = args[0], kept
			close(settled)
			return nil
		})
	}
	keep, fail := settle(true), settle(false)
	defer keep.Release()
	defer fail.Release()
	promise.Call("then", keep, fail)
	<-settled
	return value, ok
}

// toBlob returns some bytes as a Blob of a media type.
func toBlob(content []byte, mediaType string) js.Value {
	array := js.Global().Get("Uint8Array").New(len(content))
	js.CopyBytesToJS(array, content)
	return js.Global().Get("Blob").New(js.Global().Get("Array").Call("of", array), toJS(map[string]string{"type": mediaType}))
}
