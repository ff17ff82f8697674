//go:build js && wasm

// Engine is the WebAssembly side of the page. It runs in a worker, and answers the requests of ../assets/engine.js.
package main

import (
	"encoding/json"
	"runtime/debug"
	"syscall/js"
	"time"

	"github.com/wav2tap/wav2tap/internal/format/wavfile"
	"github.com/wav2tap/wav2tap/internal/page/job"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/verb/live"
	"github.com/wav2tap/wav2tap/tape"
)

func main() {
	debug.SetGCPercent(50) // memory that WebAssembly has once taken is never given back
	e := new(engine)
	jobs := map[string]func(request js.Value) js.Value{
		"read": making(job.Read), "archive": making(job.Archive), "master": making(job.Master), "match": match,
		"sniff": func(request js.Value) js.Value { return toJS(job.Sniff(fileOf(request))) }, "hear": e.hear, "follow": e.follow,
	}
	for {
		next, _ := await(js.Global().Call("nextJob"))
		tell("answer", jobs[next.Get("job").String()](next.Get("request")))
	}
}

// tell sends the page an object with one key.
func tell(key string, value js.Value) {
	message := js.Global().Get("Object").New()
	message.Set(key, value)
	js.Global().Call("postMessage", message)
}

// toJS returns a value as JavaScript has it.
func toJS[T any](v T) js.Value {
	text, err := json.Marshal(v)
	if err != nil {
		panic(err)
	}
	return js.Global().Get("JSON").Call("parse", string(text))
}

type progress struct {
	Stage string  `json:"stage"`
	Share float64 `json:"share"`
}

func fromJS[T any](value js.Value) (v T) {
	if err := json.Unmarshal([]byte(js.Global().Get("JSON").Call("stringify", value).String()), &v); err != nil {
		panic(err)
	}
	return v
}

func fileOf(source js.Value) job.File {
	f := fromJS[job.File](source)
	f.SectionReader = open(source.Get("file"))
	return f
}

var mediaTypes = map[job.Kind]string{job.TAP: "application/octet-stream", job.WAV: "audio/wav", job.Programs: "application/zip", job.Packed: "application/zip", job.Report: "text/html"}

// making returns what answers the requests for a job. Its files are also put at their paths in the worker's file system.
func making(do job.Job) func(request js.Value) js.Value {
	return func(request js.Value) js.Value {
		var files []job.File
		for i := range request.Get("files").Length() {
			source := request.Get("files").Index(i)
			files = append(files, fileOf(source))
			js.Global().Call("mount", source.Get("path"), source.Get("file"))
		}
		var told time.Time
		var toldStage string
		outcome, err := do(files, fromJS[job.Settings](request.Get("settings")), func(stage string, share float64) {
			if stage != toldStage || time.Since(told) > 100*time.Millisecond {
				told, toldStage = time.Now(), stage
				tell("progress", toJS(progress{Stage: stage, Share: share}))
			}
		})
		if err != nil {
			return toJS(map[string]string{"message": words.Sentence(err.Error())})
		}
		answer, taps := toJS(outcome), js.Global().Get("Object").New()
		for kind, content := range outcome.Files {
			answer.Set(string(kind), toBlob(content, mediaTypes[kind]))
		}
		for name, content := range outcome.TAPs {
			taps.Set(name, toBlob(content, mediaTypes[job.TAP]))
		}
		answer.Set("taps", taps)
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

// An engine is what lasts from one request to the next, while a tape is recorded.
type engine struct {
	meter    *live.Meter
	follower live.Follower
}

func (e *engine) hear(request js.Value) js.Value {
	chunk := request.Get("chunk")
	if e.meter == nil {
		e.meter = live.NewMeter(wavfile.PCM16(tape.Hertz(chunk.Get("rate").Float()), chunk.Get("channels").Int()))
	}
	if chunk.IsNull() {
		e.meter.Finish()
	} else {
		data := make([]byte, chunk.Get("samples").Get("byteLength").Int())
		js.CopyBytesToGo(data, js.Global().Get("Uint8Array").New(chunk.Get("samples")))
		e.meter.Hear(live.Chunk{Data: data, Overflow: chunk.Get("torn").Bool()}, time.UnixMilli(int64(chunk.Get("when").Float())))
	}
	return toJS(job.Look(e.meter))
}

func (e *engine) follow(request js.Value) js.Value {
	return toJS(job.Follow(&e.follower, open(request.Get("recording"))))
}
