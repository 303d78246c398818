"""Drive the built book in Chromium. Shared by the tests, the preview and the redraw benchmark."""

import os
import re
import shutil
import threading
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch
from urllib.parse import urlsplit

from relkit_tools.publish import _npm, _pdf, _serve, _versioned

AXE = _npm.Package(
    "axe-core",
    "4.14.1",
    "FHfa+lmNjQZfJz1q8wKqIDwC6DExcHt/pkjNQb09a3NPjCKg2rhu5qb2S4r76ASyFNNtuFooJpZe37OgudVGtQ==",
    ("axe.min.js",),
)
PATIENCE_MS = 90_000
DESKTOP, PHONE = {"width": 1280, "height": 900}, {"width": 375, "height": 740}
LAPTOP = {"width": 1366, "height": 650}
SMALL_SCREENS = [{"width": 390, "height": 844}, LAPTOP]
GLIMPSE = 150  # pixels of a chapter's first picture that must be on a laptop's first screen
BOOKS_OWN = '.rk-explorer[data-source^="relkit"]:not(.rk-check)'
PAPER = {"width": 718, "height": 1000}  # A4 within margins of 1 cm


def launch(playwright, profile=None):
    """Start Chromium with every host but this machine unresolvable; None if there is none."""
    path = _pdf.chromium(playwright)
    rules = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    if profile:
        return playwright.chromium.launch_persistent_context(
            profile, executable_path=path, args=[rules]
        )
    return path and playwright.chromium.launch(executable_path=path, args=[rules])


@contextmanager
def served(site):
    """Serve the site under a sub-path, as GitHub Pages does, and yield its URL."""
    with TemporaryDirectory() as top:
        (Path(top) / "course").symlink_to(Path(site).resolve())
        with _serve.server(Path(top), 0) as server:
            threading.Thread(target=server.serve_forever, daemon=True).start()
            yield f"http://127.0.0.1:{server.server_port}/course/"
            server.shutdown()


def located(site, name):
    """Return the path of one of the site's files. ``_static`` stands for the versioned folder."""
    (static,) = _versioned.folders(site)
    return site / re.sub("^_static", static.name, name)


@contextmanager
def unplugged(url):
    """Have the server of ``served`` drop every request. Playwright's switch misses workers'."""
    port = urlsplit(url).port

    def drop(handler):
        if handler.server.server_port == port:
            raise ConnectionAbortedError
        return send_head(handler)

    send_head = _serve._Handler.send_head
    with patch.object(_serve._Handler, "send_head", drop):
        yield


def variant(site, folder, changes):
    """Return a copy of the site, by links, in which some files are replaced or, for None, gone."""
    shutil.copytree(site, folder, copy_function=os.symlink)
    for name, content in changes.items():
        path = located(folder, name)
        path.unlink(missing_ok=True)
        if content is not None:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    return folder


def run_cell(cell, code=None):
    """Press a cell's Run, after typing ``code`` into it, and return its output once it is done."""
    if code is not None:
        type_in(cell, code)
    cell.get_by_role("button", name="Run").click()
    cell.locator(".rk-progress", has_text=re.compile("^(Done|Failed|Could not run)")).wait_for()
    return cell.locator(".rk-output")


def type_in(cell, code):
    if not cell.get_by_role("textbox", name="Python code").count():
        cell.locator(".cell_input pre").click()
    cell.get_by_role("textbox", name="Python code").fill(code)


def crowded(page):
    """List the explorers whose controls and first picture are not on the screen together."""
    return page.locator(".rk-explorer:not(.rk-check)").evaluate_all(
        """explorers => explorers.flatMap(explorer => {
            const header = document.querySelector(".bd-header-article").offsetHeight;
            const view = explorer.querySelector(".rk-view");
            const picture = view.querySelector("svg.rk-svg, table") ?? view;
            const box = picture.getBoundingClientRect();
            const end = picture.matches("table") ? box.bottom - box.height / 2 : box.bottom;
            const start = explorer.querySelector(".rk-controls").getBoundingClientRect().top;
            const excess = Math.round(end - start + header - innerHeight);
            return excess > 2 ? [`${explorer.dataset.source} is ${excess} px too tall`] : [];
        })"""
    )


