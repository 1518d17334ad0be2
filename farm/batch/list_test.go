package batch

import (
	"path/filepath"
	"testing"

	"pack/farm/internal/store"
	"pack/internal/fuzzing"
)

func FuzzList(f *testing.F) {
	fuzzing.Text(
		f,
		[]string{
			"input,output,mux-rate,copy\na.mov,a.ts,3.75M,yes\n",
			"Jobs\nOutput;Input;GOP;notes\nb.ts;b.mov;1,5;x\n;c.mov\n",
		},
		func(t *testing.T, s string) {
			rows, _ := parseList(s, t.TempDir(), store.Order{})
			for _, r := range rows {
				if r.Invalid == "" && (!filepath.IsAbs(string(r.Input)) || !filepath.IsAbs(string(r.Output))) {
					t.Errorf("%+v would be run", r)
				}
			}
		},
	)
}
