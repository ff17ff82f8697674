package browser

import (
	"os"
	"path/filepath"
)

// noteBlobSize makes the page note the size of the next blob that it makes a URL for, and changes nothing else.
const noteBlobSize = `
	const create = URL.createObjectURL;
	window.nextBlobSize = null;
	URL.createObjectURL = (blob) => {
		URL.createObjectURL = create;
		window.nextBlobSize = blob.size;
		return URL.createObjectURL(blob);
	};`

// Save clicks an element that downloads a blob, and returns the name and the content of the file on disk.
func (w *Window) Save(selector string) (name string, content []byte) {
	w.t.Helper()

	// WebKit writes a download under its final name, so only its size shows that it is whole.
	w.Run(noteBlobSize)
	w.Click(selector)
	w.Await("window.nextBlobSize != null")
	size := valueOf[int64](w, "window.nextBlobSize")
	saved := eventually(func() bool {
		name = finishedDownload(w.downloads, size)
		return name != ""
	})
	if !saved {
		w.t.Fatalf("%s saved no file of %d bytes\n%s", selector, size, w.Text())
	}
	return name, takeDownload(w.t, w.downloads, name)
}

// finishedDownload returns the name of the only file in a folder if it has reached its size, and otherwise "".
func finishedDownload(folder string, size int64) string {
	files, _ := os.ReadDir(folder)
	if len(files) != 1 {
		return ""
	}
	info, err := files[0].Info()
	if err != nil || info.Size() != size {
		return ""
	}
	if filepath.Ext(info.Name()) == ".part" { // Firefox has yet to rename it
		return ""
	}
	return info.Name()
}
