package browser

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"time"
)

// A marionette is a session with Firefox. Each message is its length in decimal, a colon, and JSON.
// A command is [0, serial, name, parameters], and its answer is [1, serial, error, result].
type marionette struct {
	conn   net.Conn
	reader *bufio.Reader
	serial int
}

// newMarionette starts a session on a new connection.
func newMarionette(conn net.Conn) (*marionette, greeting, error) {
	m := &marionette{conn: conn, reader: bufio.NewReader(conn)}

	// Firefox speaks first, to give the version of the protocol.
	if _, err := m.read(); err != nil {
		return nil, greeting{}, err
	}
	result, err := m.call("WebDriver:NewSession", parameters{})
	if err != nil {
		return nil, greeting{}, err
	}
	var hello greeting
	err = json.Unmarshal(result, &hello)
	return m, hello, err
}

func (m *marionette) send(c command, p parameters) (json.RawMessage, error) {
	result, err := m.call(c.marionette, p)
	if err != nil {
		return nil, err
	}
	var wrapped struct{ Value json.RawMessage }
	err = json.Unmarshal(result, &wrapped)
	return wrapped.Value, err
}

// call sends a command, and returns its result.
func (m *marionette) call(name string, p parameters) (json.RawMessage, error) {
	encoded, err := json.Marshal(p)
	if err != nil {
		return nil, err
	}
	m.serial++
	request := fmt.Sprintf("[0,%d,%q,%s]", m.serial, name, encoded)
	if _, err := fmt.Fprintf(m.conn, "%d:%s", len(request), request); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}

	message, err := m.read()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	var answer [4]json.RawMessage
	if err := json.Unmarshal(message, &answer); err != nil {
		return nil, err
	}
	var refused *refusal
	if err := json.Unmarshal(answer[2], &refused); err != nil {
		return nil, err
	}
	if refused != nil {
		return nil, refused
	}
	return answer[3], nil
}

// read returns the next message.
func (m *marionette) read() ([]byte, error) {
	if err := m.conn.SetReadDeadline(time.Now().Add(hang)); err != nil {
		return nil, err
	}
	var length int
	if _, err := fmt.Fscanf(m.reader, "%d:", &length); err != nil {
		return nil, err
	}
	message := make([]byte, length)
	_, err := io.ReadFull(m.reader, message)
	return message, err
}
