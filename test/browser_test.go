//go:build cgo

package test

import (
	"context"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

// browser is a tab of a headless Chromium, which ends with the test.
type browser struct {
	d   *desk
	ctx context.Context

	mu     sync.Mutex
	events []string
}

func newBrowser(d *desk) *browser {
	options := []chromedp.ExecAllocatorOption{
		chromedp.Headless,
		chromedp.DisableGPU,
		chromedp.NoFirstRun,
		chromedp.WindowSize(1250, 1800),
		chromedp.WSURLReadTimeout(time.Minute),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0),
	}
	for _, feature := range []string{"quic", "background-networking", "component-update", "sync"} {
		options = append(options, chromedp.Flag("disable-"+feature, true))
	}
	ctx, cancel := context.WithTimeout(d.Context(), 2*time.Minute)
	d.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	d.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	d.Cleanup(cancel)
	b := &browser{
		d:   d,
		ctx: ctx,
	}
	d.check(chromedp.Listen(ctx, b.record))
	return b
}

func (b *browser) record(event any) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch e := event.(type) {
	case *network.EventRequestWillBeSent:
		if url := e.Request.URL; !strings.HasPrefix(url, "data:image/jpeg;") {
			b.events = append(b.events, url[strings.LastIndex(url, "/"):])
		}
	case *runtime.EventExceptionThrown:
		b.events = append(b.events, e.ExceptionDetails.Text)
	case *log.EventEntryAdded:
		b.events = append(b.events, e.Entry.Text)
	}
}

func (b *browser) requestsAndErrors() []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clone(b.events)
}

func (b *browser) open(name string) {
	b.d.check(chromedp.Do(b.ctx, chromedp.Navigate("file://"+b.d.path(name))))
}

func (b *browser) click(selector string) {
	b.d.check(chromedp.Do(b.ctx, chromedp.Click(chromedp.CSS(selector))))
}

func (b *browser) value(script string) any { return evaluate[any](b, script) }

func (b *browser) text(selector string) string {
	return evaluate[string](b, `document.querySelector("`+selector+`").textContent`)
}

func evaluate[T any](b *browser, script string) T {
	v, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](script))
	b.d.check(err)
	return v
}
