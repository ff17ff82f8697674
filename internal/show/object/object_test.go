package object_test

import (
	"encoding/json"
	"testing"

	"github.com/wav2tap/wav2tap/internal/show/object"
	"github.com/wav2tap/wav2tap/tape"
)

type inner struct {
	Name   string `report:"name"`
	Hidden bool   `report:",hides"`
}

type outer struct {
	Untagged int
	tape.Span
	Sum     uint32         `report:"sum,hex"`
	Data    []byte         `report:"size,len"`
	Machine tape.Machine   `report:"machine"`
	Times   []tape.Span    `report:"times"`
	Names   []string       `report:"names"`
	Note    string         `report:"note,omitempty"`
	Index   *int           `report:"index,omitempty"`
	Shown   *inner         `report:"shown,omitempty"`
	Unshown *inner         `report:"unshown,omitempty"`
	Pause   tape.Span      `report:"pause"`
	Starts  []tape.Seconds `report:"starts"`
	Count   []byte         `report:"count,len,omitempty"`
	List    []inner        `report:"list"`
}

func TestTagsGiveTheKeys(t *testing.T) {
	o := object.Of(&outer{
		Untagged: 1,
		Span:     tape.Span{Start: 1.23456, End: 2},
		Sum:      0xAB,
		Data:     []byte("abc"),
		Times:    []tape.Span{{Start: 0.0004, End: 3}},
		Index:    new(0),
		Shown:    &inner{Name: "a"},
		Unshown:  &inner{Name: "b", Hidden: true},
		Pause:    tape.Span{Start: 1.23456, End: 2},
		Starts:   []tape.Seconds{1.23456},
		Count:    []byte("ab"),
		List:     []inner{{Name: "c"}},
	})
	list := o.List("list")
	list[0] = append(list[0], object.Key("file", "c.prg"))
	const want = `{"start":1.235,"end":2,"sum":"000000ab","size":3,"machine":"c64-pal","times":[[0,3]],"names":[],` +
		`"index":0,"shown":{"name":"a"},"pause":[1.235,2],"starts":[1.235],"count":2,"list":[{"name":"c","file":"c.prg"}]}`
	if got, err := json.Marshal(o); string(got) != want {
		t.Errorf("it is %s, with error %v\nwant  %s", got, err, want)
	}
}
