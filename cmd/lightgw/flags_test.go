package main

import "testing"

func TestCompleteAddress(t *testing.T) {
	for text, want := range map[string]string{
		"29536": "127.0.0.1:29536", ":29536": "127.0.0.1:29536", "[]:1": "127.0.0.1:1",
		"0.0.0.0:1": "0.0.0.0:1", "[::1]:1": "[::1]:1", "bench:1": "bench:1",
		"bench": "", "127.0.0.1": "", "bench:": "", "65536": "", ":http": "", "-1": "",
	} {
		got := text
		if err := completeAddress("http", &got, httpPort); (err != nil) != (want == "") || err == nil && got != want {
			t.Errorf("%q: %q, %v; want %q", text, got, err, want)
		}
	}
}
