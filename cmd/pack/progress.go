package main

import (
	"fmt"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/sirupsen/logrus"
	"golang.org/x/term"
)

// logEvery is how often progress is logged where there is no terminal.
const logEvery = 10 * time.Second

// progress is a job.Observer that draws a bar on a terminal, and logs lines elsewhere.
type progress struct {
	mu       sync.Mutex
	log      *logrus.Logger
	terminal *os.File
	bar      *progressbar.ProgressBar

	// warned has what the user has been told already.
	warned []string

	stage           string
	done, total     int64
	started, logged time.Time
}

func (p *progress) useTerminal(f *os.File) {
	if term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" {
		p.terminal = f
	}
}

func (p *progress) Stage(name string, total int64) {
	p.finish()
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stage, p.done, p.total, p.started, p.logged = name, 0, total, time.Now(), time.Now()
	if p.terminal == nil {
		if total > 0 {
			name = fmt.Sprintf("%s: about %d frames", name, total)
		}
		p.log.WithFields(p.fields()).Info(name)
		return
	}
	if total <= 0 {
		total = -1 // a spinner
	}
	p.bar = progressbar.NewOptions64(
		total,
		progressbar.OptionSetWriter(p.terminal),
		progressbar.OptionSetDescription(name),
		progressbar.OptionSetWidth(20),
		progressbar.OptionSetPredictTime(
			false,
		),
		progressbar.OptionSetElapsedTime(false),
		progressbar.OptionShowDescriptionAtLineEnd(),
		progressbar.OptionThrottle(
			100*time.Millisecond,
		),
		progressbar.OptionSetRenderBlankState(true),
		progressbar.OptionSetSpinnerChangeInterval(0),
	)
}

func (p *progress) fields() logrus.Fields {
	return logrus.Fields{"stage": p.stage, "frames": p.done, "total": p.total}
}

func (p *progress) Advance(pictures int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.done += pictures
	interval := logEvery
	if p.bar != nil {
		interval = 100 * time.Millisecond
	}
	if time.Since(p.logged) < interval {
		return
	}
	p.logged = time.Now()
	rate := float64(p.done) / time.Since(p.started).Seconds()
	text := fmt.Sprintf("%s: %d frames, %.1f fps", p.stage, p.done, rate)
	if p.total >= p.done && p.done > 0 {
		left := time.Duration(float64(p.total-p.done) / rate * float64(time.Second))
		text = fmt.Sprintf("%s: %d/%d frames, %.1f fps, %v left",
			p.stage, p.done, p.total, rate, left.Round(time.Second))
	}
	if p.bar == nil {
		p.log.WithFields(p.fields()).Info(text)
		return
	}
	shown := p.done
	if p.total > 0 {
		shown = min(shown, p.total-1) // the total is only an estimate, and a full bar stops drawing
	}
	_ = p.bar.Set64(shown) // a bar that cannot be drawn is no reason to stop
	p.bar.Describe(text)
}

func (p *progress) Warn(text string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.bar != nil {
		_ = p.bar.Clear()
	}
	p.log.Warn(spell(text))
	p.warned = append(p.warned, text)
}

// warnOnce is Warn for what may have been said while the job ran.
func (p *progress) warnOnce(text string) {
	p.mu.Lock()
	said := slices.Contains(p.warned, text)
	p.mu.Unlock()
	if !said {
		p.Warn(text)
	}
}

// oneJob is the progress of a single job. Each attempt plans again, and would repeat a warning such as that of
// memory. A batch does without it, since two rows may have the same warning.
type oneJob struct{ *progress }

func (o oneJob) Warn(text string) { o.warnOnce(text) }

// finish takes the bar off the screen.
func (p *progress) finish() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.bar != nil {
		_ = p.bar.Clear()
		p.bar = nil
	}
}
