package archive

import (
	"errors"
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/dat"
	"github.com/wav2tap/wav2tap/internal/input"
)

// A namedList has the dumps of all the lists that one name leads to.
type namedList struct {
	name string
	dat.List
}

// IsListName reports whether a file is named as a list of dumps.
func IsListName(name string) bool {
	ending := input.Ending(name)
	return ending == ".dat" || ending == ".xml"
}

// readLists reads the named lists of dumps, and those in the named folders and packed files. A bad one stops no other.
func (a *archive) readLists(names []string) (lists []namedList, failures input.Failures) {
	for _, name := range names {
		entries := a.walker.Find(name, "", func(e input.Entry) bool { return IsListName(e.Name) })
		if len(entries) == 0 {
			failures = append(failures, input.Failure{Name: name, Err: errors.New("there is no .dat or .xml file in it")})
		}
		all := dat.List{}
		isRead := false
		for _, e := range entries {
			list, err := readList(e)
			if err != nil {
				failures = append(failures, input.Failure{Name: e.Name, Err: err})
			}
			all.Add(list)
			isRead = isRead || err == nil || len(list) > 0
		}
		if isRead {
			lists = append(lists, namedList{name, all})
		}
	}
	return lists, failures
}

func readList(e input.Entry) (dat.List, error) {
	c, err := e.Content()
	if err != nil {
		return nil, err
	}
	defer c.Close()
	return dat.Read(c)
}

// rememberLists adds this run's lists to those of earlier runs, and takes in them all.
// The work folder keeps what each one said, so a list may be moved or deleted once it has been given.
func (a *archive) rememberLists(given []namedList) error {
	if a.ForgetLists {
		a.Lists = nil
	}
	for _, list := range slices.Backward(given) {
		route := a.routeTo(list.name)
		a.Lists = slices.DeleteFunc(a.Lists, func(old Route) bool { return old.Path == route.Path })
		a.Lists = slices.Insert(a.Lists, 0, route)
		if err := remember(&a.folder, a.listFile(route), &list.List); err != nil {
			return err
		}
	}
	a.known = dat.List{}
	for _, route := range a.Lists {
		list, err := a.recallList(route)
		if err != nil {
			return err
		}
		a.known.Add(list)
	}
	return nil
}

func (f *folder) listFile(r Route) string { return f.workFile(hashOf([]byte(r.Path)), listEnding) }

// recallList reads a list again only if the work folder has lost it.
func (a *archive) recallList(r Route) (dat.List, error) {
	if list := recall[dat.List](a.listFile(r)); list != nil {
		return *list, nil
	}
	lists, failures := a.readLists([]string{a.locate(r)})
	if len(lists) == 0 {
		a.warnf("a list that was given before cannot be read: %s: %v. Put it back, or add --forget-lists", failures[0].Name, failures[0].Err)
		return nil, nil
	}
	return lists[0].List, remember(&a.folder, a.listFile(r), &lists[0].List)
}
