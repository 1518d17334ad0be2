package cgroup

import (
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"
)

type files map[string]string

func (f files) system() fstest.MapFS {
	root := fstest.MapFS{}
	for name, content := range f {
		root[name] = &fstest.MapFile{Data: []byte(content + "\n")}
	}
	return root
}

const (
	members    = "proc/self/cgroup"
	mountinfo  = "proc/self/mountinfo"
	mountedTwo = "30 23 0:26 / /cg rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate"
)

var hosts = map[string]struct {
	files  files
	cpu    Cores
	memory Allowance
}{
	"no cgroups": {},
	"version 2 in a namespace": {
		files: files{
			members:             "0::/",
			mountinfo:           mountedTwo,
			"cg/cpu.max":        "150000 100000",
			"cg/memory.max":     "1000",
			"cg/memory.current": "700",
			"cg/memory.stat":    "anon 100\nfile 600\nshmem 100\ninactive_file 300\nactive_file 200",
		},
		cpu:    1.5,
		memory: Allowance{1000, 200},
	},
	"version 2 without limits": {
		files: files{
			members:           "0::/a",
			mountinfo:         mountedTwo,
			"cg/a/cpu.max":    "max 100000",
			"cg/a/memory.max": "max",
		},
	},
	"an ancestor is tighter": {
		files: files{
			members:                      "0::/job/step/task",
			mountinfo:                    mountedTwo,
			"cg/job/cpu.max":             "50000 100000",
			"cg/job/memory.max":          "2000",
			"cg/job/memory.current":      "1900",
			"cg/job/step/cpu.max":        "200000 100000",
			"cg/job/step/memory.max":     "1000",
			"cg/job/step/memory.current": "10",
		},
		cpu:    0.5,
		memory: Allowance{2000, 1900},
	},
	"version 1 in a container, beside version 2": {
		files: files{
			members: "5:cpuset:/\n4:memory:/docker/a b\n2:cpu,cpuacct:/docker/a b\n0::/",
			mountinfo: mountedTwo + `
31 23 0:27 / /v1/cpuset ro - cgroup cgroup rw,cpuset
32 23 0:28 /docker/a\040b /v1/cpu ro - cgroup cgroup rw,cpu,cpuacct
33 23 0:29 /docker/a /v1/other ro - cgroup cgroup rw,memory
34 23 0:29 /docker/a\040b /v1/memory ro - cgroup cgroup rw,memory`,
			"v1/cpu/cpu.cfs_quota_us":         "100000",
			"v1/cpu/cpu.cfs_period_us":        "100000",
			"v1/other/memory.limit_in_bytes":  "1",
			"v1/memory/memory.limit_in_bytes": "4096",
			"v1/memory/memory.usage_in_bytes": "3000",
			"v1/memory/memory.stat":           "inactive_file 5\ntotal_inactive_file 1000\ntotal_active_file 500",
		},
		cpu:    1,
		memory: Allowance{4096, 1500},
	},
	"version 1 without limits": {
		files: files{
			members:                    "1:cpu,memory:/",
			mountinfo:                  "32 23 0:28 / /v1 ro - cgroup cgroup rw,cpu,memory",
			"v1/cpu.cfs_quota_us":      "-1",
			"v1/cpu.cfs_period_us":     "100000",
			"v1/memory.limit_in_bytes": "9223372036854771712",
		},
	},
	"outside the namespace": {
		files: files{
			members:         "0::/../other",
			mountinfo:       mountedTwo,
			"cg/cpu.max":    "100000 100000",
			"cg/memory.max": "1000",
		},
	},
}

func TestLimits(t *testing.T) {
	for name, host := range hosts {
		t.Run(name, func(t *testing.T) {
			quota, limited := cpu(host.files.system())
			if quota != host.cpu || limited != (host.cpu != 0) {
				t.Errorf("CPU: got %g, %t, want %g", quota, limited, host.cpu)
			}
			allowance, limited := memory(host.files.system())
			if diff := cmp.Diff(host.memory, allowance); diff != "" || limited != (host.memory.Limit != 0) {
				t.Errorf("memory: limited is %t\n%s", limited, diff)
			}
		})
	}
}

func FuzzGroups(f *testing.F) {
	for _, host := range hosts {
		f.Add(host.files[members], host.files[mountinfo])
	}
	f.Fuzz(func(t *testing.T, member, mounted string) {
		root := files{members: member, mountinfo: mounted}.system()
		if quota, limited := cpu(root); limited {
			t.Errorf("a quota of %g with no file that states one", quota)
		}
	})
}
