package integration

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"keyward/integration/internal/openid"
	"keyward/integration/internal/person"
	"keyward/integration/internal/sandbox"
)

func TestSignInWithChromium(t *testing.T) {
	t.Parallel()
	browser := startChromium(t)
	provider := openid.Start(t)
	u := sandbox.New(t)
	u.Configure(provider.Rule(forge))
	u.AllowSignIn()
	login := startBrowserSignIn(t, u)

	sandbox.Must(t, chromedp.Do(browser,
		chromedp.Navigate(login.address),
		chromedp.SendKeys(chromedp.CSS("#username"), person.Username),
		chromedp.SendKeys(chromedp.CSS("#password"), person.Password),
	))
	_, err := chromedp.RunResponse(browser, chromedp.Click(chromedp.CSS("button")))
	sandbox.Must(t, err)
	login.Wait().OK()
	wantSignedIn(t, u, provider.Accepts)

	if text := evaluate[string](browser, t, "document.body.innerText"); !strings.Contains(strings.ToLower(text), "signed in") {
		t.Errorf("the result page says %q", text)
	}
	if loaded := evaluate[[]string](browser, t, `performance.getEntriesByType("resource").map(r => r.name)`); len(loaded) > 0 {
		t.Errorf("the result page loaded %q", loaded)
	}
	if evaluate[int](browser, t, "document.styleSheets.length") == 0 {
		t.Error("the page's own policy blocks its style")
	}

	colours := map[string]string{}
	for _, scheme := range []string{"light", "dark"} {
		_, err := chromedp.Call(browser, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
			Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}},
		})
		sandbox.Must(t, err)
		colours[scheme] = evaluate[string](browser, t, `getComputedStyle(document.querySelector("h1")).color`)
		saveScreenshot(browser, t, "signed-in-"+scheme+".png")
	}
	if colours["light"] == colours["dark"] {
		t.Errorf("the heading is %s in both light and dark", colours["dark"])
	}
}

// startChromium returns a tab of a headless browser that can reach only 127.0.0.1.
func startChromium(t *testing.T) context.Context {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(sandbox.Require(t, "chromium", "google-chrome", "chromium-browser")),
		chromedp.Env("HOME="+t.TempDir(), "XDG_CONFIG_HOME=", "XDG_CACHE_HOME=", "DBUS_SESSION_BUS_ADDRESS=disabled:"),
		chromedp.WindowSize(900, 700),
		chromedp.DisableGPU,
		chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("disable-quic", true),
		// Chromium's own sandbox refuses to run as root.
		chromedp.Flag("no-sandbox", os.Geteuid() == 0),
	)
	ctx, cancel := context.WithTimeout(context.Background(), 3*sandbox.Patience)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	sandbox.Must(t, chromedp.Do(ctx, chromedp.Navigate("about:blank")))
	return ctx
}

func evaluate[T any](browser context.Context, t *testing.T, expression string) T {
	t.Helper()
	value, err := chromedp.Run(browser, chromedp.Evaluate[T](expression))
	sandbox.Must(t, err)
	return value
}

// saveScreenshot writes to the folder that KEYWARD_SCREENSHOTS names, if any.
func saveScreenshot(browser context.Context, t *testing.T, name string) {
	t.Helper()
	dir := os.Getenv("KEYWARD_SCREENSHOTS")
	if dir == "" {
		return
	}
	picture, err := chromedp.Run(browser, chromedp.CaptureScreenshot())
	sandbox.Must(t, err)
	sandbox.Must(t, os.MkdirAll(dir, 0o755))
	sandbox.Must(t, os.WriteFile(filepath.Join(dir, name), picture, 0o644))
}
