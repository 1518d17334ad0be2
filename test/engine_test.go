//go:build cgo && image

package test

import (
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"net"
	"os"
	"strings"
	"sync"
	"syscall"
)

// An engine is a Docker daemon. It prints as the option that names it, so that no command reaches the default one.
type engine struct {
	host string
	// importing keeps two tests from making the same base.
	importing *sync.Mutex
}

func (e engine) String() string { return "--host " + e.host }

func (e engine) docker(d *desk, args ...any) outcome {
	d.Helper()
	return d.run("docker", e, words(args...))
}

// startEngine starts a daemon that lasts as long as the test, unless PACK_DOCKER_HOST names one.
func startEngine(d *desk) engine {
	if os.Geteuid() != 0 {
		d.Fatal("these tests need root, to start dockerd and to give folders to other users")
	}
	e := engine{
		host:      os.Getenv("PACK_DOCKER_HOST"),
		importing: new(sync.Mutex),
	}
	if e.host != "" {
		return e
	}
	if _, err := net.InterfaceByName("docker0"); err == nil {
		d.Fatal("a second dockerd would remove this host's bridge docker0: " +
			"set PACK_DOCKER_HOST to the address of the Docker that runs here, and the tests use that")
	}
	e.host = "unix://" + d.path("socket")
	write(d, "daemon.json", "{}")
	daemon := d.command("dockerd", "--bridge=none --iptables=false --ip-forward=false --ip-masq=false", e,
		"--config-file daemon.json --containerd-namespace pack-test",
		[]string{"--data-root", d.path("data"), "--exec-root", d.path("run"), "--pidfile", d.path("pid")})
	// It also stops if the tests time out.
	daemon.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM}
	wait := d.start(daemon)
	d.Cleanup(func() {
		_ = daemon.Process.Signal(syscall.SIGTERM) // it may have failed to start
		if o := wait(); o.code != 0 {
			d.Errorf("dockerd ended with %d:\n%s", o.code, o.stderr)
		}
		// Containers on the host's network leave this mounted.
		_ = syscall.Unmount(d.path("run/netns/default"), syscall.MNT_DETACH)
	})
	d.waitFor("dockerd", func() bool { return d.try("docker", e, "version").code == 0 })
	return e
}

// containerName gives a new name. The container that takes it is removed after the test.
func (e engine) containerName(d *desk) string {
	name := "pack-test-" + rand.Text()
	d.Cleanup(func() { d.try("docker", e, "rm --force", name) })
	return name
}

func (e engine) has(d *desk, image string) bool {
	return d.try("docker", e, "image inspect", image).code == 0
}

// importBase stands in for Debian's slim image, so that nothing is pulled from a registry.
func (e engine) importBase(d *desk, suite string) string {
	e.importing.Lock()
	defer e.importing.Unlock()
	name := "pack-test-base:" + suite
	if !e.has(d, name) {
		archive := strings.TrimSpace(d.run(d.root()+"/scripts/debian-base", suite).stdout)
		e.docker(d, "import", []string{archive}, name)
	}
	return name
}

const modulesInImage = "/modules"

// addGo stands in for Go's image: the base with this host's Go, and its module cache to serve as a proxy.
func (e engine) addGo(d *desk, base, checkout string) string {
	sums7 := string(d.read(checkout + "/internal/libav/libav7.sum"))
	host := strings.Split(d.run("go", "env GOROOT GOMODCACHE GOVERSION").stdout, "\n")
	content := sha256.Sum256(fmt.Append(d.read(checkout+"/go.sum"), sums7, host))
	name := fmt.Sprintf("%s-go-%x", base, content[:4])
	if e.has(d, name) {
		return name
	}
	binding := strings.Fields(sums7)
	for _, modules := range []string{"", binding[0] + "@" + binding[1]} {
		d.run("go", "-C", []string{checkout}, "mod download -modfile=go.mod", modules)
	}
	container := e.containerName(d)
	e.docker(d, "create --pull never --name", container, base, "sh")
	e.docker(d, "cp --follow-link", []string{host[0], container + ":/usr/local/go"})
	e.docker(d, "cp", []string{host[1] + "/cache/download", container + ":" + modulesInImage})
	e.docker(d, "commit --change", []string{"ENV PATH=/usr/local/go/bin:/usr/sbin:/usr/bin"}, container, name)
	return name
}
