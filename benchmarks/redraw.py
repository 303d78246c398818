"""Time the explorers' start and redraws in Chromium, on the built site.

A redraw lasts from the request leaving the page to the new picture being in it. "Default" is the
median over single steps of each control away from the defaults; "worst" is the slowest of those,
of up to 40 corners and of some random settings. Give words from pages' names, or "start", to time
only those. ``make bench-redraw`` runs this.
"""

import random
import statistics
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parent.parent
sys.path.insert(0, str(ROOT / "tests"))

import explorers  # noqa: E402
from browser import driving  # noqa: E402

DEFAULT_GOAL_MS, WORST_GOAL_MS = 100, 1000
START_GOAL_MS = 1500
MOST_CORNERS = 40  # their number doubles with each control
LOADS = 9
#: The baseline: an empty page, whose worker only starts the site's own Pyodide.
BARE_PAGE = b"""<!doctype html><script>
new Worker("bare.js", { type: "module" }).onmessage = () => performance.mark("explorers-live");
</script>"""
BARE_WORKER = """import { loadPyodide } from "./STATIC/relkit/pyodide/pyodide.mjs";
await loadPyodide();
postMessage("ready");"""
LIVE_AT = 'performance.getEntriesByName("explorers-live")[0]?.startTime'


def nudges(explorer: Any) -> Iterator[tuple[str, Any]]:
    """Yield each control's name, and a position one step from its default."""
    for field in explorer._settle({}):
        if field.kind == "toggles":
            first, *rows = field.position
            yield field.name, [[not first[0], *first[1:]], *rows]
        elif field.kind == "sliders":
            yield field.name, [abs(field.position[0] - 1), *field.position[1:]]
        else:
            step = -1 if field.position > field.low else 1
            yield field.name, min(field.position + step, field.high)


def timed(element: Any, positions: dict[str, Any]) -> list[float]:
    times = []
    for name, position in positions.items():
        driving.move(element, {name: position})
        times.append(float(element.get_attribute("data-redraw-ms")))
    return times


def measure(element: Any) -> tuple[float, float]:
    explorer, rng = explorers.load(element.get_attribute("data-source")), random.Random(0)
    defaults = {field.name: field.position for field in explorer._settle({})}
    near = []
    for name, position in nudges(explorer):
        near += timed(element, {name: position})
        driving.move(element, defaults)
    corners = list(explorers.corners(explorer))
    # In their own order, neighbouring corners differ in few controls, and so take few moves.
    chosen = sorted(rng.sample(range(len(corners)), min(len(corners), MOST_CORNERS)))
    far, last = [], defaults
    for positions in [
        *(corners[i] for i in chosen),
        *(explorers.somewhere(explorer, rng) for _ in range(8)),
    ]:
        names = list(positions)
        first = next((i for i, name in enumerate(names) if positions[name] != last[name]), 0)
        far += timed(element, {name: positions[name] for name in names[first:]})
        last = positions
    return statistics.median(near), max(near + far)


def start_up(playwright: Any, site: Path, pages: list[str]) -> dict[str, float]:
    """Return each page's median milliseconds from navigation to live, with a warm cache."""
    times: dict[str, list[float]] = {page: [] for page in pages}
    with driving.served(site) as url, TemporaryDirectory() as profile:
        # A profile on disk, as a reader has: the cache of a private window refuses large files.
        context = driving.launch(playwright, profile)
        tab = context.new_page()
        # The first round fills the cache. The pages take turns, so that load slows them alike.
        for page in pages * (1 + LOADS):
            tab.goto("about:blank")
            tab.goto(url + page)
            live = tab.wait_for_function(LIVE_AT, polling=250, timeout=120_000)
            times[page].append(live.json_value())
        context.close()
    return {page: statistics.median(loads[1:]) for page, loads in times.items()}


def report_start_up(playwright: Any, site: Path) -> int:
    """Time the welcome page and chapters 2 to 4 against a bare ``loadPyodide()``."""
    chapters = sorted(f"book/{path.name}" for path in site.glob("book/0[234]-*.html"))
    worker = BARE_WORKER.replace("STATIC", driving.located(site, "_static").name)
    baseline = {"bare.html": BARE_PAGE, "bare.js": worker.encode()}
    with TemporaryDirectory() as scratch:
        copy = driving.variant(site, Path(scratch, "site"), baseline)
        times = start_up(playwright, copy, ["bare.html", "book/index.html", *chapters])
    bare, missed = times.pop("bare.html"), 0
    print(f"A bare loadPyodide() takes {bare:.0f} ms.\n")
    print("| Page | Live after (ms) | Ratio |\n|---|---|---|")
    for page, live in times.items():
        print(f"| {page} | {live:.0f} | {live / bare:.2f} |")
        missed += live > START_GOAL_MS or live >= bare / 3
    print(f"\n{missed} missed {START_GOAL_MS} ms or a third of a bare loadPyodide().\n", flush=True)
    return missed


def main(words: list[str]) -> int:
    site, missed = ROOT / "_build/html", 0
    with sync_playwright() as playwright, driving.served(site) as url:
        slow = report_start_up(playwright, site) if not words or "start" in words else 0
        print("| Explorer | Default (ms) | Worst (ms) |\n|---|---|---|")
        tab = driving.Tab(driving.launch(playwright))
        for path in sorted(site.glob("book/*.html")):
            if words and not any(word in path.name for word in words):
                continue
            for element in tab.open(f"{url}book/{path.name}").locator(driving.BOOKS_OWN).all():
                default, worst = measure(element)
                name = element.get_attribute("data-source").rpartition(".")[2]
                print(f"| {name} | {default:.0f} | {worst:.0f} |", flush=True)
                missed += default >= DEFAULT_GOAL_MS or worst > WORST_GOAL_MS
    print(f"\n{missed} missed {DEFAULT_GOAL_MS} ms at the defaults or {WORST_GOAL_MS} ms anywhere.")
    return 1 if missed or slow else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
