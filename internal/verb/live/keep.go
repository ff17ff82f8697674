package live

import (
	"os"
	"time"

	"github.com/wav2tap/wav2tap/internal/format/wavfile"
	"github.com/wav2tap/wav2tap/internal/verb/output"
)

// A Keeper writes a WAV file that is valid at every moment, so that a crash loses nothing but the end.
type Keeper struct {
	Format wavfile.Format
	Create func() (*os.File, error) // called for the first samples, so that no file is made or replaced without any

	file   *os.File
	frames int64
	synced time.Time
}

// Write appends frames, and then brings the header up to date. On a full disk it keeps the whole frames that fitted.
func (k *Keeper) Write(frames []byte) error {
	const syncEvery = 5 * time.Second // bounds what a power cut can take
	if k.file == nil {
		f, err := k.Create()
		if err != nil {
			return err
		}
		k.file, k.synced = f, time.Now()
	}
	size, start := int64(k.Format.FrameSize()), int64(len(k.Format.Header(0)))
	n, err := k.file.WriteAt(frames, start+k.frames*size)
	k.frames += int64(n) / size
	if err != nil {
		_ = k.file.Truncate(start + k.frames*size) // the header will not count a part of a frame anyway
	}
	if _, headerErr := k.file.WriteAt(k.Format.Header(k.frames), 0); err == nil {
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

// Close finishes the file.
func (k *Keeper) Close() error {
	if k.file == nil {
		return nil
	}
	_ = k.file.Sync()
	return k.file.Close()
}
