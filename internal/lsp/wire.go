package lsp

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"cpsl/internal/ast"
)

// maxMessageSize leaves room for the largest model with each of its bytes escaped as \u00XX.
const maxMessageSize = 8 * ast.MaxFileSize

// The error codes of JSON-RPC and of the protocol.
const (
	codeParseError     = -32700
	codeInvalidRequest = -32600
	codeNoSuchMethod   = -32601
	codeInvalidParams  = -32602
	codeNotInitialized = -32002
)

type message struct {
	ID     json.RawMessage `json:"id"` // absent in a notification
	Method string          `json:"method"`
	Params json.RawMessage `json:"params"`
}

type failure struct {
	Code    int    `json:"code"`
	Message string `json:"message"`
}

// object is any JSON object that is only ever sent.
type object = map[string]any

// readBody returns the body of the next message, or io.EOF if the stream ends before one.
func readBody(in *bufio.Reader) ([]byte, error) {
	length := -1
	for {
		line, err := in.ReadSlice('\n')
		if errors.Is(err, io.EOF) && len(line) == 0 && length < 0 {
			return nil, io.EOF
		}
		if err != nil {
			return nil, fmt.Errorf("cannot read a message's header: %v", err)
		}
		name, value, _ := strings.Cut(strings.TrimSpace(string(line)), ":")
		if name == "" {
			break
		}
		if strings.EqualFold(name, "Content-Length") {
			if length, err = strconv.Atoi(strings.TrimSpace(value)); err != nil {
				length = -1
			}
		}
	}
	if length < 0 || length > maxMessageSize {
		return nil, fmt.Errorf("a message needs a Content-Length of at most %d; cpsl lsp is for an editor to start", maxMessageSize)
	}
	body := make([]byte, length)
	if _, err := io.ReadFull(in, body); err != nil {
		return nil, fmt.Errorf("cannot read a message: %v", err)
	}
	return body, nil
}

func writeMessage(out io.Writer, fields object) error {
	fields["jsonrpc"] = "2.0"
	body, err := json.Marshal(fields)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(out, "Content-Length: %d\r\n\r\n%s", len(body), body)
	return err
}
