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
	mostMembers = 200_000 // files in one input, through all its layers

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
	mu      sync.Mutex
	left    amount
	charged map[string]amount // What is unpacked twice is charged once, so the charges are kept by what they were for.
}

type amount struct {
	members int
	bytes   int64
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
		allowed := amount{members: mostMembers, bytes: freeBytes + mostGrowth*e.fileSize()}
		w.quotas[key] = &quota{left: allowed, charged: map[string]amount{}}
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
	now := amount{members: max(before.members, total.members), bytes: max(before.bytes, total.bytes)}
	q.charged[what] = now
	q.left.members -= now.members - before.members
	q.left.bytes -= now.bytes - before.bytes
	switch {
	case q.left.members < 0:
		return errTooMany
	case q.left.bytes < 0:
		return errTooBig
	}
	return nil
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
