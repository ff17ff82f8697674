//go:build js && wasm

package main

import (
	"encoding/json"
	"syscall/js"
)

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

// fromJS returns a value as Go has it.
func fromJS[T any](value js.Value) (v T) {
	text := js.Global().Get("JSON").Call("stringify", value).String()
	if err := json.Unmarshal([]byte(text), &v); err != nil {
		panic(err)
	}
	return v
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
