package page_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/systeminfo"
	"github.com/chromedp/chromedp"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
)

// BenchmarkSide drops a healthy side of 45 minutes on the page, and reports the time until its
// report is drawn and the peak memory of the tab's process. WAV2TAP_SIDE names another file.
func BenchmarkSide(b *testing.B) {
	side := os.Getenv("WAV2TAP_SIDE")
	if side == "" {
		side = fixture.Save(b, "side.wav", fixture.WAV(fixture.Sound(fixture.Side(45*60), fixture.Healthy)))
	}
	tab, path := open(b)
	for b.Loop() {
		tab.Open(path)
		tab.Drop(side)
		drawn(tab, filepath.Base(side))
		tab.Expect(`!document.getElementById("result").classList.contains("damaged")`)
	}
	processes, err := chromedp.CallBrowser(tab.Context, systeminfo.GetProcessInfo, cdp.Empty{})
	if err != nil {
		b.Fatal(err)
	}
	peak := 0
	for _, p := range processes.ProcessInfo {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.ID))
		_, highest, _ := strings.Cut(string(status), "VmHWM:")
		var kilobytes int
		fmt.Sscan(highest, &kilobytes)
		peak = max(peak, kilobytes)
	}
	b.ReportMetric(float64(peak)/1024, "MB")
}
