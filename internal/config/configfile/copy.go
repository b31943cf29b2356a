package configfile

import (
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

// Copy is the text of a configuration and its DBC files, as it was when they
// were loaded. It leaves out the secret_file.
type Copy struct {
	Path  string            `json:"path"`
	Texts map[string]string `json:"texts"` // by path
}

// LoadAndCopy is Load, and also returns what it has read.
func LoadAndCopy(path string) (*config.Config, Copy, []config.Problem) {
	c := Copy{Path: path, Texts: map[string]string{}}
	cfg, problems := load(yamlfile.Files{Seen: c.Texts}, path)
	return cfg, c, problems
}

// Load reads nothing but the copy.
func (c Copy) Load() (*config.Config, []config.Problem) {
	texts := c.Texts
	if texts == nil {
		texts = map[string]string{}
	}
	return load(yamlfile.Files{Texts: texts}, c.Path)
}
