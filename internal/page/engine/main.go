//go:build js && wasm

// Engine is the WebAssembly side of the page. It runs in a worker, and answers the requests of ../assets/engine.js.
package main

import (
	"bytes"
	"runtime/debug"
	"syscall/js"
	"time"

	"github.com/wav2tap/wav2tap/internal/format/wavfile"
	"github.com/wav2tap/wav2tap/internal/page/job"
	"github.com/wav2tap/wav2tap/internal/verb/live"
	"github.com/wav2tap/wav2tap/tape"
)

// A handler answers one kind of request.
type handler func(request js.Value) js.Value

func main() {
	debug.SetGCPercent(50) // Memory that WebAssembly has once taken is never given back.
	r := new(recording)
	handlers := map[string]handler{"sort": sort, "match": match, "hear": r.hear, "follow": r.follow}
	for name, do := range job.ByName {
		handlers[string(name)] = making(do)
	}
	for {
		next, _ := await(js.Global().Call("nextJob"))
		tell("answer", handlers[next.Get("job").String()](next.Get("request")))
	}
}

// requestOf returns the request for a job, and puts its files in the worker's file system.
func requestOf(value js.Value) *job.Request {
	r := fromJS[*job.Request](value)
	r.Browser = &browser{longest: r.Room.Decoded}
	for i := range r.Files {
		r.Files[i].SectionReader = open(value.Get("files").Index(i).Get("file"))
	}
	js.Global().Call("mount", value.Get("files"), r.Room.File)
	return r
}

type failure struct {
	Message string `json:"message"`
}

func failed(err error) js.Value { return toJS(failure{job.InWords(err)}) }

func sort(request js.Value) js.Value {
	orders, err := job.Sort(requestOf(request))
	if err != nil {
		return failed(err)
	}
	return toJS(orders)
}

var mediaTypes = map[job.Kind]string{
	job.WAV:      "audio/wav",
	job.Programs: "application/zip",
	job.Packed:   "application/zip",
	job.Report:   "text/html",
}

// making returns the handler for a job.
func making(do job.Job) handler {
	return func(request js.Value) js.Value {
		outcome, err := do(requestOf(request))
		if err != nil {
			return failed(err)
		}
		answer := toJS(outcome)
		for kind, content := range outcome.Files {
			answer.Set(string(kind), toBlob(bytes.NewReader(content), mediaTypes[kind]))
		}
		for name, path := range outcome.TAPs {
			answer.Get("taps").Set(name, js.Global().Call("fileAt", path))
		}
		return answer
	}
}

func match(request js.Value) js.Value {
	var files []job.File
	for i := range request.Get("copies").Length() {
		files = append(files, job.File{SectionReader: open(request.Get("copies").Index(i))})
	}
	return toJS(job.Match(files))
}

// A recording is what lasts from one request to the next, while a tape is recorded.
type recording struct {
	meter    *live.Meter
	follower live.Follower
}

func (r *recording) hear(request js.Value) js.Value {
	chunk := request.Get("chunk")
	if chunk.IsNull() {
		r.meter.Finish()
		return toJS(job.Look(r.meter))
	}
	if r.meter == nil {
		r.meter = live.NewMeter(wavfile.PCM16(tape.Hertz(chunk.Get("rate").Float()), chunk.Get("channels").Int()))
	}
	data := make([]byte, chunk.Get("samples").Get("byteLength").Int())
	js.CopyBytesToGo(data, js.Global().Get("Uint8Array").New(chunk.Get("samples")))
	when := time.UnixMilli(int64(chunk.Get("when").Float()))
	r.meter.Hear(live.Chunk{Data: data, Overflow: chunk.Get("torn").Bool()}, when)
	return toJS(job.Look(r.meter))
}

func (r *recording) follow(request js.Value) js.Value {
	return toJS(job.Follow(&r.follower, open(request.Get("recording"))))
}
