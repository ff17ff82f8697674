package main

import (
	"io"

	"github.com/wav2tap/wav2tap/internal/digitize"
	"github.com/wav2tap/wav2tap/internal/show/report"
	"github.com/wav2tap/wav2tap/internal/verb/output"
)

func resultSubject(r *digitize.Result) report.Subject {
	return report.Subject{Title: inputName(r.Input.Name), Facts: inputFacts(r), Tape: r.Tape, Recording: r.Recording}
}

// writePictures writes the report page and the plot, if they were asked for.
func (o *options) writePictures(guard *output.Guard, s report.Subject, m *message) error {
	for _, picture := range []struct {
		name  string
		write func(io.Writer) error
	}{{o.report, s.WritePage}, {o.plot, s.WritePlot}} {
		if picture.name == "" {
			continue
		}
		if err := guard.Write(picture.name, picture.write); err != nil {
			return err
		}
		m.wrote(picture.name)
	}
	return nil
}
