//go:build cgo && image

package test

import (
	"cmp"
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"
)

// checkout clones the project's last commit into the desk.
func (d *desk) checkout() string {
	folder := d.path("a checkout")
	d.run("git", "clone -q", []string{"file://" + d.root(), folder})
	return folder
}

// mainJob runs the README's first command in the desk's folder, and has FFmpeg read the result.
func (d *desk) mainJob(command ...string) {
	d.Helper()
	d.clip(2)
	d.contains(d.run(command[0], command[1:], "--profile scte215 in.mov out.ts").stdout, "out.ts: pass")
	equal(d, "pictures", len(d.hashes("out.ts")), 50)
}

const installedFiles = "share/man/man1/pack.1|share/bash-completion/completions/pack|" +
	"share/fish/vendor_completions.d/pack.fish|/_pack|share/doc/pack/README.md"

func TestInstall(t *testing.T) {
	d := newDesk(t)
	prefix := d.path("a prefix")
	checkout := d.checkout()
	d.run("make", "-C", []string{checkout, "PREFIX=" + prefix}, "install")
	d.check(os.RemoveAll(checkout))
	d.contains(d.run("find", []string{prefix}).stdout, installedFiles)
	d.mainJob(prefix + "/bin/pack")
}

func TestDocker(t *testing.T) {
	e := startEngine(newDesk(t))
	t.Run("deb", func(t *testing.T) { e.testDeb(newDesk(t)) })
	for suite := range strings.FieldsSeq(cmp.Or(os.Getenv("PACK_SUITES"), "bookworm trixie")) {
		t.Run(suite, func(t *testing.T) { e.buildImage(newDesk(t), suite).test(t) })
	}
}

func (i image) test(t *testing.T) {
	for name, test := range map[string]func(*desk){
		"documented command": i.testDocumentedCommand,
		"another's folder":   i.testAnothersFolder,
		"size":               i.testSize,
		"cpus":               i.testCPUs,
		"memory":             i.testMemory,
		"stop":               i.testStop,
		"farm":               i.testFarm,
		"gpu":                i.testGPU,
	} {
		t.Run(name, func(t *testing.T) { test(newDesk(t)) })
	}
}

// The package is built on this host, so it is installed in a bare Debian of this host's release.
func (e engine) testDeb(d *desk) {
	suite := d.run("sh", "-c", []string{`. /etc/os-release; printf %s "$VERSION_CODENAME"`}).stdout
	checkout := d.checkout()
	d.run("make", "-C", []string{checkout}, "deb")
	name := e.containerName(d)
	e.docker(d, "run --detach --pull never --network host --workdir /data --name", name, d.volume(),
		e.importBase(d, suite), "sleep infinity")
	const install = "apt-get update -qq; " +
		"apt-get install -y -qq --no-install-recommends ./*/out/pack_*.deb >/dev/null; dpkg -L pack"
	d.contains(e.docker(d, "exec", name, "sh -ec", []string{install}).stdout, installedFiles)
	d.check(os.RemoveAll(checkout))
	d.mainJob(words("docker", e, "exec", name, "pack")...)
}

// An image is built from docker/Dockerfile.
type image struct {
	engine
	base, name, gpuName string
}

func (e engine) buildImage(d *desk, suite string) image {
	i := image{
		engine:  e,
		base:    e.importBase(d, suite),
		name:    "pack-test:" + suite,
		gpuName: "pack-test:" + suite + "-gpu",
	}
	checkout := d.checkout()
	build := words("build --network host --force-rm --file", []string{checkout + "/docker/Dockerfile", checkout},
		"--build-arg BUILD_IMAGE="+e.addGo(d, i.base, checkout), "--build-arg RUNTIME_IMAGE="+i.base,
		"--build-arg GOPROXY=file://"+modulesInImage, "--build-arg GOSUMDB=off")
	// Unlike BuildKit, this builder needs no plugin.
	d.env = append(d.env, "DOCKER_BUILDKIT=0")
	e.docker(d, build, "--tag", i.name)
	e.docker(d, build, "--target gpu --tag", i.gpuName)
	return i
}

// container gives docker's arguments to run the image, with the desk's folder as /data.
func (i image) container(d *desk, options ...any) []string {
	return words(i.engine, "run --rm --pull never --network none", d.volume(), words(options...), i.name)
}

func (d *desk) volume() []string {
	return []string{"--volume", d.dir + ":/data"}
}

// giveTo makes the desk's folder writable by that user alone.
func (d *desk) giveTo(user int) {
	d.check(os.Chmod(d.dir, 0o755))
	d.check(os.Chown(d.dir, user, user))
}

const (
	imageUser = 1000
	otherUser = 1234 // whom the image does not know
)

func (i image) testDocumentedCommand(d *desk) {
	d.contains(string(d.read(d.root()+"/docs/install.md")),
		`docker run --rm --user "$(id -u):$(id -g)" -v "$PWD:/data" pack --profile scte215 in.mov out.ts`)
	d.giveTo(otherUser)
	d.mainJob(words("docker", i.container(d, fmt.Sprintf("--user %d:%[1]d", otherUser)))...)
	equal(d, "owner", d.run("stat", "-c %u out.ts").stdout, fmt.Sprintln(otherUser))
}

