package input

import (
	"errors"
	"fmt"
	"io"
	"sync"
)

// A small file can unpack to any size, and to any number of files. These limits lie well above what a
// real collection needs: TAPs pack to about a tenth of their size, and recordings to about a half.
const (
	mostLayers  = 8       // of packing, one in another
	mostMembers = 200_000 // files and folders in one input, through all its layers

	// All their names are kept in memory. Each is counted in full, as in "inner.zip/side.tap".
	mostNameBytes = 40 << 20

	// One input may unpack to freeBytes, and to mostGrowth times its own size on top of that.
	freeBytes  = 1 << 30
	mostGrowth = 200

	largestMember = 8 << 30  // bytes: 13 hours of sound as a CD has it
	largestOther  = 32 << 20 // bytes that are kept of what is no tape
)

// A limitError says that an input has gone past a limit. It is then refused whole.
type limitError string

func (e limitError) Error() string {
	return string(e) + "; if it is a real collection, unpack it first"
}

var (
	errTooDeep = limitError(fmt.Sprintf("it is packed more than %d times over", mostLayers))
	errTooMany = limitError(fmt.Sprintf("it holds more than %d files", mostMembers))
	errTooLong = limitError(fmt.Sprintf("its list of files is longer than %d MB", mostNameBytes>>20))
	errTooBig  = limitError(fmt.Sprintf("it unpacks to more than %d GB plus %d times its own size", freeBytes>>30, mostGrowth))
)

// limitIn returns an error if it is a limitError, and otherwise nil.
func limitIn(err error) error {
	if limit, is := errors.AsType[limitError](err); is {
		return limit
	}
	return nil
}

// A quota is what one input may still unpack to.
type quota struct {
	mu        sync.Mutex
	used      amount
	mostBytes int64             // It grows with the size of the input. The other limits are constants.
	charged   map[string]amount // What is unpacked twice is charged once, so the charges are kept by what they were for.
}

// An amount is how much something unpacks to.
type amount struct {
	members   int
	nameBytes int64
	bytes     int64
}

// count adds one file or folder of a directory.
func (a *amount) count(name string, size uint64) {
	const largest = 1 << 40 // A stated size is capped, so that a sum of them cannot overflow.

	a.members++
	a.nameBytes += int64(len(name))
	a.bytes += int64(min(size, largest))
}

// checkDirectory returns an error if there are too many members, or their names are too long.
func (a amount) checkDirectory() error {
	switch {
	case a.members > mostMembers:
		return errTooMany
	case a.nameBytes > mostNameBytes:
		return errTooLong
	}
	return nil
}

// quotaOf returns the quota of the file that an entry is in.
func (w *Walker) quotaOf(e Entry) *quota {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.quotas == nil {
		w.quotas = map[string]*quota{}
	}
	key := e.fileKey()
	if w.quotas[key] == nil {
		w.quotas[key] = &quota{mostBytes: freeBytes + mostGrowth*e.fileSize(), charged: map[string]amount{}}
	}
	return w.quotas[key]
}

func (e Entry) fileSize() int64 {
	if e.given != nil {
		return e.given.Size()
	}
	return e.Info.Size()
}

// charge says how much some one thing has come to so far. It returns an error once the quota is used up.
func (q *quota) charge(what string, total amount) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	before := q.charged[what]
	if total.bytes < before.bytes {
		total = before // It is being unpacked again, and has not come as far yet.
	}
	q.charged[what] = total
	q.used.members += total.members - before.members
	q.used.nameBytes += total.nameBytes - before.nameBytes
	q.used.bytes += total.bytes - before.bytes
	if q.used.bytes > q.mostBytes {
		return errTooBig
	}
	return q.used.checkDirectory()
}

// A chargedReader charges a quota for a stream whose size is not stated anywhere.
type chargedReader struct {
	io.Reader
	quota *quota
	what  string
	read  int64
}

func (r *chargedReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	r.read += int64(n)
	if limit := r.quota.charge(r.what, amount{bytes: r.read}); limit != nil {
		return n, limit
	}
	return n, err
}
