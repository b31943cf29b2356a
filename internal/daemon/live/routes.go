package live

import (
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"net"
	"net/http"
	"net/url"
	"reflect"
	"strings"
)

//go:embed page
var page embed.FS

var (
	errReadOnly = errors.New("the live view is read-only; it has controls only with --sim --interface virtual")
	errNoAnswer = errors.New("the gateway does not answer; it may be starting or stopping")
)

func routes(v *viewer, c *controls) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /{$}", asset("live.html", "text/html"))
	mux.Handle("GET /live.css", asset("live.css", "text/css"))
	mux.Handle("GET /live.js", asset("live.js", "text/javascript"))
	mux.Handle("GET /icon.svg", asset("icon.svg", "image/svg+xml"))
	mux.HandleFunc("GET /api/state", func(w http.ResponseWriter, r *http.Request) {
		if s, err := v.state(r.Context()); err != nil {
			http.Error(w, errNoAnswer.Error(), http.StatusServiceUnavailable)
		} else {
			writeJSON(w, s)
		}
	})
	mux.Handle("GET /api/controls", c.route(func(http.ResponseWriter, *http.Request) (int, error) { return http.StatusOK, nil }))
	mux.Handle("POST /api/send", c.route(command(c.send)))
	mux.Handle("POST /api/set", c.route(command(c.set)))
	mux.Handle("POST /api/inject", c.route(command(c.inject)))
	return mux
}

// asset names the type itself, since the system's table of types may be wrong.
func asset(name, mediaType string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", mediaType+"; charset=utf-8")
		http.ServeFileFS(w, r, page, "page/"+name)
	}
}

// action returns the status to go with its error.
type action func(http.ResponseWriter, *http.Request) (status int, err error)

// route answers with the controls as the action leaves them, or with its error.
func (c *controls) route(act action) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if c == nil {
			http.Error(w, errReadOnly.Error(), http.StatusForbidden)
		} else if status, err := act(w, r); errors.Is(err, context.DeadlineExceeded) {
			http.Error(w, errNoAnswer.Error(), http.StatusServiceUnavailable)
		} else if err != nil {
			http.Error(w, err.Error(), status)
		} else {
			writeJSON(w, c.describe())
		}
	}
}

// command is the action of a request that has a JSON body.
func command[Request sendRequest | setRequest | injectRequest](do func(Request) error) action {
	return func(w http.ResponseWriter, r *http.Request) (status int, err error) {
		// No form can have this type, so not even an old browser sends it from another site.
		if mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); mediaType != "application/json" {
			return http.StatusUnsupportedMediaType, errors.New("the body must be JSON; add Content-Type: application/json")
		}
		var request Request
		decoder := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxBodyBytes))
		decoder.DisallowUnknownFields()
		if err = decoder.Decode(&request); err == nil {
			if _, err = decoder.Token(); errors.Is(err, io.EOF) {
				return http.StatusBadRequest, do(request)
			} else if err == nil {
				err = errors.New("there is more data after the object")
			}
		}
		if _, tooLong := errors.AsType[*http.MaxBytesError](err); tooLong {
			return http.StatusRequestEntityTooLarge, fmt.Errorf("the body is longer than %d bytes; send fewer signals at once", maxBodyBytes)
		}
		if wrong, is := errors.AsType[*json.UnmarshalTypeError](err); is && wrong.Type.Kind() == reflect.Float64 {
			return http.StatusBadRequest, fmt.Errorf("%s takes numbers, not this %s; /api/controls lists the number of each named value", wrong.Field, wrong.Value)
		}
		return http.StatusBadRequest, fmt.Errorf("the body is invalid: %w; send one object, as docs/guide/live.md shows", err)
	}
}

func writeJSON[Answer *state | panel](w http.ResponseWriter, answer Answer) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(answer) // fails only if the browser has gone
}

const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

// guard keeps other sites out, which a browser would otherwise let reach loopback.
func guard(ownName string, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", contentPolicy)
		w.Header().Set("Cross-Origin-Resource-Policy", "same-origin")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store")
		switch {
		case !isOwnHost(r, ownName):
			http.Error(w, "this is not the live view's host name; use its IP address, or give that name to --http", http.StatusForbidden)
		case !isSameOrigin(r):
			http.Error(w, "the live view refuses requests from other sites; type its address into the address bar", http.StatusForbidden)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// isOwnHost stops a site that has pointed its own name at this machine. Any port will do, so that tunnels work.
func isOwnHost(r *http.Request, ownName string) bool {
	name := (&url.URL{Host: r.Host}).Hostname()
	if strings.EqualFold(name, "localhost") || strings.EqualFold(name, ownName) {
		return true
	}
	ip := net.ParseIP(name)
	local, known := r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr)
	return ip.IsLoopback() || known && ip.Equal(local.IP)
}

// isSameOrigin covers reads too, which http.CrossOriginProtection lets pass.
func isSameOrigin(r *http.Request) bool {
	site, origin := r.Header.Get("Sec-Fetch-Site"), r.Header.Get("Origin")
	return (site == "" || site == "none" || site == "same-origin") && (origin == "" || strings.EqualFold(origin, "http://"+r.Host))
}
