package browser

import (
	"bytes"
	"encoding/json"
	"net/http"
)

// A webDriver is a session with a WebDriver server, over HTTP.
type webDriver struct {
	url string
}

// newWebDriver asks a server for a session, for which it starts a browser. The request is JSON.
func newWebDriver(server, request string) (*webDriver, greeting, error) {
	value, err := post(server+"/session", []byte(request))
	if err != nil {
		return nil, greeting{}, err
	}
	var hello greeting
	err = json.Unmarshal(value, &hello)
	return &webDriver{url: server + "/session/" + hello.SessionID}, hello, err
}

func (d *webDriver) send(c command, p parameters) (json.RawMessage, error) {
	request, err := json.Marshal(p)
	if err != nil {
		return nil, err
	}
	url := d.url
	if p.Element != "" {
		url += "/element/" + p.Element
	}
	return post(url+c.path, request)
}

// post sends a request, and returns the value in its answer.
func post(url string, request []byte) (json.RawMessage, error) {
	client := http.Client{Timeout: hang}
	response, err := client.Post(url, "application/json", bytes.NewReader(request))
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	var answer struct{ Value json.RawMessage }
	if err := json.NewDecoder(response.Body).Decode(&answer); err != nil {
		return nil, err
	}
	if response.StatusCode == http.StatusOK {
		return answer.Value, nil
	}
	var refused refusal
	if err := json.Unmarshal(answer.Value, &refused); err != nil {
		return nil, err
	}
	return nil, &refused
}
