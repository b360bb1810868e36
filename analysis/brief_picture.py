"""Photographs a report's brief for the README: python -m analysis.brief_picture REPORT PICTURE"""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright


def main() -> None:
    report, picture = sys.argv[1:]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1040, "height": 1400})
        page.goto(Path(report).resolve().as_uri())
        page.locator("#brief").evaluate("brief => brief.style.padding = '12px'")
        page.locator("#brief").screenshot(path=picture)


if __name__ == "__main__":
    main()
