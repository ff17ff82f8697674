package live

import (
	"bytes"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/wavfile"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

var format = wavfile.PCM16(fixture.Rate, 2)

const tenth = fixture.Rate / 10 * 4 // bytes

func samples(pulses []tape.Pulse, wear deck.Wear) []byte {
	wear.Stereo = true
	return fixture.WAV(fixture.Sound(pulses, wear))[len(format.Header(0)):]
}

// A player is a device that gives a tenth of a second at a time, in time. Before each it asks a script what happens.
type player struct {
	data   []byte
	n      int
	script func(n int) (overflow bool, err error)
}

func (p *player) Name() string           { return "the player" }
func (p *player) Format() wavfile.Format { return format }
func (p *player) IsDevice() bool         { return true }
func (p *player) Close()                 {}

func (p *player) Next() (c Chunk, err error) {
	time.Sleep(100 * time.Millisecond)
	c.Data = make([]byte, tenth)
	p.data = p.data[copy(c.Data, p.data):]
	c.Overflow, err = p.script(p.n)
	p.n++
	return c, err
}

func TestCapture(t *testing.T) {
	signal := samples(fixture.Encode("turbotape", fixture.File("A", 1, 100)), deck.Wear{}) // 2.5 s and a pause
	at := func(when int, then func() (bool, error)) func(int) (bool, error) {
		return func(n int) (bool, error) {
			if n == when {
				return then()
			}
			return false, nil
		}
	}
	never := at(-1, nil)
	for name, c := range map[string]struct {
		script func(int) (bool, error)
		sink   func(total int) error
		limits Limits
		length tape.Seconds
		fault  string
	}{
		"duration":  {never, nil, Limits{Duration: 4.25}, 4.25, ""},
		"silence":   {never, nil, Limits{Silence: 5}, 7.6, ""},
		"overflow":  {at(20, func() (bool, error) { return true, nil }), nil, Limits{Duration: 4}, 4, "lost at 0:02.0: the input overflowed"},
		"stall":     {at(30, func() (bool, error) { time.Sleep(6 * time.Second); return false, nil }), nil, Limits{Duration: 9}, 9, "about 6.0 s of samples were lost at 0:03.0"},
		"unplugged": {at(15, func() (bool, error) { return false, errors.New("no such device") }), nil, Limits{}, 1.5, "failed at 0:01.5 (no such device)"},
		"hung":      {at(15, func() (bool, error) { time.Sleep(time.Minute); return false, nil }), nil, Limits{}, 1.5, "stopped sending samples at 0:01.5"},
		"slow disk": {never, func(int) error { time.Sleep(time.Second); return nil }, Limits{Duration: 8}, 8, ""},
		"full disk": {never, func(total int) error { return map[bool]error{true: errors.New("no space")}[total >= 10*tenth] }, Limits{}, 1, "ends at 0:01.0: no space"},
	} {
		synctest.Test(t, func(t *testing.T) {
			var kept []byte
			capture := Start(&player{data: signal, script: c.script}, func(frames []byte) (err error) {
				if c.sink != nil {
					err = c.sink(len(kept))
				}
				kept = append(kept, frames...)
				return err
			}, c.limits)
			<-capture.Done
			faults := strings.Join(capture.Faults(), "; ")
			if math.Abs(float64(capture.Length()-c.length)) > 0.11 || !strings.Contains(faults, c.fault) || c.fault == "" && faults != "" {
				t.Errorf("%s: stopped at %v as %s, with the faults %q", name, capture.Length(), capture.Reason, faults)
			}
			if isLoss := strings.Contains(c.fault, "lost"); isLoss != (len(capture.Lost()) == 1) {
				t.Errorf("%s: the losses are at %v", name, capture.Lost())
			}
			if n := min(len(kept), len(signal)); !bytes.Equal(kept[:n], signal[:n]) {
				t.Errorf("%s: samples were dropped", name)
			}
			time.Sleep(time.Hour) // lets the player finish
		})
	}
}

func TestBlockedTerminalDropsNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, blocked := io.Pipe()
		capture := Start(&player{script: func(int) (bool, error) { return false, nil }}, func([]byte) error { return nil }, Limits{Duration: 20})
		go Watch(blocked, capture, &Follower{Open: func() (*input.File, error) { return nil, os.ErrNotExist }}, func() (int, int) { return 80, 24 })
		<-capture.Done
		if capture.Length() != 20 || len(capture.Faults()) > 0 {
			t.Errorf("stopped at %v with %q", capture.Length(), capture.Faults())
		}
		r.Close()
		time.Sleep(time.Hour)
	})
}

func TestEachProgramShowsWithinASecondOfItsEnd(t *testing.T) {
	files := [][]tape.Pulse{fixture.Encode("rom", fixture.File("ONE", 1, 50)), fixture.Encode("turbotape", fixture.File("TWO", 2, 300)), fixture.Encode("accolade", fixture.File("THREE", 3, 300))}
	path := filepath.Join(t.TempDir(), "kept.wav")
	keeper := Keeper{Format: format, Create: func() (*os.File, error) { return os.Create(path) }}
	defer keeper.Close()
	follower, shown := Follower{Open: func() (*input.File, error) { return input.OnDisk().Open(t.Context(), path) }}, 0
	var now tape.Seconds
	for chunk := range slices.Chunk(samples(fixture.Tape(files...), deck.Wear{Hiss: 0.02}), 2*tenth) {
		keeper.Write(chunk)
		now += 0.2
		follower.Update()
		if shown < len(follower.Entries) && follower.Entries[shown].Status != "" {
			end := tape.Duration(fixture.Tape(files[:shown+1]...)) - 1 // less the pause after it
			if e := follower.Entries[shown]; e.Status != judge.Good || now < end || now > end+0.8 {
				t.Errorf("%+v shows at %v, and ends at %v", e, now, end)
			}
			shown++
		}
	}
	if shown != len(files) || len(follower.Entries) != shown {
		t.Errorf("the entries are %+v", follower.Entries)
	}
}

func TestMeasurements(t *testing.T) {
	clip := func(wear deck.Wear) Clip {
		return decode(format, samples(fixture.Foreign(0x1A, 0x28, fixture.Bytes(1, 400)), wear)[4*tenth:7*tenth])
	}
	for want, level := range map[string]deck.Wear{"": {}, "clipping": {Level: 12}, "too quiet": {Level: -45}} {
		if got := clip(level).Levels()[1].Warning; !strings.HasPrefix(got, want) || want == "" && got != "" {
			t.Errorf("at %v dB the warning is %q", level.Level, got)
		}
	}
	if skew, ok := clip(deck.Wear{Skew: -60e-6}).Skew(); !ok || math.Abs(float64(skew)+60) > 3 {
		t.Errorf("a skew of -60 µs measures %v, %v", skew, ok)
	}
	if sharp, dull := Separation(clip(deck.Wear{Hiss: 0.03}).Pulses()), Separation(clip(deck.Wear{Hiss: 0.03, Treble: 3}).Pulses()); sharp < 20 || dull > sharp/2 {
		t.Errorf("the separation is %.1f when aligned, and %.1f when not", sharp, dull)
	}
}
