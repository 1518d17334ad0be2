//go:build cgo

package test

import (
	"fmt"
	"testing"

	"pack/farm/batch"
)

// awkwardName would run a command if any shell read it.
const awkwardName = "a b'$(touch hacked)`touch hacked`%j é"

// batchOutcomes runs a list, and gives each row's outcome with its exit code.
func (d *desk) batchOutcomes(code int, args ...any) (list []string) {
	d.Helper()
	o := d.try(packPath, "batch --json --preset ultrafast", words(args...))
	equal(d, "exit code after "+o.stderr, o.code, code)
	for _, r := range decodeJSON[[]batch.Result](d, o.stdout) {
		list = append(list, fmt.Sprint(r.Outcome, r.ExitCode))
	}
	return list
}

func (d *desk) testBatch(flags string) {
	d.run("mkdir", "list")
	d.ffmpeg(pattern(1), tone(440, 1), prores, []string{"list/" + awkwardName + ".mov"})
	list := func(rate string) {
		write(d, "list/jobs.csv", fmt.Sprintf("\uFEFFWeek 3;;;\r\nInput;Output;Mux Rate;low_delay\r\n%[1]s.mov;%[1]s.ts;%[2]s;\r\nmissing.mov;b.ts;;\r\n;;;\r\n"+
			"%[1]s.mov;c.ts;fast;\r\n%[1]s.mov;d.ts;;Yes\r\n%[1]s.mov;d.ts;;\r\n", awkwardName, rate))
	}
	list("1,5M")
	equal(d, "first run", d.batchOutcomes(3, flags, "list/jobs.csv"), []string{"done0", "failed3", "failed2", "done0", "failed2"})
	d.contains(d.run(packPath, "verify", []string{"list/" + awkwardName + ".ts"}).stdout, "1.5 Mbit/s")
	d.signals(d.headers("list/d.ts"), "low_delay_hrd_flag[0]=1")
	equal(d, "second run", d.batchOutcomes(3, flags, "list/jobs.csv"), []string{"skipped0", "failed3", "failed2", "skipped0", "failed2"})

	list("2M")
	write(d, "list/d.ts", d.read("list/d.ts")[:1880])
	equal(d, "after changes", d.batchOutcomes(3, flags, "list/jobs.csv"), []string{"failed2", "failed3", "failed2", "failed2", "failed2"})
	equal(d, "with --force", d.batchOutcomes(3, flags, "--force list/jobs.csv"), []string{"done0", "failed3", "failed2", "done0", "failed2"})
	d.contains(d.try(packPath, "batch --preset ultrafast", flags, "list/jobs.csv").stdout, "3     skipped|exit 3|also written on line 7|0 done, 2 skipped, 3 failed")
	equal(d, "files that a shell made", d.run("find", ". -name hacked").stdout, "")
}

func TestBatch(t *testing.T) {
	d := newDesk(t)
	d.testBatch("")
	write(d, "bad.csv", "input,output,mux-rat\na,b,1M\n")
	d.refuse(3, "line 1|mux-rat", "batch bad.csv")
	write(d, "bad.csv", "input,output\nlist/d.ts,x.ts\nx.mov,list/d.ts\n")
	equal(d, "an output that is another row's input", d.batchOutcomes(2, "--force bad.csv"), []string{"done0", "failed2"})
}
