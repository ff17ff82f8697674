package main

import (
	"io"

	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/report"
	"github.com/wav2tap/wav2tap/internal/verb/output"
)

// writePictures writes the report page, the plot and the screenshot, if they were asked for.
func (o *options) writePictures(guard *output.Guard, r *pipeline.Result, title string, m *message) error {
	s := report.Subject{Title: title, Result: r}
	for _, picture := range []struct {
		name  string
		write func(io.Writer) error
	}{{o.report, s.WritePage}, {o.plot, s.WritePlot}, {o.screenshot, s.WriteScreens}} {
		if picture.name == "" {
			continue
		}
		if picture.name == o.screenshot && !s.HasScreen() {
			m.warnings = append(m.warnings, o.screenshot+" is not written: the tape has no sound C64 program in the ROM's format to run")
			continue
		}
		if err := guard.Write(picture.name, picture.write); err != nil {
			return err
		}
		m.wrote(picture.name)
	}
	return nil
}
