package browser

import (
	"encoding/json"
	"fmt"
	"net/url"
	"strings"
	"testing"
)

// A Window is a page in Firefox or WebKit. Whatever fails in it ends the test.
// Its methods work as those of a Tab do.
type Window struct {
	Version string // of the browser

	t         testing.TB
	session   session
	downloads string
}

func (w *Window) must(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

// Open shows a file from disk.
func (w *Window) Open(path string) {
	w.t.Helper()
	address := url.URL{Scheme: "file", Path: path}
	_, err := w.session.send(navigate, parameters{URL: address.String()})
	w.must(err)
}

// execute runs the body of an async function, and returns its result as JSON.
func (w *Window) execute(body string) (json.RawMessage, error) {
	script := "return (async () => {" + body + "\n})()"
	result, err := w.session.send(executeScript, parameters{Script: script, Args: []string{}})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", body, err)
	}
	return result, nil
}

// Run runs some statements of JavaScript, which may use await.
func (w *Window) Run(script string) {
	w.t.Helper()
	_, err := w.execute(script)
	w.must(err)
}

// valueOf returns the value of an expression in JavaScript, by way of JSON. A promise is waited for.
func valueOf[T any](w *Window, expression string) T {
	w.t.Helper()
	result, err := w.execute("return (" + expression + ")")
	w.must(err)
	var value T
	w.must(json.Unmarshal(result, &value))
	return value
}

func (w *Window) holds(expression string) bool {
	w.t.Helper()
	return valueOf[bool](w, "Boolean("+expression+")")
}

// Expect fails the test unless some JavaScript is true.
func (w *Window) Expect(expression string) {
	w.t.Helper()
	expect(w.t, w, expression)
}

// Await waits until some JavaScript is true.
func (w *Window) Await(expression string) {
	w.t.Helper()
	await(w.t, w, expression)
}

// Text returns what the page says.
func (w *Window) Text() string {
	w.t.Helper()
	return valueOf[string](w, "document.body.innerText")
}

// find returns the browser's name for an element.
func (w *Window) find(selector string) string {
	w.t.Helper()
	result, err := w.session.send(findElement, parameters{Using: "css selector", Value: selector})
	w.must(err)
	var found element
	w.must(json.Unmarshal(result, &found))
	return found.ID
}

// Click clicks an element with the browser's own mouse, once it shows.
func (w *Window) Click(selector string) {
	w.t.Helper()
	w.Await(fmt.Sprintf("document.querySelector(%q)?.checkVisibility()", selector))
	_, err := w.session.send(elementClick, parameters{Element: w.find(selector)})
	w.must(err)
}

// Choose gives files to a file input, as the browser's dialog would. The input may be hidden.
func (w *Window) Choose(selector string, paths ...string) {
	w.t.Helper()
	_, err := w.session.send(elementSendKeys, parameters{Element: w.find(selector), Text: strings.Join(paths, "\n")})
	w.must(err)
}
