// Package page builds the one HTML file that digitizes a tape in a browser.
//
// Its scripts are modules, which an import map serves from the file itself, so that Go alone can build it.
package page

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"embed"
	"encoding/base64"
	"errors"
	"fmt"
	"html/template"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/release"
)

//go:embed assets
var assets embed.FS

const engine = "github.com/wav2tap/wav2tap/internal/page/engine"

// Write compiles the engine and writes the page. It must run within this module.
// The version is for the footer, and is "" for that of this release.
func Write(w io.Writer, version string) error {
	folder, err := os.MkdirTemp("", "wav2tap-page")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	program := filepath.Join(folder, "engine.wasm")
	_, buildErr := runGo("build", "-trimpath", "-ldflags", "-s -w", "-o", program, engine)
	root, rootErr := runGo("env", "GOROOT")
	if err := errors.Join(buildErr, rootErr); err != nil {
		return err
	}
	wasm, wasmErr := os.ReadFile(program)
	glue, glueErr := os.ReadFile(filepath.Join(root, "lib", "wasm", "wasm_exec.js"))
	licences, licenceErr := licences(root)
	layout, layoutErr := template.ParseFS(assets, "assets/page.html")
	if err := errors.Join(wasmErr, glueErr, licenceErr, layoutErr); err != nil {
		return err
	}
	return layout.Execute(w, struct {
		Version, Licences string
		Style             template.CSS
		Check             template.JS
		Imports           template.HTML
		Parts             parts
	}{
		Version:  cmp.Or(version, release.Version),
		Licences: licences,
		Style:    template.CSS(asset("page.css")),
		Check:    template.JS(asset("check.js")),
		Imports:  importMap(),
		Parts: parts{
			Engine:  packed(wasm),
			Worker:  string(slices.Concat(glue, asset("blobs.js"), asset("disk.js"), asset("worker.js"))),
			Puller:  string(asset("puller.js")),
			Worklet: scriptURL("worklet.js"),
		},
	})
}

// parts are what the scripts start their other threads from.
type parts struct {
	Engine  []byte `json:"engine"`
	Worker  string `json:"worker"`
	Puller  string `json:"puller"`
	Worklet string `json:"worklet"`
}

func runGo(args ...string) (string, error) {
	var complaint bytes.Buffer
	cmd := exec.Command("go", args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), "GOOS=js", "GOARCH=wasm"), &complaint
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("go %s: %w\n%s", args[0], err, &complaint)
	}
	return strings.TrimSpace(string(out)), nil
}

// licences returns those of all that is linked into the engine, which must travel with it.
func licences(root string) (string, error) {
	list, err := runGo("list", "-deps", "-f", "{{with .Module}}{{.Path}} {{.Dir}}{{end}}", engine)
	if err != nil {
		return "", err
	}
	var all strings.Builder
	for _, module := range append(slices.Compact(slices.Sorted(strings.SplitSeq(list, "\n"))), "Go "+root) {
		name, folder, _ := strings.Cut(module, " ")
		files, _ := fs.Glob(os.DirFS(folder), "LICENSE*") // The pattern is valid.
		if len(files) == 0 {
			return "", fmt.Errorf("%s has no licence file", name)
		}
		for _, file := range files {
			text, err := os.ReadFile(filepath.Join(folder, file))
			if err != nil {
				return "", err
			}
			fmt.Fprintf(&all, "%s\n\n%s\n\n", name, text)
		}
	}
	return all.String(), nil
}

func asset(name string) []byte {
	content, err := assets.ReadFile("assets/" + name)
	if err != nil {
		panic(err) // it is compiled in
	}
	return content
}

func scriptURL(name string) string {
	return "data:text/javascript;base64," + base64.StdEncoding.EncodeToString(asset(name))
}

// importMap gives each script the name "page/NAME.js".
func importMap() template.HTML {
	names, _ := fs.Glob(assets, "assets/*.js") // the pattern is valid
	var entries []string
	for _, name := range names {
		entries = append(entries, fmt.Sprintf("%q: %q", "page/"+path.Base(name), scriptURL(path.Base(name))))
	}
	return template.HTML(`<script type="importmap">{"imports": {` + strings.Join(entries, ",\n") + "}}</script>")
}

func packed(content []byte) []byte {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	w.Write(content) // a buffer cannot fail
	w.Close()
	return b.Bytes()
}
