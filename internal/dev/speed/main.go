//go:build unix

// Speed repeats the speed and memory figures of docs/figures.md, on recordings that it makes itself.
//
//	go run ./internal/dev/speed [-all]
package main

import (
	"bufio"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

var worn = deck.Wear{Level: -8, Invert: true, Speed: 1.04, Wow: 2, Treble: 3.5, Phase: 35, Skew: 66e-6, Hum: 0.1, Hiss: 0.21}

const (
	sideLength  tape.Seconds = 23.7 * 60
	gamesLength tape.Seconds = 21 * 60
	wornLength  tape.Seconds = 5 * 60
	takeLength  tape.Seconds = 30 * 60
)

func main() {
	all := flag.Bool("all", false, "also ten times the length, FLAC, MP3, a merge of eight and two archives; needs 3 GB of temporary space, and ffmpeg")
	only := flag.String("make", "", "only make a recording: name,seconds,seed")
	box := flag.Int("box", 0, "only make a folder of this many inputs for archive")
	flag.Parse()
	log.SetFlags(0)
	if *box > 0 {
		check(fillBox(*box))
		return
	}
	if *only != "" {
		check(record(*only))
		return
	}
	dir, err := os.MkdirTemp("", "measure")
	check(err)
	err = measure(dir, *all)
	check(errors.Join(err, os.RemoveAll(dir)))
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// record makes a recording of a mixed tape. It runs in a process of its own, as a child's peak memory counts its parent's.
func record(spec string) error {
	var name string
	var seconds float64
	var seed uint64
	if _, err := fmt.Sscan(strings.ReplaceAll(spec, ",", " "), &name, &seconds, &seed); err != nil {
		return err
	}
	wear := fixture.Healthy
	if name == "worn.wav" {
		wear = worn
	} else if seed > 0 {
		wear.Seed, wear.Speed, wear.Dropouts = seed, 1+float64(seed)/200, 0.5
	}
	pulses := fixture.Side(tape.Seconds(seconds * wear.Speed))
	if name == "games.wav" {
		pulses = fixture.Games(tape.Seconds(seconds))
	}
	f, err := os.Create(name)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(f)
	return errors.Join(deck.WriteWAV(w, fixture.Sound(pulses, wear)), w.Flush(), f.Close())
}

// A bench runs commands in a folder, and keeps the first error.
type bench struct {
	dir string
	err error
}

type usage struct {
	wall, cpu time.Duration
	megabytes float64
}

func (b *bench) run(command ...string) usage {
	if b.err != nil {
		return usage{}
	}
	const damaged = 3
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Dir, cmd.Stderr = b.dir, os.Stderr
	start := time.Now()
	if err := cmd.Run(); err != nil && cmd.ProcessState.ExitCode() != damaged {
		b.err = fmt.Errorf("%s: %w", command, err)
		return usage{}
	}
	peak := float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024
	if runtime.GOOS == "darwin" {
		peak /= 1024
	}
	return usage{time.Since(start), cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(), peak}
}

// row prints the median of several runs, each in turn with a command to compare with.
func (b *bench) row(title string, reference []string, length tape.Seconds, runs int, args ...string) {
	var own, sums []usage
	for range runs {
		sums, own = append(sums, b.run(reference...)), append(own, b.run(append([]string{filepath.Join(b.dir, "wav2tap")}, args...)...))
	}
	median := func(list []usage) usage {
		return slices.SortedFunc(slices.Values(list), func(a, b usage) int { return int(a.wall - b.wall) })[len(list)/2]
	}
	if u := median(own); b.err == nil {
		fmt.Printf("| %s | %.2f s | %.2f × %s | %.0f | %.1f | %.0f MB |\n", title, u.wall.Seconds(), u.wall.Seconds()/median(sums).wall.Seconds(), reference[0],
			float64(length)/u.wall.Seconds(), u.cpu.Seconds()/u.wall.Seconds(), u.megabytes)
	}
}

func measure(dir string, all bool) error {
	self, err := os.Executable()
	b := &bench{dir, err}
	produce := func(name string, length tape.Seconds, seed int) {
		b.run(self, "-make", fmt.Sprintf("%s,%f,%d", name, float64(length), seed))
	}
	b.run("go", "build", "-C", fixture.Root("."), "-o", dir, "./cmd/wav2tap")
	produce("side.wav", sideLength, 0)
	produce("games.wav", gamesLength, 0)
	produce("worn.wav", wornLength, 0)
	fmt.Print("| Job | Time | Against | Times real time | Cores busy | Peak memory |\n|---|---|---|---|---|---|\n")
	sum := func(name string) []string { return []string{"md5sum", name} }
	b.row("A healthy side", sum("side.wav"), sideLength, 15, "side.wav", "-f")
	b.row("`check` of its TAP", sum("side.wav"), sideLength, 9, "check", "side.tap")
	b.row("A side of games, each run", sum("games.wav"), gamesLength, 9, "games.wav", "-f")
	b.row("5 minutes that need rescue throughout", sum("worn.wav"), wornLength, 5, "worn.wav", "-f")
	if !all {
		return b.err
	}
	for _, name := range []string{"side.flac", "side.mp3"} {
		b.run("ffmpeg", "-v", "error", "-i", "side.wav", "-b:a", "192k", name)
		b.row("The side as "+strings.ToUpper(name[5:]), []string{"ffmpeg", "-v", "error", "-i", name, "-f", "null", "-"}, sideLength, 5, name, "-f")
	}
	b.run("ffmpeg", "-v", "error", "-stream_loop", "9", "-i", "side.wav", "-c", "copy", "-rf64", "always", "long.wav")
	b.row("Ten times the side, as RF64", sum("long.wav"), 10*sideLength, 3, "long.wav", "-f")
	b.run("rm", "long.wav")
	takes := []string{"merge", "-o", "merged.tap"}
	for seed := 1; seed <= 8; seed++ {
		takes = append(takes, fmt.Sprintf("take%d.wav", seed))
		produce(takes[len(takes)-1], takeLength, seed)
	}
	b.row("`merge` of eight 30-minute takes with dropouts", sum("take1.wav"), 8*takeLength, 1, takes...)
	for _, n := range []int{100, 1000} {
		b.run(self, "-box", fmt.Sprint(n))
		box, length := boxName(n), tape.Seconds(n)*boxedLength
		b.row(fmt.Sprintf("`archive` of %d inputs", n), sum("side.wav"), length, 1, "archive", box, "-o", box+".out")
		b.row("The same again", sum("side.wav"), length, 3, "archive", box, "-o", box+".out")
	}
	return b.err
}
