package job

import (
	"archive/zip"
	"bytes"
	"time"

	"github.com/wav2tap/wav2tap/internal/verb/extract"
)

// A packer makes a ZIP file in memory.
type packer struct {
	packed bytes.Buffer
	writer *zip.Writer
}

func newPacker() *packer {
	p := new(packer)
	p.writer = zip.NewWriter(&p.packed)
	return p
}

func (p *packer) add(name string, content []byte) {
	w, err := p.writer.CreateHeader(&zip.FileHeader{Name: name, Modified: time.Now(), Method: zip.Deflate})
	if err == nil {
		w.Write(content) // Closing the writer reports any error.
	}
}

func (p *packer) finish() ([]byte, error) {
	err := p.writer.Close()
	return p.packed.Bytes(), err
}

func zipped(files []extract.Output) ([]byte, error) {
	p := newPacker()
	for _, f := range files {
		p.add(f.Name, f.Content)
	}
	return p.finish()
}
