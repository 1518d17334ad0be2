//go:build cgo

package job

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAFolderThatGainsFramesHasChanged(t *testing.T) {
	cases := map[string]bool{"f2.dpx": true, "f9.dpx": true, "out.ts": false}
	for name, changed := range cases {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			add := func(name string) {
				if err := os.WriteFile(filepath.Join(dir, name), []byte("data"), 0o644); err != nil {
					t.Fatal(err)
				}
			}
			add("f1.dpx")
			files := Job{Input: dir}.watchFiles(nil)
			add(name)
			err := files.Check()
			if got := err != nil && strings.Contains(err.Error(), "gained files"); got != changed {
				t.Errorf("got error %v, want a change: %v", err, changed)
			}
		})
	}
}
