// Package object makes the command's JSON from the types of package wav2tap.
//
// A field becomes a key if it has a tag such as `report:"name"`. It is not a json tag, because other programs
// may already give those types to encoding/json, and must go on getting Go's names. Options may follow the key:
//
//	omitempty  The key is left out if the value is zero or empty.
//	hex        A number is written as eight hexadecimal digits.
//	len        The value is the length of a slice.
//	hides      If this boolean is true, the whole struct is left out.
//
// An embedded tape.Span gives the keys "start" and "end", and any other is a pair. Times are rounded to milliseconds.
package object

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/tape"
)

// An Object is a JSON object whose keys keep their order.
type Object []Member

// A Member is a key and its value.
type Member struct {
	Key   string
	Value json.Marshaler
}

// A List is a JSON array of objects.
type List []Object

// Of returns the object for a struct.
func Of[T any](v *T) Object { return objectOf(reflect.ValueOf(v).Elem()) }

// Key returns a member whose value is written as encoding/json would write it.
func Key[T any](key string, value T) Member { return Member{key, Plain(value)} }

// Plain returns a value that is written as encoding/json would write it.
func Plain[T any](value T) json.Marshaler { return plain{reflect.ValueOf(value)} }

type plain struct{ value reflect.Value }

func (p plain) MarshalJSON() ([]byte, error) { return json.Marshal(p.value.Interface()) }

// Seconds returns a time as every report has it.
func Seconds(t tape.Seconds) float64 { return math.Round(1000*float64(t)) / 1000 }

// Only returns the members that have some keys.
func (o Object) Only(keys ...string) Object {
	return slices.DeleteFunc(slices.Clone(o), func(m Member) bool { return !slices.Contains(keys, m.Key) })
}

// List returns the objects under a key. A change to one of them changes this object too.
func (o Object) List(key string) List {
	for _, m := range o {
		if list, isList := m.Value.(List); isList && m.Key == key {
			return list
		}
	}
	return nil
}

func (o Object) MarshalJSON() ([]byte, error) {
	var members [][]byte
	for _, m := range o {
		value, err := m.Value.MarshalJSON()
		if err != nil {
			return nil, err
		}
		members = append(members, fmt.Appendf(nil, "%q:%s", m.Key, value))
	}
	return fmt.Appendf(nil, "{%s}", bytes.Join(members, []byte(","))), nil
}

// MarshalJSON writes a list with no objects as [], and never as null.
func (l List) MarshalJSON() ([]byte, error) { return json.Marshal(append([]Object{}, l...)) }

func objectOf(v reflect.Value) Object {
	var o Object
	for field, value := range v.Fields() {
		if field.Anonymous && field.Type == reflect.TypeFor[tape.Span]() {
			span := value.Interface().(tape.Span)
			o = append(o, Key("start", Seconds(span.Start)), Key("end", Seconds(span.End)))
			continue
		}
		key, options := tagOf(field)
		if key == "" || slices.Contains(options, omitEmpty) && isEmpty(value) {
			continue
		}
		switch {
		case slices.Contains(options, asHex):
			o = append(o, Key(key, fmt.Sprintf("%08x", value.Uint())))
		case slices.Contains(options, asLength):
			o = append(o, Key(key, value.Len()))
		default:
			o = append(o, Member{key, valueOf(value)})
		}
	}
	return o
}

// An option is a word after the key in a tag.
type option string

const (
	omitEmpty option = "omitempty"
	asHex     option = "hex"
	asLength  option = "len"
	hides     option = "hides"
)

// tagOf returns a field's key, which is "" if it has none, and its options. It panics if one is misspelt.
func tagOf(field reflect.StructField) (key string, options []option) {
	words := strings.Split(field.Tag.Get("report"), ",")
	for _, word := range words[1:] {
		if !slices.Contains([]option{omitEmpty, asHex, asLength, hides}, option(word)) {
			panic(fmt.Sprintf("the report tag of %s has the unknown option %q", field.Name, word))
		}
		options = append(options, option(word))
	}
	return words[0], options
}

func isEmpty(v reflect.Value) bool {
	switch {
	case v.IsZero():
		return true
	case v.Kind() == reflect.Slice:
		return v.Len() == 0
	case v.Kind() == reflect.Pointer && v.Elem().Kind() == reflect.Struct:
		return isHidden(v.Elem())
	}
	return false
}

func isHidden(v reflect.Value) bool {
	for field, value := range v.Fields() {
		if _, options := tagOf(field); slices.Contains(options, hides) && value.Bool() {
			return true
		}
	}
	return false
}

func valueOf(v reflect.Value) json.Marshaler {
	switch value := v.Interface().(type) {
	case tape.Seconds:
		return Plain(Seconds(value))
	case tape.Span:
		return Plain([2]float64{Seconds(value.Start), Seconds(value.End)})
	case tape.Machine:
		return Plain(value.String())
	}
	switch {
	case v.Kind() == reflect.Pointer && !v.IsNil():
		return valueOf(v.Elem())
	case v.Kind() == reflect.Struct:
		return objectOf(v)
	case v.Kind() == reflect.Slice:
		return arrayOf(v)
	}
	return plain{v}
}

// arrayOf returns a [List] for a slice of objects, so that a verb can add keys to them.
func arrayOf(slice reflect.Value) json.Marshaler {
	var values []json.Marshaler
	var objects List
	for i := range slice.Len() {
		value := valueOf(slice.Index(i))
		values = append(values, value)
		if o, isObject := value.(Object); isObject {
			objects = append(objects, o)
		}
	}
	if len(objects) == len(values) {
		return objects
	}
	return Plain(values)
}
