package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"pack/cmd/pack/internal/adi"
	"pack/constrain"
	"pack/internal/essence"
	"pack/internal/fault"
	"pack/internal/outfile"
	"pack/internal/relay"
	"pack/job"
	"pack/verify"
)

const adiHelp = `Verify a stream, and write its CableLabs ADI 1.1 file. The technical fields are read from the stream.
The meta file is TOML, with ADI's own names as keys. Provider, Provider_ID, Asset_ID and Title are enough.
STREAM and ADI.XML may be - for a pipe. A stream that does not pass gets no file, and the exit code is 1.`

// adiOrder is one run of pack adi.
type adiOrder struct {
	meta, stream, output string
	profile              string
	ignore               []string
	force, json          bool
}

// adiResult is the verifier's report, with what was written. Its JSON form gains fields, but never loses or
// changes one.
type adiResult struct {
	*verify.Report
	SizeBytes int64  `json:"size_bytes"`
	MD5       string `json:"md5"`
	// ADI is the file's name. It and the lists are empty if the stream has not passed.
	ADI      string      `json:"adi,omitempty"`
	Fields   []adi.Field `json:"fields"`
	Notes    []string    `json:"notes"`
	Warnings []string    `json:"warnings"`
}

func (a *app) adiCommand() *cobra.Command {
	var o adiOrder
	c := &cobra.Command{
		Use:   "adi --meta FILE.toml [flags] STREAM ADI.XML",
		Short: "Verify a stream, and write its CableLabs ADI 1.1 file",
		Long:  adiHelp,
		Args:  exactly(2),
	}
	c.Flags().StringVar(&o.meta, "meta", "", "the title's metadata, in a TOML `FILE`")
	c.Flags().StringVar(&o.profile, "profile", "", judgingProfileHelp)
	c.Flags().StringSliceVar(&o.ignore, "ignore", nil, "waive this `RULE`; pack rules lists them")
	c.Flags().BoolVar(&o.force, "force", false, "replace an existing ADI.XML")
	c.Flags().BoolVar(&o.json, "json", false, "print the report and the fields as JSON")
	c.RunE = func(c *cobra.Command, args []string) error {
		if o.meta == "" {
			return fault.Usage.Errorf("--meta must name a TOML file with Provider, Provider_ID, Asset_ID and Title")
		}
		o.stream = args[0]
		o.output = args[1]
		result, err := o.run(c.Context())
		if result == nil {
			return err
		}
		return cmp.Or(a.printADI(result, o), err)
	}
	return c
}

// run has a result once the file is written, and for a stream that does not pass.
func (o adiOrder) run(ctx context.Context) (*adiResult, error) {
	options, err := o.verifyOptions()
	if err != nil {
		return nil, err
	}
	if err := outfile.Check(o.output, o.force, o.stream, o.meta, o.profile); err != nil {
		return nil, err
	}
	meta, err := adi.ReadMeta(o.meta)
	if err != nil {
		return nil, err
	}
	out, err := outfile.Create(o.output)
	if err != nil {
		return nil, err
	}
	defer out.Discard()

	stream, err := measure(ctx, o.stream, options)
	if err != nil {
		return nil, err
	}
	result := &adiResult{
		Report:    stream.Report,
		SizeBytes: stream.SizeBytes,
		MD5:       stream.MD5,
		Fields:    []adi.Field{},
		Notes:     []string{},
		Warnings:  []string{},
	}
	if result.Verdict != verify.Pass {
		return result, fault.Nonconforming.Errorf("%q did not pass verification, so it gets no ADI file", o.stream)
	}
	described, err := adi.Describe(meta, stream, time.Now())
	if err != nil {
		return nil, err
	}
	if _, err := out.Write(described.XML()); err != nil {
		return nil, err
	}
	if err := out.Keep("", o.force); err != nil {
		return nil, err
	}
	result.ADI = o.output
	result.Fields = described.Fields()
	result.Notes = append(result.Notes, described.Notes.All...)
	result.Warnings = append(result.Warnings, described.Notes.Warnings...)
	return result, nil
}

func (o adiOrder) verifyOptions() (verify.Options, error) {
	p, err := constrain.LoadProfile(cmp.Or(o.profile, constrain.SCTE215))
	if err != nil {
		return verify.Options{}, err
	}
	options := verify.Options{
		Ignore: slices.Concat(p.Waive, o.ignore),
		Limits: job.Limits(p),
	}
	if o.profile != "" {
		options.Profile = p.Base
	}
	return options, nil
}

// measure reads a stream once, for its verdict, its formats and its checksum.
func measure(ctx context.Context, path string, o verify.Options) (adi.Stream, error) {
	o.Essence = new(essence.Log)
	verifier, err := verify.New(o)
	if err != nil {
		return adi.Stream{}, err
	}
	digest := relay.NewDigest()
	summer := relay.New(digest) // beside the verifier, not behind it
	err = pour(ctx, io.MultiWriter(summer, verifier), path)
	if err := cmp.Or(err, summer.Close()); err != nil {
		return adi.Stream{}, fmt.Errorf("%q: %w", path, err)
	}
	report, err := verifier.Report()
	if err != nil {
		return adi.Stream{}, fmt.Errorf("%q: %w", path, err)
	}
	report.File = path
	report.Reword(spell)
	return adi.Stream{
		Path:      path,
		Report:    report,
		Essence:   o.Essence,
		SizeBytes: digest.Bytes(),
		MD5:       digest.MD5(),
	}, nil
}

func (a *app) printADI(r *adiResult, o adiOrder) error {
	w := a.stdout
	xmlOnStdout := outfile.IsStdout(o.output)
	if xmlOnStdout {
		w = a.stderr
	}
	switch {
	case o.json:
		return a.printJSON(w, r)
	case a.quiet && r.Verdict == verify.Pass:
		for _, note := range r.Notes {
			if slices.Contains(r.Warnings, note) {
				a.log.Warn(note)
			} else {
				a.log.WithField(routineField, true).Warn(note)
			}
		}
		return nil
	case xmlOnStdout && a.logFormat == "json":
		for line := range strings.Lines(adiText(r)) {
			a.log.Info(strings.TrimSpace(line))
		}
		return nil
	}
	return a.print(w, adiText(r))
}

// adiSummary names the fields that the summary shows, beside the size and the checksum.
var adiSummary = []string{
	"Run_Time", "Closed_Captioning", "Audio_Type", "Languages", "Resolution", "Frame_Rate", "Codec", "Bit_Rate",
}

func adiText(r *adiResult) string {
	if r.Verdict != verify.Pass {
		return reportText(r.Report)
	}
	var out page
	out.verdict(r.Report)
	out.file(r.SizeBytes, r.MD5)
	out.findings(r.Report)
	out.heading("%s: written", r.ADI)
	for _, f := range r.Fields {
		if slices.Contains(adiSummary, f.Name) {
			out.line(f.Class, "%s: %s", f.Name, f.Value)
		}
	}
	out.notes(&job.Planned{Notes: r.Notes, Warnings: r.Warnings})
	return out.String()
}
