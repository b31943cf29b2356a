package live

import (
	"net"
	"net/http"
	"net/url"
	"strings"
)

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
			http.Error(w, "the live view answers no other site; type its address into the address bar", http.StatusForbidden)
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
