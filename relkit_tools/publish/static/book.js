// Finishes a page's layout, and fits its formulas and tables. Marks whatever else scrolls sideways, and lets the keyboard reach it.
(() => {
  "use strict";

  const SLIGHTLY = 0.85; // a formula that fits at this size reads better whole than broken
  const SMALLEST = 0.6; // about 11 pixels; one that is still too wide scrolls
  const PYTHON_FIRST_MS = 1500; // on a first visit, Python is mostly waiting for the network

  // Where a formula may break, best first: after a gap between statements, before a relation, and
  // before a plus or a minus. MathJax gives those signs a space of 4 and of 3.
  const BREAKS = [
    (part) => part.previousElementSibling?.matches("mjx-mspace, mjx-mstyle:has(> mjx-mspace:only-child)") && part.previousElementSibling.offsetWidth > 12,
    (part, depth) => depth === 0 && part.matches('mjx-mo[space="4"]'),
    (part) => part.matches('mjx-mo[space="3"]'),
  ];

  /** Nest a formula's parts in pieces, so that the browser wraps it at the best places first. */
  function divide(parent, [mayBreak, ...lesser]) {
    if (!mayBreak) return;
    const pieces = [];
    let depth = 0;
    for (const part of parent.children) {
      if (!pieces.length || mayBreak(part, depth)) pieces.push([]);
      pieces.at(-1).push(part);
      if (part.matches("mjx-mo:has(> .mjx-c28, > .mjx-c5B, > .mjx-c7B)")) depth++; // ( [ {
      if (part.matches("mjx-mo:has(> .mjx-c29, > .mjx-c5D, > .mjx-c7D)")) depth--;
    }
    for (const parts of pieces) {
      const piece = parent.appendChild(Object.assign(document.createElement("span"), { className: "rk-piece" }));
      piece.append(...parts);
      divide(piece, lesser);
    }
  }

  /** Return the share of a formula's width for which there is room. */
  function share(formula) {
    return formula.clientWidth / Math.max(formula.scrollWidth, formula.querySelector("mjx-math").scrollWidth, 1);
  }

  function fitFormulas() {
    const all = [...document.querySelectorAll(".bd-article .math:has(mjx-math)")];
    const maths = (formula) => formula.querySelector("mjx-math");
    for (const formula of all.filter((formula) => formula.matches(".rk-crowded"))) {
      formula.classList.remove("rk-crowded", "rk-broken");
      maths(formula).style.fontSize = "";
    }
    // Each step measures every formula before changing any, or each would lay the page out again.
    const tooWide = (formula) => {
      const needed = maths(formula).offsetWidth + (formula.querySelector(".eqno")?.offsetWidth + 14 || 0);
      return formula.clientWidth && needed > formula.clientWidth + 2;
    };
    const crowded = all.filter(tooWide);
    crowded.forEach((formula) => formula.classList.add("rk-crowded")); // its number goes below it
    for (const formula of crowded.filter((formula) => share(formula) < SLIGHTLY)) {
      // SymPy's formulas begin with \displaystyle, which wraps all their parts in one element.
      const whole = formula.querySelector("mjx-math > mjx-mstyle:only-child") ?? maths(formula);
      if (!formula.querySelector(".rk-piece")) divide(whole, BREAKS);
      formula.classList.add("rk-broken");
    }
    const shares = crowded.map(share);
    crowded.forEach((formula, i) => {
      if (shares[i] < 1) maths(formula).style.fontSize = `${Math.max(SMALLEST, shares[i] - 0.01) * 100}%`;
    });
  }

  /** Line each column of plain decimals up on the point, by padding the shorter ones. */
  function alignDecimals(table) {
    const rows = [...table.tBodies[0].rows];
    for (let column = 0; column < rows[0]?.cells.length; column++) {
      const cells = rows.map((row) => row.cells[column]).filter((cell) => cell?.textContent);
      const decimals = cells.map((cell) => cell.textContent.match(/^[−-]?[\d,]+(\.\d+)?$/));
      if (!decimals.every(Boolean)) continue;
      const tails = decimals.map(([, tail]) => (tail ? tail.length - 0.5 : 0)); // a point is half a digit wide
      cells.forEach((cell, i) => cell.style.setProperty("--rk-gap", `${Math.max(...tails) - tails[i]}ch`));
    }
  }

  function markEdge(box) {
    const hidden = box.scrollWidth - box.clientWidth - box.scrollLeft;
    box.classList.toggle("rk-more", hidden > 4 && getComputedStyle(box).overflowX !== "visible");
  }

  function markScrollers() {
    const candidates = ".rk-scroll, div.math, pre, .output, .pst-scrollable-table-container";
    for (const box of document.querySelectorAll(`.bd-article :is(${candidates})`)) {
      if (box.closest("details:not([open])")) continue; // to measure it would be to lay it out
      const tall = box.matches(".rk-fresh pre") && box.scrollHeight > box.clientHeight;
      if (tall || box.scrollWidth > box.clientWidth) box.tabIndex = 0;
      box.onscroll = () => markEdge(box);
      markEdge(box);
    }
  }

  /** Lay out the sections that start.js has put off, one at a time, so that the controls respond meanwhile. */
  async function finishStarting() {
    const page = document.documentElement;
    if (!page.matches(".rk-starting")) return;
    await Promise.race([window.relkitWorker, new Promise((resolve) => setTimeout(resolve, PYTHON_FIRST_MS))]);
    for (const section of document.querySelectorAll(".bd-article > section > section")) {
      await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
      section.classList.add("rk-laid-out");
    }
    page.classList.remove("rk-starting");
  }

  document.querySelectorAll(".rk-table:not(.rk-explorer *)").forEach(alignDecimals);

  // A link's target must not move while the page scrolls to it.
  document.addEventListener("click", ({ target }) => {
    if (target.closest("a")?.hash) document.documentElement.classList.remove("rk-starting");
  });

  window.addEventListener("load", async () => {
    // A folded cell's visible text is a better name than the label that hides it.
    for (const summary of document.querySelectorAll("details.hide > summary")) {
      summary.removeAttribute("aria-label");
    }
    await finishStarting();
    await document.fonts.ready;
    let fittedTo;
    new ResizeObserver(([{ contentRect }]) =>
      requestAnimationFrame(() => {
        if (contentRect.width !== fittedTo) fitFormulas();
        fittedTo = contentRect.width;
        markScrollers();
      }),
    ).observe(document.querySelector(".bd-article") ?? document.body);
  });
})();
