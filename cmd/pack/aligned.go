package main

import (
	"cmp"
	"fmt"
	"os"
	"strings"

	"pack/internal/fault"
	"pack/verify"
)

// checkSetFiles refuses a file that is named twice, since it would agree with itself.
func checkSetFiles(files []string) error {
	found := make([]os.FileInfo, len(files))
	for i, file := range files {
		if file != "-" {
			found[i], _ = os.Stat(file) // reading it gives the cause
		}
		for j, earlier := range files[:i] {
			if file == earlier || found[i] != nil && found[j] != nil && os.SameFile(found[i], found[j]) {
				return fault.Usage.Errorf("%q and %q are the same stream: --aligned takes each rendition once",
					earlier, file)
			}
		}
	}
	return nil
}

// verifySet prints the verdict on a set, after those of its files.
func (a *app) verifySet(reports []*verify.Report, asJSON bool, page string) (fault.Kind, error) {
	a.answered.Store(false) // the set has an answer of its own
	set := verify.Align(reports...)
	set.Reword(spell)
	err := writePage(page, set)
	if asJSON {
		err = cmp.Or(a.printResult(a.stdout, set, err), err)
	} else if !a.quiet || set.Verdict != verify.Pass {
		err = cmp.Or(a.print(a.stdout, alignmentText(set)), err)
	}
	if set.Verdict != verify.Pass {
		return fault.Nonconforming, err
	}
	return 0, err
}

func alignmentText(set *verify.Alignment) string {
	var out page
	out.heading("alignment of %s: %s", plural(int64(len(set.Renditions)), "rendition"), set.Verdict)
	switch {
	case set.Boundaries == 0:
	case set.Basis == verify.ByRandomAccess:
		out.line("compared", "%s, since no video has EBPs", plural(int64(set.Boundaries), "random access point"))
	default:
		out.line("compared", "EBPs at %s", plural(int64(set.Boundaries), "time"))
	}
	for _, r := range set.Renditions {
		out.line("rendition", "%s", renditionText(r))
	}
	for _, f := range set.Findings {
		out.setFinding(string(f.Severity), f)
	}
	for _, f := range set.Waived {
		out.setFinding("waived", f)
	}
	if len(set.Ignored) > 0 {
		out.line("ignored", "%s", strings.Join(set.Ignored, ", "))
	}
	for _, u := range set.Unchecked {
		if u.File == "" {
			out.line("unchecked", "%s", u.Reason)
		} else {
			out.line("unchecked", "%s, %s: %s", u.File, where(u.PID), u.Reason)
		}
	}
	return out.String()
}

func renditionText(r verify.Rendition) string {
	parts := []string{fmt.Sprintf("%s: %s by itself", r.File, r.Verdict)}
	if r.FirstPTS != nil {
		parts = append(parts, fmt.Sprintf("%.3f s from PTS %d", r.Seconds, *r.FirstPTS))
	}
	for _, t := range r.Tracks {
		text := fmt.Sprintf("PID %d, %s, %s", t.PID, t.Codec, plural(int64(t.EBPs), "EBP"))
		if t.Kind == "video" {
			text += ", " + plural(int64(t.RandomAccessPoints), "random access point")
		}
		parts = append(parts, text)
	}
	if r.Cues > 0 {
		parts = append(parts, plural(int64(r.Cues), "splice point"))
	}
	return strings.Join(parts, "; ")
}

func (p *page) setFinding(label string, f verify.SetFinding) {
	times := "once,"
	if f.Count > 1 {
		times = fmt.Sprintf("%d times, first", f.Count)
	}
	p.line(label, "%s in %s on %s, %s at packet %d (%.3f s) [%s]",
		f.Rule, f.File, where(f.PID), times, f.First.Packet, f.First.Seconds, f.Clause)
	p.line("", "%s", f.Message)
}
