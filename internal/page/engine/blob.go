//go:build js && wasm

package main

import (
	"fmt"
	"io"
	"syscall/js"
)

// A blob reads a browser's file in place. Each read from the browser costs about
// a millisecond, so it keeps a window, which grows for as long as reads go forward.
type blob struct {
	file     js.Value
	size     int64
	window   js.Value // a Uint8Array
	from, to int64
}

const leastWindow, mostWindow = 64 << 10, 8 << 20 // bytes

func open(file js.Value) *io.SectionReader {
	b := &blob{file: file, size: int64(file.Get("size").Float())}
	return io.NewSectionReader(b, 0, b.size)
}

func (b *blob) ReadAt(p []byte, offset int64) (n int, err error) {
	defer func() {
		if thrown, isJS := recover().(js.Error); isJS {
			err = fmt.Errorf("the browser cannot read the file; was it moved or changed? (%s)", thrown.Get("name"))
		}
	}()
	end := offset + int64(len(p))
	if offset < b.from || end > b.to {
		size := int64(leastWindow)
		if offset >= b.from && offset <= b.to {
			size = max(size, min(2*(b.to-b.from), mostWindow))
		}
		from := max(0, offset-size/16) // the next read may overlap this one
		to := min(b.size, max(end, offset+size))
		if b.to > 0 {
			b.window.Get("buffer").Call("transfer", 0) // frees it now; the two collectors would take hundreds of megabytes to agree
			b.from, b.to = 0, 0
		}
		buffer := js.Global().Get("FileReaderSync").New().Call("readAsArrayBuffer", b.file.Call("slice", from, to))
		b.window, b.from, b.to = js.Global().Get("Uint8Array").New(buffer), from, to
	}
	n = js.CopyBytesToGo(p, b.window.Call("subarray", offset-b.from, end-b.from))
	if n < len(p) {
		return n, io.ErrUnexpectedEOF
	}
	return n, nil
}

// toBlob returns some bytes as a Blob of a media type, or null for nil.
func toBlob(content []byte, mediaType string) js.Value {
	if content == nil {
		return js.Null()
	}
	array := js.Global().Get("Uint8Array").New(len(content))
	js.CopyBytesToJS(array, content)
	return js.Global().Get("Blob").New(js.Global().Get("Array").Call("of", array), toJS(map[string]string{"type": mediaType}))
}
