package manual

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"regexp"
	"strings"
)

// otherProgram emulates the few programs that later commands depend on. It starts none.
func (r *reader) otherProgram(c command) error {
	last := c.words[len(c.words)-1]
	switch url := localURL.FindStringSubmatch(c.String()); {
	case c.words[0] == "cp" && len(c.words) > 2 && r.hasFiles(c.words[1:len(c.words)-1]):
		for _, from := range c.words[1 : len(c.words)-1] {
			if err := r.copy(from, last); err != nil {
				return err
			}
		}
	case strings.HasPrefix(c.String(), "openssl rand") && c.stdout != "":
		return r.write(c.stdout, []byte("an example, not a secret\n"))
	case c.words[0] == "curl" && url != nil && r.addressOf(url[1]) != "":
		return r.curl("http://"+r.addressOf(url[1])+url[2], c.arguments().value("--json"))
	default:
		r.t.Logf("not run: %s", c)
	}
	return nil
}

func (r *reader) hasFiles(names []string) bool {
	for _, name := range names {
		if info, err := os.Stat(r.path(name)); err != nil || info.IsDir() {
			return false
		}
	}
	return true
}

var localURL = regexp.MustCompile(`(?:localhost|127\.0\.0\.1):(\d+)(/\S*)`)

func (r *reader) curl(url, json string) error {
	ask := func() (string, error) {
		method := http.MethodGet
		if json != "" {
			method = http.MethodPost
		}
		request, err := http.NewRequestWithContext(r.t.Context(), method, url, strings.NewReader(json))
		if err != nil {
			return "", err
		}
		request.Header.Set("Content-Type", "application/json")
		response, err := (&http.Client{Timeout: timeout}).Do(request)
		if err != nil {
			return "", err
		}
		defer response.Body.Close()
		body, err := io.ReadAll(response.Body)
		// A gateway is unavailable while it starts, or while the machine is busy.
		if response.StatusCode != http.StatusOK && response.StatusCode != http.StatusServiceUnavailable {
			err = fmt.Errorf("%s: %s", response.Status, body)
		}
		return string(body), err
	}
	r.printed = func() (string, bool) {
		body, err := ask()
		return body, err != nil
	}
	_, err := ask()
	return err
}
