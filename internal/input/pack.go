package input

import (
	"errors"
	"slices"
	"strings"
	"sync"
)

// A pack is a ZIP, 7z or tar file that is open, with its directory read.
type pack struct {
	listing
	content *Content
	layers  int // How many times over its members are packed.
	byName  map[string]*member

	opening sync.Once
	err     error

	cache *packCache
	key   string
	users int // It is guarded by the cache.
}

// A listing is what the directory of a packed file says.
type listing struct {
	members []member
	stated  amount // All that is in the directory, with its folders and hidden files.
	fault   error  // Why the list may not be complete, if it may not.
	close   func() // It may be nil.
}

// A member is one file in a packed file.
type member struct {
	name   string
	stored string // Its name as the directory has it.
	size   int64
	open   func() (source, error)
}

// packOf returns the pack that an entry is. The caller releases it.
func (w *Walker) packOf(e Entry) (*pack, error) {
	p := w.packs.take(e.key())
	p.opening.Do(func() { p.err = p.read(e) })
	if p.err != nil {
		p.release()
		return nil, p.err
	}
	return p, nil
}

func (p *pack) read(e Entry) (err error) {
	if p.content, err = e.Content(); err != nil {
		return err
	}
	p.layers = p.content.layers + 1
	if p.layers > mostLayers {
		return errTooDeep
	}
	if p.listing, err = list(p.content); err != nil {
		return err
	}
	total := p.stated
	prefix := strings.Join(e.Members, "/") // It is a part of each member's name.
	total.nameBytes += int64(total.members) * int64(len(prefix))
	if err := e.walker.quotaOf(e).charge(e.key(), total); err != nil {
		return err
	}
	p.members = tidied(p.members)
	p.byName = byName(p.members)
	return nil
}

func (p *pack) open(name string) (source, error) {
	m := p.byName[name]
	if m == nil {
		return source{}, errors.New("it is no longer in the packed file")
	}
	return m.open()
}

func (p *pack) shut() {
	if p.close != nil {
		p.close()
	}
	if p.content != nil {
		p.content.Close()
	}
}

// A packCache keeps packs open while they are used, and the last few after that. Members are read in about their
// order, so each directory is read once. And a folder of thousands of packs does not run out of file handles.
type packCache struct {
	mu   sync.Mutex
	open map[string]*pack
	idle []*pack // Those that nobody uses, from the one that was used longest ago.
}

const mostIdle = 2 * mostLayers

// take returns the pack that has a key, which may not have been read yet.
func (c *packCache) take(key string) *pack {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.open == nil {
		c.open = map[string]*pack{}
	}
	p := c.open[key]
	if p == nil {
		p = &pack{cache: c, key: key}
		c.open[key] = p
	}
	p.users++
	c.idle = slices.DeleteFunc(c.idle, func(other *pack) bool { return other == p })
	return p
}

func (p *pack) release() {
	c := p.cache
	c.mu.Lock()
	p.users--
	if p.users == 0 {
		c.idle = append(c.idle, p)
	}
	c.mu.Unlock()
	c.trim(mostIdle)
}

// trim shuts idle packs until only so many are left.
func (c *packCache) trim(keep int) {
	for {
		c.mu.Lock()
		if len(c.idle) <= keep {
			c.mu.Unlock()
			return
		}
		oldest := c.idle[0]
		c.idle = c.idle[1:]
		delete(c.open, oldest.key)
		c.mu.Unlock()
		oldest.shut() // This may release the pack that it is in, so the lock must be free.
	}
}

func (c *packCache) close() { c.trim(0) }