def hidden_or_tiny(region):
    """List the formulas and explorers that hide a part, and the figures with text under 10 px."""
    return region.evaluate(
        """region => {
            const all = selector => [...region.querySelectorAll(selector)];
            const faults = [];
            for (const formula of all(".math:has(mjx-math)")) {
                const room = formula.getBoundingClientRect();
                const parts = [...formula.querySelectorAll("mjx-math, .rk-piece, .eqno")];
                const right = Math.max(...parts.map(part => part.getBoundingClientRect().right));
                if (room.width && right > room.right + 3) {
                    faults.push(`a formula is cut off: ${formula.dataset.tex?.slice(0, 70)}`);
                }
            }
            for (const box of all(".rk-view, .rk-view .rk-scroll")) {
                const over = Math.max(
                    box.scrollWidth - box.clientWidth, box.scrollHeight - box.clientHeight);
                if (over > 4 && getComputedStyle(box).overflow != "visible") {
                    const {source} = box.closest(".rk-explorer").dataset;
                    faults.push(`${source} hides ${over} px behind an inner scroll`);
                }
            }
            for (const svg of all("svg.rk-svg, svg.rk-plot")) {
                if (!svg.getBoundingClientRect().width) continue;
                const scale = svg.getScreenCTM().a;
                // A label is as large as its largest part, which leaves out its subscripts.
                const sizes = [...svg.querySelectorAll("text")]
                    .filter(text => text.textContent.trim())
                    .map(text => text.children.length ? [...text.children] : [text])
                    .map(parts => parts.map(part => parseFloat(getComputedStyle(part).fontSize)));
                const least = scale * Math.min(...sizes.map(label => Math.max(...label)));
                if (least < 9.95) {
                    faults.push(`text of ${least.toFixed(1)} px in: ${svg.ariaLabel.slice(0, 70)}`);
                }
            }
            return faults;
        }"""
    )


def opening_faults(page):
    """Say if anything parts the title from the story, or the first picture starts too low."""
    return page.locator("article.bd-article").evaluate(
        """(article, glimpse) => {
            const faults = [];
            const unfolded = [...article.querySelectorAll("details[open]")];
            unfolded.forEach(details => details.open = false);  // as a reader finds the page
            let next = article.querySelector("h1").nextElementSibling;
            while (next && !next.offsetHeight) next = next.nextElementSibling;
            if (!next?.matches("p")) faults.push("the story does not follow the title");
            const picture = article.querySelector("svg.rk-svg, svg.rk-plot, .rk-view table, img");
            const {top, height} = picture.getBoundingClientRect();
            const late = Math.round(top + scrollY + Math.min(height, glimpse) - innerHeight);
            if (late > 0) faults.push(`the first picture is ${late} px below the first screen`);
            unfolded.forEach(details => details.open = true);
            return faults;
        }""",
        GLIMPSE,
    )


