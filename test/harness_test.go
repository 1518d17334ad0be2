//go:build cgo

package test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pack/job"
)

// cockatoo is real footage: 14 s of 720p at 20 fps.
func (d *desk) cockatoo() string {
	const path = "/usr/lib/python3/dist-packages/imageio/resources/images/cockatoo.mp4"
	if !d.exists(path) {
		d.Skip("it needs cockatoo.mp4, which python3-imageio has in Debian 12 and not in 13")
	}
	return path
}

var packPath string

// profileGuidance is -pgo for the build of pack. It compiles everything again, so only the benchmarks turn it on.
var profileGuidance = "off"

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "pack-test-")
	if err == nil {
		packPath = filepath.Join(dir, "pack")
		build := exec.Command("go", "build", "-buildvcs=false", "-pgo="+profileGuidance,
			fmt.Sprint("-race=", os.Getenv("PACK_RACE") != ""), "-o", packPath, "../cmd/pack")
		build.Stderr = os.Stderr
		err = errors.Join(build.Run(), os.Chmod(dir, 0o755))
	}
	if err != nil {
		panic(err)
	}
	code := m.Run()
	_ = os.RemoveAll(dir)
	os.Exit(code)
}

// desk is a folder in which a test runs commands.
type desk struct {
	*testing.T
	dir string
	env []string
}

func newDesk(t *testing.T) *desk {
	t.Parallel()
	return &desk{T: t, dir: t.TempDir()}
}

// each runs a subtest with a desk of its own for each case.
func each[C any](t *testing.T, cases map[string]C, test func(*desk, C)) {
	t.Parallel()
	for name, c := range cases {
		t.Run(name, func(t *testing.T) { test(newDesk(t), c) })
	}
}

type outcome struct {
	stdout, stderr string
	code           int
}

// words splits strings at spaces. A []string is taken as it is.
func words(args ...any) (list []string) {
	for _, arg := range args {
		if exact, ok := arg.([]string); ok {
			list = append(list, exact...)
		} else {
			list = append(list, strings.Fields(fmt.Sprint(arg))...)
		}
	}
	return list
}

func (d *desk) command(name string, args ...any) *exec.Cmd {
	c := exec.Command(name, words(args...)...)
	c.Dir, c.Env, c.WaitDelay = d.dir, append(os.Environ(), d.env...), time.Second
	return c
}

// start returns a function that waits for the end.
func (d *desk) start(c *exec.Cmd) func() outcome {
	d.Helper()
	var stdout, stderr bytes.Buffer
	if c.Stderr = &stderr; c.Stdout == nil {
		c.Stdout = &stdout
	}
	if err := c.Start(); err != nil {
		d.Fatal(err)
	}
	d.Cleanup(func() { _ = c.Process.Kill() })
	return func() outcome {
		_ = c.Wait() // the exit code says it all
		return outcome{stdout.String(), stderr.String(), c.ProcessState.ExitCode()}
	}
}

func (d *desk) try(name string, args ...any) outcome {
	d.Helper()
	return d.start(d.command(name, args...))()
}

// feed is try with this standard input.
func (d *desk) feed(in []byte, name string, args ...any) outcome {
	d.Helper()
	c := d.command(name, args...)
	c.Stdin = bytes.NewReader(in)
	return d.start(c)()
}

func (d *desk) run(name string, args ...any) outcome {
	d.Helper()
	o := d.try(name, args...)
	if o.code != 0 {
		d.Fatalf("%s %q: exit %d\n%s%s", name, words(args...), o.code, o.stdout[:min(len(o.stdout), 3000)], o.stderr)
	}
	return o
}

func (d *desk) ffmpeg(args ...any) string {
	d.Helper()
	return d.run("ffmpeg", "-nostdin -v error -y", inInstalledDialect(words(args...))).stdout
}

func decodeJSON[T any](d *desk, text string) (v T) {
	d.Helper()
	if err := json.Unmarshal([]byte(text), &v); err != nil {
		d.Fatalf("%v in %q", err, text)
	}
	return v
}

// pack makes a stream at the fastest preset, and fails unless it passes with no finding.
func (d *desk) pack(args ...any) job.Result {
	d.Helper()
	r := decodeJSON[job.Result](d, d.run(packPath, "--json --force --preset ultrafast", words(args...)).stdout)
	if r.Verdict != "pass" || len(r.Findings) > 0 {
		d.Fatalf("%s: %+v", r.Verdict, r.Findings)
	}
	return r
}

// refuse fails unless pack ends with this code and one line that has each of the |-separated phrases, and leaves no new file.
func (d *desk) refuse(code int, phrases string, args ...any) string {
	d.Helper()
	before := d.files()
	o := d.try(packPath, "-q", words(args...))
	if o.code != code || strings.Count(o.stderr, "pack: error: ") != 1 || !slices.Equal(d.files(), before) {
		d.Errorf("%q: exit %d, want %d; files %v; it said %s", words(args...), o.code, code, d.files(), o.stderr)
	}
	d.contains(o.stderr, phrases)
	return o.stderr
}

func (d *desk) contains(text, phrases string) {
	d.Helper()
	for phrase := range strings.SplitSeq(phrases, "|") {
		if !strings.Contains(text, phrase) {
			d.Errorf("no %q in:\n%s", phrase, text[:min(len(text), 3000)])
		}
	}
}

func (d *desk) noted(r job.Result, phrases string) {
	d.Helper()
	d.contains(strings.Join(r.Notes, "\n"), phrases)
}

func equal[T any](d *desk, what string, got, want T) {
	d.Helper()
	if a, b := fmt.Sprint(got), fmt.Sprint(want); a != b {
		d.Errorf("%s: got %s, want %s", what, a[:min(len(a), 600)], b[:min(len(b), 600)])
	}
}

func near(d *desk, what string, got, want, tolerance float64) {
	d.Helper()
	if within := got >= want-tolerance && got <= want+tolerance; !within {
		d.Errorf("%s: got %g, want %g within %g", what, got, want, tolerance)
	}
}

func (d *desk) path(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(d.dir, name)
}

func (d *desk) check(err error) {
	d.Helper()
	if err != nil {
		d.Fatal(err)
	}
}

func (d *desk) read(name string) []byte {
	d.Helper()
	b, err := os.ReadFile(d.path(name))
	d.check(err)
	return b
}

func write[T string | []byte](d *desk, name string, content T) {
	d.Helper()
	d.check(os.WriteFile(d.path(name), []byte(content), 0o644))
}

func (d *desk) exists(name string) bool {
	_, err := os.Stat(d.path(name))
	return err == nil
}

func (d *desk) files() (names []string) {
	entries, err := os.ReadDir(d.dir)
	d.check(err)
	for _, e := range entries {
		names = append(names, e.Name())
	}
	return names
}

func (d *desk) waitFor(what string, done func() bool) {
	d.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			d.Fatal("gave up waiting for ", what)
		}
	}
}

// shared lists the files of the shared material that match, by name.
func shared(t *testing.T, patterns ...string) map[string]string {
	t.Helper()
	if os.Getenv("PACK_SHARED") == "" {
		t.Skip("PACK_SHARED is not set")
	}
	files := map[string]string{}
	for _, pattern := range patterns {
		list, err := filepath.Glob(filepath.Join(os.Getenv("PACK_SHARED"), pattern))
		if len(list) == 0 {
			t.Fatal(cmp.Or(err, fmt.Errorf("nothing matches %s", pattern)))
		}
		for _, path := range list {
			files[filepath.Base(path)] = path
		}
	}
	return files
}
