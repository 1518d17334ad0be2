//go:build cgo && image

package test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// checkout clones the project's last commit into the desk.
func (d *desk) checkout() string {
	root, err := filepath.Abs("..")
	d.check(err)
	d.run("git", "clone -q", []string{"file://" + root}, "src")
	return d.path("src")
}

// mainJob runs it in the desk's folder, and has FFmpeg read the result.
func (d *desk) mainJob(command ...string) {
	d.Helper()
	d.clip(2)
	d.contains(d.run(command[0], command[1:], "--profile scte215 in.mov out.ts").stdout, "out.ts: pass")
	equal(d, "pictures", len(d.hashes("out.ts")), 50)
}

const installedFiles = "share/man/man1/pack.1|share/bash-completion/completions/pack|share/fish/vendor_completions.d/pack.fish|/_pack|share/doc/pack/README.md"

func TestInstall(t *testing.T) {
	d := newDesk(t)
	prefix := d.path("a prefix")
	d.run("make", "-C", []string{d.checkout(), "PREFIX=" + prefix}, "install")
	d.check(os.RemoveAll(d.path("src")))
	d.contains(d.run("find", []string{prefix}).stdout, installedFiles)
	d.mainJob(prefix + "/bin/pack")
}

// bareDebian makes an image of the smallest Debian 12, from this host's own package sources.
func (d *desk) bareDebian(name string) {
	if os.Geteuid() != 0 {
		d.Skip("mmdebstrap and buildah's chroot isolation need root")
	}
	write(d, "storage.conf", fmt.Sprintf("[storage]\ndriver = \"vfs\"\ngraphroot = %q\nrunroot = %q\n", d.path("graph"), d.path("run")))
	d.env = append(d.env, "CONTAINERS_STORAGE_CONF="+d.path("storage.conf"), "STORAGE_DRIVER=vfs", "BUILDAH_ISOLATION=chroot")
	sources, err := filepath.Glob("/etc/apt/sources.list.d/debian.sources")
	d.check(err)
	d.run("mmdebstrap", "--quiet --variant=minbase bookworm base.tar", sources)
	d.run("buildah", "from --name base scratch")
	d.run("buildah", "add base base.tar /")
	d.run("buildah", "config --env PATH=/usr/local/go/bin:/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin base")
	d.run("buildah", "commit --quiet base", name)
}

// inside gives the command that runs a program in a container, with the desk's folder as /data.
func (d *desk) inside(container string, program ...string) []string {
	d.check(os.Chmod(d.dir, 0o777))
	return append([]string{"buildah", "run", "-v", d.dir + ":/data", "--workingdir", "/data", container, "--"}, program...)
}

func TestDeb(t *testing.T) {
	d := newDesk(t)
	d.bareDebian("bare")
	d.run("make", "-C", []string{d.checkout()}, "deb")
	install := d.inside("base", "sh", "-ec", "apt-get update -qq; apt-get install -y -qq --no-install-recommends ./src/out/pack_*.deb >/dev/null; dpkg -L pack")
	d.contains(d.run(install[0], install[1:]).stdout, installedFiles)
	d.check(os.RemoveAll(d.path("src")))
	d.mainJob(d.inside("base", "pack")...)
}

func TestImage(t *testing.T) {
	d := newDesk(t)
	d.bareDebian("bare")
	// The build image is the bare one with this host's Go, and the modules come from this host's cache.
	src := d.checkout()
	d.run("go", "-C", []string{src}, "mod download")
	goEnv := strings.Split(d.run("go", "env GOROOT GOMODCACHE").stdout, "\n")
	d.run("buildah", "copy base", goEnv[:1], "/usr/local/go")
	d.run("buildah", "commit --quiet base with-go")
	d.run("buildah", "build --pull-never -t pack --build-arg BUILD_IMAGE=localhost/with-go --build-arg RUNTIME_IMAGE=localhost/bare",
		"--build-arg GOPROXY=file:///modules --build-arg GOSUMDB=off -v", []string{goEnv[1] + "/cache/download:/modules:ro"}, "-f src/docker/Dockerfile src")
	d.check(os.RemoveAll(src))

	type config struct {
		User, WorkingDir string
		Entrypoint       []string
	}
	c := decodeJSON[struct{ OCIv1 struct{ Config config } }](d, d.run("buildah", "inspect --type image pack").stdout).OCIv1.Config
	equal(d, "configuration", c, config{"1000:1000", "/data", []string{"/usr/local/bin/pack"}})
	d.run("buildah", "from --name job --pull-never pack")
	d.mainJob(d.inside("job", c.Entrypoint...)...)
	equal(d, "owner", d.run("stat", "-c %u out.ts").stdout, "1000\n")
}