func (i image) testAnothersFolder(d *desk) {
	d.clip(1)
	d.giveTo(otherUser)
	const advice = `runs as user 1000|docker run --user "$(id -u):$(id -g)"`
	for _, command := range []string{"in.mov out.ts", "farm plan --work-dir w in.mov /tmp/out.ts"} {
		d.contains(d.try("docker", i.container(d), command).stderr, advice)
	}
	d.check(os.Chmod(d.path("in.mov"), 0o600))
	d.contains(d.try("docker", i.container(d), "in.mov /tmp/out.ts").stderr, advice)

	d.check(os.Chmod(d.path("in.mov"), 0o644))
	d.giveTo(imageUser)
	o := d.run("docker", i.container(d), "-q --decode --report out.html in.mov out.ts")
	for line := range strings.Lines(o.stderr) {
		if !strings.HasPrefix(line, "pack: note: ") {
			d.Errorf("it said %q", line)
		}
	}
	equal(d, "owner", d.run("stat", "-c %u out.ts").stdout, fmt.Sprintln(imageUser))
}

func (i image) testSize(d *desk) {
	megabytes := func(name string) int {
		size, err := strconv.Atoi(strings.TrimSpace(i.docker(d, "image inspect --format {{.Size}}", name).stdout))
		d.check(err)
		return size / 1e6
	}
	base, whole := megabytes(i.base), megabytes(i.name)
	d.Logf("the base has %d MB, the image %d MB, and the gpu image %d MB", base, whole, megabytes(i.gpuName))
	const most = 280 // installing libav's packages adds over 400
	if whole-base > most {
		d.Errorf("the image adds %d MB to its base, want at most %d", whole-base, most)
	}
}

func (i image) testCPUs(d *desk) {
	d.clip(0.4)
	d.giveTo(imageUser)
	for options, threads := range map[string]int{
		"--cpus 1":                    1,
		"--cpus 0.5":                  1,
		"--cpus 1.5":                  2,
		"--cpus 1 --env GOMAXPROCS=3": 3,
	} {
		// x265 makes no pool for a picture too small to share out.
		o := d.run("docker", i.container(d, options), "--verbose --force --preset ultrafast --size 640x360 in.mov out.ts")
		d.contains(o.stderr, fmt.Sprintf("using %d threads", threads))
	}
}

func (i image) testMemory(d *desk) {
	d.ffmpeg(lavfi("testsrc2=s=1920x1080:r=25:d=2"), "-c:v libx264 -preset ultrafast in.mp4")
	d.giveTo(imageUser)
	o := d.try("docker", i.container(d, "--memory 128m --memory-swap 128m"), "-q in.mp4 out.ts")
	equal(d, "exit code", o.code, 4)
	equal(d, "errors", strings.Count(o.stderr, "pack: error: "), 1)
	d.contains(o.stderr, "memory")
	equal(d, "files", d.files(), []string{"in.mp4"})

	d.run("docker", i.container(d, "--memory 512m --memory-swap 512m"), "--size 256x144 in.mp4 out.ts")
}

func (i image) testStop(d *desk) {
	d.clip(60)
	d.giveTo(imageUser)
	name := i.containerName(d)
	wait := d.start(d.command("docker", i.container(d, "--name", name), "--preset veryslow --size 640x360 in.mov out.ts"))
	d.waitFor("pack to write", func() bool {
		open := d.try("docker", i.engine, "exec", name, "ls -l /proc/1/fd").stdout
		return strings.Count(open, "/data/") > strings.Count(open, "/data/in.mov")
	})
	began := time.Now()
	i.docker(d, "stop", name)
	o := wait()
	d.Log("docker stop took", time.Since(began))
	// After ten seconds Docker kills, which gives 137.
	equal(d, "exit code", o.code, 143)
	d.contains(o.stderr, "stopped by a signal")
	equal(d, "files", d.files(), []string{"in.mov"})
}

// In each container pack is process 1, so a name made from a process id would clash.
func (i image) testFarm(d *desk) {
	d.clip(4)
	d.giveTo(imageUser)
	plan := d.run("docker", i.container(d), "farm plan --work-dir w --chunk 2s --preset ultrafast in.mov out.ts")
	d.contains(plan.stdout, "2 chunks")
	var tasks []func() outcome
	for _, index := range []string{"0", "1", "1"} {
		container := i.container(d, "--env JOB_COMPLETION_INDEX="+index)
		tasks = append(tasks, d.start(d.command("docker", container, "farm task --work-dir w")))
	}
	for _, wait := range tasks {
		if o := wait(); o.code != 0 {
			d.Errorf("a task ended with %d: %s", o.code, o.stderr)
		}
	}
	d.contains(d.run("docker", i.container(d), "farm join --work-dir w").stdout, "out.ts: pass")
	equal(d, "pictures", len(d.hashes("out.ts")), 100)
}

// With no device, all that can be tried is that the drivers would load, and that pack still works beside them.
func (i image) testGPU(d *desk) {
	i.name = i.gpuName
	const drivers = "cd /usr/lib/x86_64-linux-gnu; ldd dri/iHD_drv_video.so dri/radeonsi_drv_video.so libmfx-gen.so.1.2"
	linked := d.run("docker", i.container(d, "--entrypoint sh"), "-ec", []string{drivers}).stdout
	equal(d, "missing libraries", strings.Count(linked, "not found"), 0)

	d.giveTo(imageUser)
	d.mainJob(words("docker", i.container(d))...)
	for _, encoder := range []string{"vaapi", "qsv"} {
		o := d.try("docker", i.container(d), "-q --encoder", encoder, "in.mov gpu.ts")
		equal(d, encoder+" without a device", o.code, 4)
	}
}