class Tab:
    """A page that records its requests and whatever goes wrong in it."""

    def __init__(self, browser, **options):
        self.context = browser.new_context(viewport=DESKTOP, reduced_motion="reduce", **options)
        self.context.set_default_timeout(PATIENCE_MS)
        self.page = self.context.new_page()
        self.requests, self.errors = [], []
        self.context.on("request", lambda request: self.requests.append(request.url))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", self._console)

    def _console(self, message):
        if message.type == "error":
            self.errors.append(f"{message.text} {message.location['url']}")

    def open(self, url):
        """Load a page and wait for its fonts, its explorers and the last of its layout."""
        self.page.goto(url)
        self.page.evaluate("async () => { await document.fonts.ready; }")
        waiting = (
            '.rk-explorer[data-source^="relkit"]:is([data-state=static], [data-state=loading]), '
            ".rk-starting"
        )
        self.page.wait_for_function("s => !document.querySelector(s)", arg=waiting)
        return self.page

    def explorers(self):
        return self.page.locator('.rk-explorer[data-source^="relkit"]').all()

    def unfold(self):
        self.page.evaluate(
            """() => {
                document.querySelectorAll(".bd-article .toggle-hidden .admonition-title")
                    .forEach(title => title.click());
                document.querySelectorAll(".bd-article details").forEach(d => d.open = true);
            }"""
        )

    def dress(self, theme, viewport):
        self.page.set_viewport_size(viewport)
        self.page.evaluate(
            """async theme => {
                Object.assign(document.documentElement.dataset, {theme, mode: theme});
                await new Promise(done => setTimeout(done, 400));
                document.getAnimations().forEach(animation => animation.finish());
                // book.js fits the formulas in the frame after the page has been laid out.
                for (let i = 0; i < 2; i++) await new Promise(requestAnimationFrame);
            }""",
            theme,
        )

    def axe_violations(self, region="article.bd-article"):
        if not self.page.evaluate("!!window.axe"):
            self.page.add_script_tag(path=_npm.fetch(AXE) / "axe.min.js")
        return self.page.evaluate(
            """async region => {
                const runOnly = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"];
                const found = await axe.run(
                    // Formulas are thousands of elements in the colour of the text around them.
                    {include: [region], exclude: ["mjx-math", "mjx-assistive-mml"]},
                    {runOnly, resultTypes: ["violations"]},
                );
                return found.violations.flatMap(rule => rule.nodes.slice(0, 3).map(
                    node => `${rule.id}: ${node.html.slice(0, 150)} ${node.failureSummary}`));
            }""",
            region,
        )

    def overflowing(self):
        """List what sticks out of the article without scrolling within itself."""
        return self.page.evaluate(
            """() => {
                const article = document.querySelector("article.bd-article");
                const edge = Math.min(article.getBoundingClientRect().right, innerWidth) + 1;
                const found = [];
                const visit = parent => {
                    for (const child of parent.children) {
                        if (child.matches("mjx-assistive-mml, .headerlink, .rk-pictured")) continue;
                        const scrolls = /auto|scroll/.test(getComputedStyle(child).overflowX);
                        if (child.getBoundingClientRect().right > edge) {
                            found.push(child.textContent.slice(0, 80) || child.tagName);
                        } else if (!child.matches("svg, mjx-container")
                                   && (!scrolls || child.matches(".admonition, .cell_output"))) {
                            visit(child);
                        }
                    }
                };
                visit(article);
                if (document.documentElement.scrollWidth > innerWidth) found.push("the page");
                return found;
            }"""
        )

    def clashing_labels(self):
        return label_faults(self.page.locator("article.bd-article"))


def label_faults(region):
    """List the labels in the region's drawings that overlap each other or are cut off."""
    return region.evaluate(
        """region => [...region.querySelectorAll("svg.rk-svg")].flatMap(svg => {
            const frame = svg.getBoundingClientRect();
            // Labels that different terms light are never shown together, and may share a place.
            const keysOf = text => text.closest("[data-lit]")?.dataset.lit.split(" ");
            const takeTurns = (a, b) => a && b && !a.some(key => b.includes(key));
            const labels = [...svg.querySelectorAll("text")]
                .map(text => [text.textContent, text.getBoundingClientRect(), keysOf(text)])
                .filter(([text, box]) => text.trim() && box.width);
            const faults = [];
            labels.forEach(([text, a, keys], i) => {
                const slack = Math.min(a.width, a.height) * 0.3;
                if (a.left < frame.left - 1.5 || a.right > frame.right + 1.5
                    || a.top < frame.top - slack || a.bottom > frame.bottom + slack) {
                    faults.push(`"${text}" is cut off`);
                }
                for (const [other, b, otherKeys] of labels.slice(0, i)) {
                    if (takeTurns(keys, otherKeys)) continue;
                    if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1.5
                        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > slack + 1) {
                        faults.push(`"${text}" overlaps "${other}"`);
                    }
                }
            });
            return faults.slice(0, 3).map(fault => `${fault} in: ${svg.ariaLabel}`);
        })"""
    )


def settle(element):
    """Wait until the explorer shows the picture for its controls."""
    element.evaluate(
        """async element => {
            const deadline = Date.now() + 120000;
            while (element.querySelector(".rk-view[aria-busy]")) {
                if (Date.now() > deadline) throw new Error("the explorer never finished drawing");
                await new Promise(done => setTimeout(done, 5));
            }
        }"""
    )


def move(element, positions):
    """Set the controls one after another, as a reader would, and wait for the picture."""
    for name, position in positions.items():
        element.locator(f'.rk-control[data-name="{name}"]').evaluate(
            """(control, position) => {
                const values = [position].flat(2);
                const inputs = [...control.querySelectorAll("input:not(.rk-readout), select")]
                    .filter(input => !input.closest(".rk-all"));
                if (inputs.length !== values.length) throw new Error("wrong number of inputs");
                inputs.forEach((input, i) => {
                    input[input.type === "checkbox" ? "checked" : "value"] = values[i];
                });
                inputs.forEach(input => input.dispatchEvent(new Event("input", {bubbles: true})));
            }""",
            position,
        )
        settle(element)
