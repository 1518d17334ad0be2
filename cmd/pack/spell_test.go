package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"pack/internal/setting"
)

func TestSpell(t *testing.T) {
	tests := map[string]string{
		"raise [Buffer] or [MuxRate]":      "raise --buffer or --mux-rate",
		`"a[Copy].mov" is AVC: use [Copy]`: `"a[Copy].mov" is AVC: use --copy`,
		`"a\"[Copy]" [Force]`:              `"a\"[Copy]" --force`,
		"chunks [1 2]":                     "chunks [1 2]",
	}
	for _, s := range setting.All() {
		tests["["+s.Field+"]"] = "--" + s.Name
	}
	for message, want := range tests {
		if got := spell(message); got != want {
			t.Errorf("%s is spelt %s, want %s", message, got, want)
		}
	}
}

func TestEverySettingHasHelp(t *testing.T) {
	for _, s := range setting.All() {
		if settingHelp[s.Name] == "" {
			t.Errorf("--%s has none", s.Name)
		}
	}
}

// The library's messages name no flag, and each setting that they name has one.
func TestLibraryMessages(t *testing.T) {
	root := newApp(io.Discard, os.Stderr).command(nil)
	flagInText := regexp.MustCompile(`(^|\s)--[a-z][a-z0-9-]*(\s|$)`)
	mentions := 0
	for path, texts := range libraryStrings(t) {
		for _, text := range texts {
			if strings.Contains(text, " ") && flagInText.MatchString(text) {
				t.Errorf("%s names a flag: %s", path, text)
			}
			for _, match := range mention.FindAllString(text, -1) {
				name, isSetting := strings.CutPrefix(spell(match), "--")
				if !isSetting {
					continue
				}
				mentions++
				if !hasFlag(root, name) {
					t.Errorf("%s names %s, which has no flag", path, match)
				}
			}
		}
	}
	if mentions == 0 {
		t.Error("no message was found")
	}
}

// hasFlag reports whether a command, or one below it, has a flag.
func hasFlag(c *cobra.Command, name string) bool {
	below := func(sub *cobra.Command) bool { return hasFlag(sub, name) }
	return c.Flag(name) != nil || slices.ContainsFunc(c.Commands(), below)
}

// libraryStrings gives the string literals of each source file outside the command and the tests.
func libraryStrings(t *testing.T) map[string][]string {
	found := map[string][]string{}
	err := filepath.WalkDir("../..", func(path string, _ fs.DirEntry, err error) error {
		isSource := strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go")
		if err != nil || !isSource || strings.HasPrefix(path, "../../cmd/") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, 0)
		if err != nil {
			return err
		}
		for node := range ast.Preorder(file) {
			if literal, ok := node.(*ast.BasicLit); ok && literal.Kind == token.STRING {
				text, _ := strconv.Unquote(literal.Value)
				found[path] = append(found[path], text)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return found
}
