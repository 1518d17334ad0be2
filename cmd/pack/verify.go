package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"pack/constrain"
	"pack/internal/fault"
	"pack/internal/outfile"
	"pack/internal/parse"
	"pack/job"
	"pack/verify"
)

func (a *app) verifyCommand() *cobra.Command {
	var (
		profile, page, program string
		ignore                 []string
		asJSON, aligned        bool
	)
	c := &cobra.Command{
		Use: "verify [flags] FILE...", Short: "Judge transport streams by the buffer model and a profile's rules",
		Long: "Judge transport streams by the buffer model and a profile's rules. FILE may be - for standard input.\n" +
			"With --aligned, the files are also held against each other as the renditions of one adaptive set.\n" +
			"The exit code is 0 if all pass, 1 if one fails or cannot be judged, " +
			"and 3 if one is not a transport or program stream.",
	}
	c.Flags().StringVar(&profile, "profile", "", judgingProfileHelp)
	c.Flags().StringSliceVar(&ignore, "ignore", nil, "waive this `RULE`; pack rules lists them")
	c.Flags().StringVar(&program, "program", "", "judge only the program of this `NUMBER`")
	c.Flags().BoolVar(&aligned, "aligned", false, "also check that the files are an aligned adaptive set")
	c.Flags().BoolVar(&asJSON, "json", false, "print one JSON object for each file, and then one for a set")
	c.Flags().StringVar(&page, "report", "", "write an HTML report on one stream, or on an --aligned set, to `FILE`")
	decode := c.Flags().Bool("decode", false, decodeHelp)
	c.RunE = func(c *cobra.Command, files []string) error {
		if len(files) == 0 {
			return usageError(c)
		}
		filePage := page
		if aligned {
			filePage = "" // the page is the set's
			if err := checkSetFiles(files); err != nil {
				return err
			}
		}
		if filePage != "" && len(files) > 1 {
			return fault.Usage.Errorf("--report describes one stream: verify the files one at a time")
		}
		if !c.Flags().Changed("profile") {
			profile = constrain.SCTE215
		}
		p, err := constrain.LoadProfile(profile)
		if err = errors.Join(err, outfile.CheckReport(page, files...)); err != nil {
			return err
		}
		options := verify.Options{
			Profile: p.Base,
			Ignore:  slices.Concat(p.Waive, ignore),
			Plots:   filePage != "",
			Aligned: aligned,
			Limits:  job.Limits(p),
		}
		if !c.Flags().Changed("profile") {
			options.Profile = "" // a program stream then gets h222
		}
		if c.Flags().Changed("program") {
			number, err := parse.Program(program)
			if err != nil {
				return fault.Usage.Errorf("--program: %w", err)
			}
			options.Program = int(number)
		}
		if *decode {
			if options.Decoder, err = job.Decoder(); err != nil {
				return err
			}
		}
		var worst fault.Kind
		var set []*verify.Report
		for _, file := range files {
			report, kind, err := a.verifyFile(c.Context(), file, options, asJSON, filePage)
			if err != nil {
				return err
			}
			worst = max(worst, kind)
			if aligned {
				set = append(set, report)
			}
		}
		if aligned {
			kind, err := a.verifySet(set, asJSON, page)
			if err != nil {
				return err
			}
			worst = max(worst, kind)
		}
		if worst != 0 {
			return reported(worst)
		}
		return nil
	}
	return c
}

// judge verifies the stream in a file, or on standard input for "-".
func judge(ctx context.Context, path string, o verify.Options) (*verify.Report, error) {
	verifier, err := verify.New(o)
	if err != nil {
		return nil, err
	}
	if err := pour(ctx, verifier, path); err != nil {
		return nil, err
	}
	report, err := verifier.Report()
	if err != nil {
		return nil, err
	}
	report.File = path
	return report, nil
}

// verifyFile returns an error only for what should stop the other files too.
// The report of a file that cannot be read has only its name, and is incomplete.
func (a *app) verifyFile(
	ctx context.Context,
	file string,
	o verify.Options,
	asJSON bool,
	page string,
) (*verify.Report, fault.Kind, error) {
	a.answered.Store(false) // each file has an answer of its own
	r, err := judge(ctx, file, o)
	if kind := fault.KindOf(err); err != nil && (kind == fault.Input || errors.Is(err, verify.ErrNoProgram)) {
		f := failureOf(fmt.Errorf("%q: %w", file, err))
		f.File = file
		a.log.Error(f.Error)
		a.printFailure(f)
		unread := &verify.Report{
			File:    file,
			Verdict: verify.Incomplete,
		}
		return unread, kind, nil
	} else if err != nil {
		return nil, 0, err
	}
	r.Reword(spell)
	err = writePage(page, r)
	if asJSON {
		err = cmp.Or(a.printResult(a.stdout, r, err), err)
	} else if !a.quiet || r.Verdict != verify.Pass {
		err = cmp.Or(a.print(a.stdout, reportText(r)), err)
	}
	if r.Verdict != verify.Pass {
		return r, fault.Nonconforming, err
	}
	return r, 0, err
}

// writePage writes the HTML report of a stream or of a set, unless path is "".
func writePage(path string, r interface{ WriteHTML(io.Writer) error }) error {
	if path == "" {
		return nil
	}
	var b bytes.Buffer
	if err := r.WriteHTML(&b); err != nil {
		return err
	}
	return outfile.WriteFile(path, b.Bytes())
}
