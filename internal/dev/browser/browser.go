// Package browser drives browsers for tests. A Tab is a page in headless Chromium.
// A Window can do less, and is a page in Firefox or WebKit.
package browser

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/storage"
	"github.com/chromedp/chromedp"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
)

// A Tab is one page of a browser. Whatever fails in it ends the test.
type Tab struct {
	Context   context.Context
	t         testing.TB
	downloads string
}

// Start starts a browser, which ends with the test, and returns its first tab.
func Start(t testing.TB, more ...chromedp.ExecAllocatorOption) *Tab {
	const patience = 5 * time.Minute // only a hang takes this long
	fixture.Slow(t)
	path := need(t, "chromium")
	tab := &Tab{t: t, downloads: t.TempDir()}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.WindowSize(1280, 1000), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		chromedp.WSURLReadTimeout(time.Minute))
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, append(options, more...)...)
	t.Cleanup(cancel)
	tab.Context, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	tab.Do()
	_, err := chromedp.CallBrowser(tab.Context, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: browser.SetDownloadBehaviorBehaviorAllow, DownloadPath: tab.downloads})
	tab.must(err)
	return tab
}

// Another opens a new tab in the same browser.
func (tab *Tab) Another() *Tab {
	other := *tab
	ctx, cancel := chromedp.NewContext(tab.Context)
	tab.t.Cleanup(cancel)
	other.Context = ctx
	return &other
}

func (tab *Tab) must(err error) {
	tab.t.Helper()
	if err != nil {
		tab.t.Fatal(err)
	}
}

// Do runs some actions.
func (tab *Tab) Do(actions ...chromedp.Action[chromedp.Void]) {
	tab.t.Helper()
	tab.must(chromedp.Do(tab.Context, actions...))
}

// Open shows a file from disk.
func (tab *Tab) Open(path string) {
	tab.t.Helper()
	tab.Do(chromedp.Navigate("file://" + path))
}

// Run runs some statements of JavaScript, and waits for any promise that they end with.
func (tab *Tab) Run(script string) {
	tab.t.Helper()
	tab.Do(chromedp.Evaluate[chromedp.Void]("window.ran = false; void (async () => {" + script + "})().then(() => (window.ran = true))"))
	tab.Await("window.ran")
}

// Press types some keys.
func (tab *Tab) Press(keys string) {
	tab.t.Helper()
	tab.Do(chromedp.KeyEvent(keys))
}

// Limit gives the tab's origin so many bytes of storage.
func (tab *Tab) Limit(origin string, bytes float64) {
	tab.t.Helper()
	_, err := chromedp.Call(tab.Context, storage.OverrideQuotaForOrigin, storage.OverrideQuotaForOriginParams{Origin: origin, QuotaSize: &bytes})
	tab.must(err)
}

// Click clicks an element, once it shows.
func (tab *Tab) Click(selector string) {
	tab.t.Helper()
	tab.Await(fmt.Sprintf("document.querySelector(%q)?.checkVisibility()", selector))
	tab.Do(chromedp.Click(chromedp.CSS(selector)))
}

// Drop drags files onto the page.
func (tab *Tab) Drop(paths ...string) {
	tab.t.Helper()
	tab.dropAt(50, 50, paths)
}

// DropOn drags files onto the top of an element, which may be a frame.
func (tab *Tab) DropOn(selector string, paths ...string) {
	tab.t.Helper()
	element := fmt.Sprintf("document.querySelector(%q)", selector)
	tab.Run(element + `.scrollIntoView(); await new Promise(requestAnimationFrame)`)
	top, err := chromedp.Run(tab.Context, chromedp.Evaluate[float64](element+".getBoundingClientRect().top"))
	tab.must(err)
	tab.dropAt(640, top+20, paths)
}

// Pick gives files, or a folder, to a file picker.
func (tab *Tab) Pick(selector string, paths ...string) {
	tab.t.Helper()
	tab.Do(chromedp.SetUploadFiles(chromedp.CSS(selector), paths))
}

func (tab *Tab) dropAt(x, y float64, paths []string) {
	tab.t.Helper()
	for _, step := range []input.DispatchDragEventType{"dragEnter", "dragOver", "drop"} {
		data := &input.DragData{Items: []*input.DragDataItem{}, Files: paths, DragOperationsMask: 1}
		_, err := chromedp.Call(tab.Context, input.DispatchDragEvent, input.DispatchDragEventParams{Type: step, X: x, Y: y, Data: data})
		tab.must(err)
	}
}

func (tab *Tab) holds(expression string) bool {
	tab.t.Helper()
	holds, err := chromedp.Run(tab.Context, chromedp.Evaluate[bool]("Boolean("+expression+")"))
	tab.must(err)
	return holds
}

// Expect fails the test unless some JavaScript is true.
func (tab *Tab) Expect(expression string) {
	tab.t.Helper()
	expect(tab.t, tab, expression)
}

const poll = 30 * time.Millisecond

// Await waits until some JavaScript is true.
func (tab *Tab) Await(expression string) {
	tab.t.Helper()
	await(tab.t, tab, expression)
}

// Text returns what the page says.
func (tab *Tab) Text() string {
	text, _ := chromedp.Run(tab.Context, chromedp.Evaluate[string]("document.body.innerText"))
	return text
}

// Save clicks an element, and returns the name and the content of the file that it downloads.
func (tab *Tab) Save(selector string) (name string, content []byte) {
	tab.t.Helper()
	tab.Click(selector)
	for ; tab.Context.Err() == nil; time.Sleep(poll) {
		files, _ := os.ReadDir(tab.downloads)
		if len(files) == 1 && !strings.HasSuffix(files[0].Name(), ".crdownload") && files[0].Name()[0] != '.' {
			return files[0].Name(), takeDownload(tab.t, tab.downloads, files[0].Name())
		}
	}
	tab.t.Fatalf("%s saved nothing", selector)
	return "", nil
}

// Crash kills the tab's process, so that the page gets no warning.
func (tab *Tab) Crash() {
	ctx, cancel := context.WithTimeout(tab.Context, time.Second)
	defer cancel()
	_, _ = chromedp.Call(ctx, page.Crash, cdp.Empty{}) // it never answers
}

// Picture writes a screenshot to the folder that WAV2TAP_PICTURES names, if it is set: as the tab is, and at a phone's width.
func (tab *Tab) Picture(name string) {
	folder := os.Getenv("WAV2TAP_PICTURES")
	for i := 0; i < 2 && folder != ""; i++ {
		tab.Do(chromedp.EmulateViewport([]int64{375, 1100}[i], 640), chromedp.Sleep(300*time.Millisecond))
		picture, err := chromedp.Run(tab.Context, chromedp.FullScreenshot(100))
		tab.must(err)
		tab.must(os.WriteFile(filepath.Join(folder, name+[]string{"-phone.png", ".png"}[i]), picture, 0o666))
	}
}

// Raise brings the tab to the front.
func (tab *Tab) Raise() {
	tab.t.Helper()
	_, err := chromedp.Call(tab.Context, page.BringToFront, cdp.Empty{})
	tab.must(err)
}
