package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"pack/internal/extract"
	"pack/internal/fault"
	"pack/internal/outfile"
)

func (a *app) extractCommand() *cobra.Command {
	var (
		layer int
		force bool
	)
	c := &cobra.Command{
		Use:   "extract [flags] INPUT OUTPUT",
		Short: "Re-assemble the video of a transport or program stream, as Annex B",
		Args:  exactly(2),
	}
	c.Flags().IntVar(&layer, "layer", 0, "stop at layer `N`, where the base is 0 (default: all layers)")
	c.Flags().BoolVar(&force, "force", false, "replace an existing OUTPUT")
	c.RunE = func(c *cobra.Command, args []string) error {
		switch {
		case !c.Flags().Changed("layer"):
			layer = extract.AllLayers
		case layer < 0:
			return fault.Usage.Errorf("--layer counts from 0, which is the base")
		}
		if isTerminal(args[1]) {
			return errTerminal
		}
		if err := outfile.Check(args[1], force, args[0]); err != nil {
			return err
		}
		r, err := extractFile(c.Context(), args[0], args[1], layer, force)
		if err != nil {
			return fmt.Errorf("%q: %w", args[0], err)
		}
		for _, note := range r.Notes {
			a.log.Warn(note)
		}
		a.log.Infof("wrote %d of %d layers of %s to %q", r.Layers, r.Available, r.Codec, args[1])
		return nil
	}
	return c
}

func extractFile(ctx context.Context, input, output string, layer int, force bool) (r extract.Result, err error) {
	out, err := outfile.Create(output)
	if err != nil {
		return r, err
	}
	defer out.Discard()
	e := extract.New(out, layer)
	if err := pour(ctx, e, input); err != nil {
		return r, err
	}
	if r, err = e.Close(); err != nil {
		return r, err
	}
	return r, out.Keep("", force)
}
