package job

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"pack/internal/spelling"
	"pack/job/internal/plan"
	"pack/media"
)

// Rung is one rendition of a [Ladder]. Its text is SIZE@RATE@FPS, as in "1280x720@3400k" or "640x360@800k@25".
type Rung struct {
	// Size is the frame into which the picture is fitted.
	Size media.Size
	// VideoRate is 0 for one that suits the size.
	VideoRate media.BitRate
	// FrameRate is zero for the ladder's top rate. Any other must divide that.
	FrameRate media.FrameRate
}

func (r Rung) String() string {
	parts := []string{r.Size.String(), "", ""}
	if r.VideoRate != 0 {
		parts[1] = plan.Kilobits(r.VideoRate)
	}
	switch rate := r.FrameRate; {
	case rate == media.FrameRate{}:
	case rate.Den == 1:
		parts[2] = fmt.Sprint(rate.Num)
	default:
		parts[2] = fmt.Sprintf("%d/%d", rate.Num, rate.Den)
	}
	return strings.TrimRight(strings.Join(parts, "@"), "@")
}

// MarshalText writes what [ParseRung] reads.
func (r Rung) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText is [ParseRung].
func (r *Rung) UnmarshalText(text []byte) (err error) {
	*r, err = ParseRung(string(text))
	return err
}

var (
	// sizeWithRate is as in 720p50.
	sizeWithRate = regexp.MustCompile(`^(.*\dp) ?(\d[\d.,/]*)$`)
	// lineCount is as in 432p.
	lineCount = regexp.MustCompile(`^(\d{2,4}) ?p$`)
	// rungStart matches what follows a comma that parts two rungs, and does not mark a fraction.
	rungStart = regexp.MustCompile(`^(?:\D|\d+ ?[x*:] ?\d|\d{3,} ?p|[48]k ?(?:@|uhd|$))`)
)

// ParseRung reads SIZE, SIZE@RATE or SIZE@RATE@FPS, with the parts that [media.ParseSize], [media.ParseBitRate] and
// [media.ParseFrameRate] read. Any other count of lines, such as 432p, is 16:9, and 720p50 has the frame rate too.
func ParseRung(s string) (Rung, error) {
	r, err := parseRung(s)
	if err != nil {
		return Rung{}, fmt.Errorf("%q is not a rung such as 1280x720@3.4M or 360p@800k@25: %w", s, err)
	}
	return r, nil
}

func parseRung(s string) (r Rung, err error) {
	size, rest, _ := strings.Cut(spelling.Fold(s), "@")
	rate, fps, _ := strings.Cut(rest, "@")
	size = strings.TrimSpace(size)
	if m := sizeWithRate.FindStringSubmatch(size); m != nil && fps == "" {
		size, fps = m[1], m[2]
	}
	if r.Size, err = parseRungSize(size); err != nil {
		return r, err
	}
	if strings.TrimSpace(rate) != "" {
		if r.VideoRate, err = parseRungRate(rate); err != nil {
			return r, err
		}
	}
	if fps != "" {
		r.FrameRate, err = media.ParseFrameRate(fps)
	}
	return r, err
}

func parseRungSize(s string) (media.Size, error) {
	size, err := media.ParseSize(s)
	m := lineCount.FindStringSubmatch(s)
	if err == nil || m == nil {
		return size, err
	}
	lines, _ := strconv.Atoi(m[1]) // it has at most four digits
	evenWidth := (lines*16 + 9) / 18 * 2
	return media.ParseSize(fmt.Sprintf("%dx%d", evenWidth, lines))
}

// parseRungRate refuses what can only be a frame rate, or a rate without its unit.
func parseRungRate(s string) (media.BitRate, error) {
	const least = 20_000
	rate, err := media.ParseBitRate(s)
	if err == nil && rate < least {
		return 0, fmt.Errorf("%q is %d bit/s: add k or M, and put any frame rate after a second @", s, int64(rate))
	}
	return rate, err
}

// ParseRungs reads one rung, or several with commas or semicolons between them.
func ParseRungs(s string) ([]Rung, error) {
	var rungs []Rung
	for list := range strings.SplitSeq(s, ";") {
		for _, text := range splitRungs(list) {
			rung, err := ParseRung(text)
			if err != nil {
				return nil, err
			}
			rungs = append(rungs, rung)
		}
	}
	return rungs, nil
}

// splitRungs leaves the comma of 3,4M alone.
func splitRungs(list string) []string {
	var texts []string
	for piece := range strings.SplitSeq(list, ",") {
		if len(texts) == 0 || rungStart.MatchString(spelling.Fold(piece)) {
			texts = append(texts, piece)
		} else {
			texts[len(texts)-1] += "," + piece
		}
	}
	return texts
}
