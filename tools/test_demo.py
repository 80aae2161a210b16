#!/usr/bin/env python3
"""Drags the demo in headless Chromium, which must be on PATH. With a file name, also saves a picture."""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def numbers(page, name, *attributes):
    return [round(float(page.get_attribute(f"#{name}", attribute)), 6) for attribute in attributes]


def drag(page, name, right, down):
    page.hover(f"#{name}")
    box = page.locator(f"#{name}").bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2 + right, box["y"] + box["height"] / 2 + down, steps=10)
    page.mouse.up()


with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
    page = browser.new_page(viewport={"width": 940, "height": 520})
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    page.goto((Path(__file__).resolve().parent.parent / "demo/index.html").as_uri())
    if len(sys.argv) > 1:
        page.screenshot(path=sys.argv[1])

    drag(page, "se", 400, 0)
    assert [numbers(page, name, "cx") for name in ["e", "s", "se", "n", "w"]] == [[390], [390], [390], [170], [60]]
    drag(page, "n", 0, 400)
    assert [numbers(page, name, "cy") for name in ["n", "s"]] == [[260], [290]]
    ne, se, sw, nw = (numbers(page, name, "cx", "cy") for name in ["ne", "se", "sw", "nw"])
    assert all(abs(ne[axis] + sw[axis] - se[axis] - nw[axis]) < 1e-5 for axis in (0, 1))

    assert [numbers(page, pane, "width") for pane in ["files", "editor", "outline"]] == [[80], [190], [90]]
    drag(page, "edge", -400, 0)
    assert [numbers(page, pane, "width") for pane in ["files", "editor", "outline"]] == [[40], [100], [0]]
    assert not errors, errors
    print("the demo works")
