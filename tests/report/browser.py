"""Open a page in a real browser, and list what is wrong with it."""

import shutil

import pytest

WIDTHS = {"desktop": 1280, "phone": 375}

# Anything that reaches past the window, unless it is a table inside its own scrolling box.
_OVERFLOWING = """() => [...document.querySelectorAll("html, body *:not(.scroll *)")]
    .filter(node => Math.max(node.getBoundingClientRect().right, node.matches("html") ? node.scrollWidth : 0)
        > document.documentElement.clientWidth + 1)
    .map(node => node.tagName + " " + node.textContent.slice(0, 40))"""
_BROKEN_IMAGES = "() => [...document.images].filter(image => !image.naturalWidth).map(image => image.alt)"
_BROKEN_ANCHORS = """() => [...document.querySelectorAll("a[href^='#']")]
    .filter(link => !document.getElementById(link.hash.slice(1))).map(link => link.hash)"""


def problems(*paths):
    """Console errors, requests for anything but the page itself, overflow, and broken images and anchors."""
    chromium = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if chromium is None:
        pytest.skip("no chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        found = [problem for path in paths for problem in _problems_of(browser.new_page(offline=True), path.as_uri())]
        browser.close()
    return found


def _problems_of(page, address):
    found = []
    page.on("console", lambda message: message.type in ("error", "warning") and found.append(message.text))
    page.on("pageerror", lambda error: found.append(str(error)))
    page.on("request", lambda sent: sent.url == address or sent.url.startswith("data:") or found.append(sent.url))
    page.goto(address)
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    for name, width in WIDTHS.items():
        page.set_viewport_size({"width": width, "height": 800})
        found += [f"overflow on a {name}: {node}" for node in page.evaluate(_OVERFLOWING)]
    found += [f"broken image: {title}" for title in page.evaluate(_BROKEN_IMAGES)]
    return found + [f"broken anchor: {anchor}" for anchor in page.evaluate(_BROKEN_ANCHORS)]
