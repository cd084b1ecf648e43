"""Chromium, for the tests of pages."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@contextmanager
def chromium():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


def cut_off(page):
    """What reaches beyond the page's width, or is hidden behind a sideways scroll."""
    return page.evaluate("""() => [...document.body.querySelectorAll("*")].filter((each) =>
        each.checkVisibility() && (each.getBoundingClientRect().right > innerWidth + 1 ||
            (each.scrollWidth > each.clientWidth + 1 && getComputedStyle(each).overflowX !== "visible" && !each.value))
    ).map((each) => each.outerHTML.slice(0, 120))""")
