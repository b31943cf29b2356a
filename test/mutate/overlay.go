package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// listed is a package as go list describes it.
type listed struct {
	ImportPath, Dir, Export string
	GoFiles                 []string
}

func (p project) goCommand(ctx context.Context, args ...string) ([]byte, error) {
	var stderr strings.Builder
	cmd := exec.CommandContext(ctx, "go", args...)
	cmd.Dir, cmd.Stderr = p.root, &stderr
	output, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("go %s: %w\n%s", strings.Join(args, " "), err, &stderr)
	}
	return output, nil
}

// instrument writes the files with their mutants to scratch, and returns a file for go's -overlay.
func (p project) instrument(ctx context.Context, only []string, scratch string) (mutations []*mutation, overlay string, err error) {
	replace := map[string]string{}
	for _, dir := range p.packages {
		sources, err := p.load(ctx, dir)
		if err != nil {
			return nil, "", err
		}
		for _, s := range sources {
			if !selected(only, s.name) {
				continue
			}
			r := rewriter{source: s, mutations: mutations}
			replace[s.path] = filepath.Join(scratch, strconv.Itoa(len(replace))+".go")
			if err := os.WriteFile(replace[s.path], []byte(r.rewriteFile()), 0o600); err != nil {
				return nil, "", err
			}
			mutations = r.mutations
		}
	}
	if len(replace) < len(only) {
		return nil, "", fmt.Errorf("name each file once, from the module's root; only the Go files of %s are mutated", strings.Join(p.packages, ", "))
	}
	if len(mutations) == 0 {
		return nil, "", errors.New("there is nothing to mutate")
	}
	text, err := json.Marshal(struct{ Replace map[string]string }{replace})
	if err != nil {
		return nil, "", err
	}
	overlay = filepath.Join(scratch, "overlay.json")
	return mutations, overlay, os.WriteFile(overlay, text, 0o600)
}

func selected(only []string, file string) bool {
	return len(only) == 0 || slices.ContainsFunc(only, func(name string) bool { return path.Clean(filepath.ToSlash(name)) == file })
}

// source is a type-checked file.
type source struct {
	name, path string // from the module's root, and absolute
	text       string
	syntax     *ast.File
	positions  *token.File
	pkg        *types.Package
	info       *types.Info
}

func (p project) load(ctx context.Context, dir string) ([]source, error) {
	output, err := p.goCommand(ctx, "list", "-export", "-deps", "-json=ImportPath,Dir,Export,GoFiles", "./"+dir)
	if err != nil {
		return nil, err
	}
	var pkg listed // the one asked for comes last
	exports := map[string]string{}
	for packages := json.NewDecoder(strings.NewReader(string(output))); packages.More(); {
		pkg = listed{}
		if err := packages.Decode(&pkg); err != nil {
			return nil, err
		}
		exports[pkg.ImportPath] = pkg.Export
	}

	positions, checked := token.NewFileSet(), types.NewPackage(pkg.ImportPath, "")
	info := &types.Info{Types: map[ast.Expr]types.TypeAndValue{}}
	var sources []source
	var files []*ast.File
	for _, name := range pkg.GoFiles {
		full := filepath.Join(pkg.Dir, name)
		text, err := os.ReadFile(full)
		if err != nil {
			return nil, err
		}
		file, err := parser.ParseFile(positions, full, text, parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		files = append(files, file)
		sources = append(sources, source{path.Join(dir, name), full, string(text), file, positions.File(file.Pos()), checked, info})
	}
	imports := importer.ForCompiler(positions, "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	return sources, types.NewChecker(&types.Config{Importer: imports}, positions, checked, info).Files(files)
}
