"""Opening a page in headless Chromium."""

import os
import shutil
import subprocess
from pathlib import Path

_FLAGS = "headless disable-gpu disable-quic no-first-run disable-background-networking"
_FLAGS += " disable-component-update disable-sync allow-file-access-from-files dump-dom"


def shown_on_a_phone(page, needs, probe="true"):
    """The page, opened away from its folder at a width of 400.

    The title of the result is the page's title, its number of scripts, `probe` and whether it fits
    the width, joined by bars. The body has the page's visible text.
    """
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    needs(browser, "needs Chromium on the PATH")
    (folder := Path("alone").resolve()).mkdir()
    shutil.copy(page, folder / "index.html")
    (folder / "probe.html").write_text(
        "<iframe src='index.html' width=400 onload='const page = this.contentDocument;"
        f"document.title = [page.title, page.scripts.length, {probe},"
        " page.documentElement.scrollWidth <= 400].join(`|`);"
        "document.body.append(page.body.innerText)'></iframe>"
    )
    flags = _FLAGS + (" no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else "")
    command = [browser, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={folder}/own"]
    return subprocess.run(
        [*command, (folder / "probe.html").as_uri()], capture_output=True, text=True, timeout=120
    ).stdout
