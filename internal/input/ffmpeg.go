package input

import (
	"bytes"
	"fmt"
	"os/exec"
	"strings"

	"github.com/wav2tap/wav2tap/audio"
)

// throughFFmpeg decodes the named file with ffmpeg. It returns nil and no error if that is not installed.
func throughFFmpeg(name string, kind string) (*File, error) {
	program, err := exec.LookPath("ffmpeg")
	if err != nil {
		return nil, nil
	}
	// It may open files only, and so nothing that a crafted container names on the network.
	cmd := exec.Command(program, "-nostdin", "-v", "error", "-protocol_whitelist", "file", "-i", "file:"+name, "-map", "0:a:0", "-c:a", "pcm_s16le", "-f", "wav", "-")
	var said bytes.Buffer
	cmd.Stderr = &said
	out, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return nil, fmt.Errorf("%s needs ffmpeg, which does not start: %v", kind, err)
	}
	rec, err := audio.Read(out)
	out.Close()
	failure := cmd.Wait()
	complaint, _, _ := strings.Cut(strings.TrimSpace(said.String()), "\n")
	if err != nil && failure != nil && complaint != "" {
		return nil, fmt.Errorf("this is %s, and ffmpeg cannot read it: %s", kind, complaint)
	} else if err != nil {
		return nil, err
	}
	in := fromSound(name, rec)
	in.Encoding = kind + ", read through ffmpeg"
	if failure != nil || complaint != "" {
		in.Warnings = append(in.Warnings, "ffmpeg found it damaged: "+complaint)
	}
	return in, nil
}
