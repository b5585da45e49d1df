"""Real headless Chromium, driven by Playwright."""

from contextlib import contextmanager

from .environment import tool, unavailable

FLAGS = [
    # WebGL on SwiftShader, so that the pictures are the same with and without a GPU.
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    # The browser itself asks nothing of the network.
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


@contextmanager
def launched_browser():
    """Yields a Playwright `Browser`: the `chromium` on the PATH, with an empty profile.

    Playwright runs an event loop in this thread until the block ends, and only one block can be
    open at a time. So a fixture that holds it should last for a module, or be the only one.
    """
    executable = tool("chromium")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        unavailable("playwright is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=FLAGS)
        try:
            yield browser
        finally:
            browser.close()
