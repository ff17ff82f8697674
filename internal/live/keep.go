package live

import (
	"os"
	"time"

	"github.com/wav2tap/wav2tap/internal/output"
	"github.com/wav2tap/wav2tap/internal/wavfile"
)

// A Keeper writes a WAV file that is valid at every moment, so that a crash loses nothing but the end.
type Keeper struct {
	file   *os.File
	format wavfile.Format
	frames int64
	synced time.Time
}

// NewKeeper starts a WAV file in f, and takes ownership of f.
func NewKeeper(f *os.File, format wavfile.Format) (*Keeper, error) {
	k := &Keeper{file: f, format: format, synced: time.Now()}
	if err := k.Write(nil); err != nil {
		k.Close()
		return nil, err
	}
	return k, nil
}

// Write appends frames, and then brings the header up to date. On a full disk it keeps the whole frames that fitted.
func (k *Keeper) Write(frames []byte) error {
	const syncEvery = 5 * time.Second // bounds what a power cut can take
	size, start := int64(k.format.FrameSize()), int64(len(k.format.Header(0)))
	n, err := k.file.WriteAt(frames, start+k.frames*size)
	if k.frames += int64(n) / size; err != nil {
		_ = k.file.Truncate(start + k.frames*size) // the header will not count a part of a frame anyway
	}
	if _, headerErr := k.file.WriteAt(k.format.Header(k.frames), 0); err == nil {
		err = headerErr
	}
	if time.Since(k.synced) > syncEvery {
		_ = k.file.Sync() // some file systems cannot
		k.synced = time.Now()
	}
	if err != nil {
		return output.Describe(k.file.Name(), err)
	}
	return nil
}

// Close finishes the file, or removes it if it has no samples.
func (k *Keeper) Close() error {
	_ = k.file.Sync()
	err := k.file.Close()
	if k.frames == 0 {
		return os.Remove(k.file.Name())
	}
	return err
}
