package input

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"

	"github.com/wav2tap/wav2tap/audio"
	"github.com/wav2tap/wav2tap/internal/format/wavfile"
)

func ffmpegLine(name string) string {
	return "ffmpeg -i " + Quote(name) + " -c:a pcm_s16le converted.wav"
}

// throughFFmpeg decodes sound of a kind that we have no decoder for.
func throughFFmpeg(name string, c *Content, kind wavfile.Unsupported) (*File, error) {
	program, err := exec.LookPath("ffmpeg")
	if err != nil {
		return nil, fmt.Errorf("%w; install ffmpeg, or convert it first: %s", kind, ffmpegLine(name))
	}
	path := c.path
	if path == "" { // A pipe would not do, as an M4A file has its index at its end.
		if path, err = copyToTemp(c); err != nil {
			return nil, needsRoom(err)
		}
		defer os.Remove(path)
	}
	rec, complaint, err := runFFmpeg(program, path)
	complaint = strings.ReplaceAll(complaint, "file:"+path, name)
	if err != nil && complaint != "" {
		return nil, fmt.Errorf("this is %s, and ffmpeg cannot read it: %s", string(kind), complaint)
	} else if err != nil {
		return nil, err
	}
	in := fromSound(name, rec)
	in.Encoding = string(kind) + ", read through ffmpeg"
	if complaint != "" {
		in.Warnings = append(in.Warnings, "ffmpeg found it damaged: "+complaint)
	}
	return in, nil
}

// runFFmpeg returns what ffmpeg makes of a file, and the first line of any complaint.
func runFFmpeg(program, path string) (rec *audio.Recording, complaint string, err error) {
	// It may open files only, and so nothing that a crafted container names on the network.
	cmd := exec.Command(program, "-nostdin", "-v", "error", "-protocol_whitelist", "file",
		"-i", "file:"+path, "-map", "0:a:0", "-c:a", "pcm_s16le", "-f", "wav", "-")
	var said bytes.Buffer
	cmd.Stderr = &said
	out, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return nil, "", fmt.Errorf("it needs ffmpeg, which does not start: %v", err)
	}
	rec, err = audio.Read(out)
	out.Close()
	failure := cmd.Wait()
	complaint, _, _ = strings.Cut(strings.TrimSpace(said.String()), "\n")
	if failure != nil && err == nil {
		complaint = cmp.Or(complaint, failure.Error())
	}
	return rec, complaint, err
}

// copyToTemp writes some content to a temporary file, and returns its path.
func copyToTemp(c *Content) (string, error) {
	f, err := os.CreateTemp("", "wav2tap-")
	if err != nil {
		return "", err
	}
	_, err = io.Copy(f, c.Reader())
	if err = cmp.Or(err, f.Close()); err != nil {
		os.Remove(f.Name())
		return "", err
	}
	return f.Name(), nil
}
