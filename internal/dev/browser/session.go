package browser

import "encoding/json"

// A session sends commands of the W3C's WebDriver standard to a browser, and returns each one's value.
// WebKit takes them over HTTP, as the standard says, and Firefox over its own protocol, Marionette.
type session interface {
	send(command, parameters) (json.RawMessage, error)
}

// A command has a name in each protocol.
type command struct {
	marionette string
	path       string // to post to, below the session or the element
}

var (
	navigate        = command{"WebDriver:Navigate", "/url"}
	executeScript   = command{"WebDriver:ExecuteScript", "/execute/sync"}
	findElement     = command{"WebDriver:FindElement", "/element"}
	elementClick    = command{"WebDriver:ElementClick", "/click"}
	elementSendKeys = command{"WebDriver:ElementSendKeys", "/value"}
)

// The parameters of all the commands are one type. Each command sets those that it takes.
type parameters struct {
	URL     string   `json:"url,omitzero"`
	Script  string   `json:"script,omitzero"`
	Args    []string `json:"args,omitzero"`
	Using   string   `json:"using,omitzero"`
	Value   string   `json:"value,omitzero"`
	Element string   `json:"id,omitzero"`
	Text    string   `json:"text,omitzero"`
}

// An element is the value of findElement. The standard fixes its key.
type element struct {
	ID string `json:"element-6066-11e4-a52e-4f735466cecf"`
}

// A greeting is the answer to a request for a new session.
type greeting struct {
	SessionID    string
	Capabilities struct{ BrowserVersion string }
}

// A refusal is the answer to a command that failed.
type refusal struct {
	Code    string `json:"error"`
	Message string `json:"message"`
}

func (r *refusal) Error() string {
	return r.Code + ": " + r.Message
}
