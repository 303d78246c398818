// Makes the page a notebook: each .rk-cell can be edited and run, and the reader can add more. Code
// comes from the page and from the reader's saved work, never from the address, and nothing runs
// until Run is pressed.
(() => {
  "use strict";

  const { edits, addedKey, placeOf, download } = window.relkitWork;
  const script = document.currentScript.src;
  const load = (name) => import(new URL(name, script));
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const button = (textContent, onclick) => make("button", { type: "button", textContent, onclick });
  const STOPPED = "Stopped.";

  /** Every cell in order, as {key, source, code}. Those whose code shows are Cells. */
  const page = JSON.parse(document.getElementById("rk-cells").textContent).map((cell) => ({ ...cell, code: cell.source }));
  let kernel = null;
  let runs = Promise.resolve(); // one Run waits for those before it

  const restartButton = button("Restart", () => {
    kernel.stop();
    restartButton.parentElement.querySelector(".rk-progress").textContent = "Python has forgotten everything. The next Run starts from the top.";
  });

  class Cell {
    constructor(element, key, source) {
      Object.assign(this, { element, key, source, added: placeOf(key) });
      this.code = edits.get(key) ?? source;
      this.input = element.querySelector(".cell_input");
      const output = element.querySelector(".rk-output");
      this.output = output.querySelector("figure") ?? output; // a figure keeps its caption
      this.built = this.shown();
      this.status = make("span", { className: "rk-progress", role: "status" });
      this.stopButton = button("Stop", () => kernel?.stop());
      this.editButton = button("Edit", () => this.edit({ focus: true }));
      this.undoButton = this.added ? button("Remove", () => this.remove()) : button("Revert", () => this.revert());
      const tools = make("div", { className: "rk-tools" });
      tools.append(button("Run", () => this.run()), this.stopButton, this.editButton, this.undoButton, button("Add a cell", () => this.addBelow()), this.status);
      this.input.append(tools);
      this.input.addEventListener("click", ({ target, clientX: x, clientY: y }) => {
        const selecting = !getSelection().isCollapsed;
        if (!target.closest("button, .rk-tools, .cm-editor") && !selecting) this.edit({ focus: { x, y } });
      });
      this.refresh();
      if (this.code !== source || this.added) this.edit();
      if (this.code !== source) this.say("Your code is back. Run it to see its output.");
    }

    shown() {
      return [...this.output.children].filter((child) => !child.matches("figcaption"));
    }

    show(...elements) {
      this.shown().forEach((child) => child.remove());
      this.output.prepend(...elements);
    }

    // The book's own code draws the plots that the book describes to a screen reader.
    describe(output) {
      const built = this.built.flatMap((element) => [...element.querySelectorAll("svg.rk-plot")]);
      for (const [i, plot] of output.querySelectorAll("svg.rk-plot").entries()) {
        if (built[i]) plot.ariaLabel = built[i].ariaLabel;
      }
    }

    say(message) {
      this.status.textContent = message;
    }

    refresh() {
      this.element.dataset.state = this.running ? "running" : "idle";
      this.element.classList.toggle("rk-outdated", this.code !== (this.ran ?? this.source));
      this.stopButton.hidden = !this.running;
      this.editButton.hidden = Boolean(this.editor);
      this.undoButton.hidden = !this.added && this.code === this.source;
    }

    async edit({ focus } = {}) {
      try {
        const { createEditor } = await load("editor.js");
        if (!this.editor) {
          const holder = make("div", { className: "rk-editor" });
          this.input.firstElementChild.replaceWith(holder);
          const warmUp = async () => (await load("kernel.js")).warmUp();
          holder.addEventListener("focusin", () => warmUp().catch(() => {}));
          this.editor = createEditor(holder, this.code, { onChange: (code) => this.changed(code), onRun: () => this.run() });
          this.refresh();
        }
        if (focus) this.editor.focus(focus === true ? null : focus);
      } catch {
        this.cannotLoad();
      }
    }

    cannotLoad() {
      this.say(
        location.protocol === "file:"
          ? "A page opened as a file cannot run code. Serve the book with “relkit book --serve”."
          : "This could not be loaded. Check the connection, and reload the page.",
      );
    }

    changed(code) {
      this.code = code;
      const kept = edits.set(this.key, code === this.source ? null : code);
      if (!this.running) this.say(kept ? "" : "This browser is not saving your edits. Copy them before you leave.");
      this.refresh();
    }

    revert() {
      if (this.running) kernel.stop();
      this.editor.replace(this.source);
      this.editor.focus();
      this.ran = null;
      this.show(...this.built);
      this.refresh();
      this.say("Reverted. Undo (Ctrl+Z) brings your edit back.");
    }

    // Ranks order the cells that follow one of the book's. A new one goes halfway to the next.
    addBelow() {
      const anchor = this.added?.anchor ?? this.key;
      const next = page[page.indexOf(this) + 1]?.added;
      const [low, high] = [this.added?.rank ?? 0, next?.anchor === anchor ? next.rank : null];
      const rank = high === null ? Math.max(Date.now(), low + 1) : (low + high) / 2;
      addCell(this, addedKey(rank, anchor)).edit({ focus: true });
    }

    remove() {
      if (this.running) kernel.stop();
      const offer = make("p", { className: "rk-tools rk-removed", textContent: "The cell has been removed. " });
      const undo = button("Undo", () => {
        offer.replaceWith(this.element);
        this.removed = false;
        this.changed(this.code);
        this.edit({ focus: true });
      });
      offer.append(undo);
      this.removed = true;
      edits.set(this.key, null);
      this.element.replaceWith(offer);
      undo.focus();
    }

    async run() {
      if (this.running) return;
      this.running = true;
      this.refresh();
      this.say("Waiting for another cell…");
      kernel ??= await load("kernel.js").catch(() => this.cannotLoad());
      if (kernel) {
        const { generation } = kernel;
        await (runs = runs.then(() => (generation === kernel.generation ? this.runFromTheTop() : this.say(STOPPED))).catch(reportError));
        this.status.before(restartButton);
      }
      this.running = false;
      this.refresh();
    }

    async runFromTheTop() {
      this.ran ??= undefined; // null marks a Revert during this run
      const { generation } = kernel;
      const above = page.slice(0, page.indexOf(this)).filter((cell) => cell.generation !== generation && !cell.removed);
      let trouble = "";
      for (const [i, cell] of above.entries()) {
        const running = `Running the cells above (${i + 1} of ${above.length})…`;
        const { error, failure } = await execute(cell, false, (text) => this.say(text === "Running…" ? running : text));
        if (generation !== kernel.generation) return this.finish({ error }, "");
        if (error ?? failure) trouble ||= ` A cell above has failed: ${error ?? failure}`;
      }
      this.finish(await execute(this, true, (text) => this.say(text)), trouble);
    }

    finish({ error, failure }, trouble) {
      if (this.ran === null) return; // reverted meanwhile
      this.output.querySelector(".rk-notes")?.remove();
      if (error && error !== STOPPED) {
        const box = make("div", { className: "rk-fresh rk-notes" });
        kernel.draw(box, "note", error);
        this.output.prepend(box);
      }
      this.say((error ? (error === STOPPED ? error : "Could not run.") : failure ? "Failed." : "Done.") + trouble);
    }

    // Once Python has been ended it has forgotten these explorers.
    wake(output) {
      const { generation } = kernel;
      for (const element of output.querySelectorAll(".rk-explorer")) {
        new RelkitExplorer(element).connect(async (source, positions) =>
          generation === kernel.generation ? kernel.ask({ source, positions }) : { refused: "Python has restarted. Run this cell again to move the controls." },
        );
      }
    }
  }

  /** Run one cell. An unedited one that only stands above keeps the output that it was built with. */
  async function execute(cell, askedFor, say) {
    const { code, generation } = Object.assign(cell, { generation: kernel.generation });
    const unedited = code === cell.source && !cell.added;
    const visible = cell instanceof Cell && (askedFor || !unedited);
    const fresh = make("div", { className: "rk-fresh" });
    const before = cell.ran;
    let failure;
    if (visible) cell.ran = code;
    const { error } = await kernel.ask({ cell: { code, unedited, askedFor } }, (kind, content) => {
      if (kind === "progress") return say(content);
      if (kind === "error") failure = content.trim().split("\n").pop();
      if (!visible) return;
      if (!fresh.isConnected) cell.show(fresh);
      kernel.draw(fresh, kind, content);
    });
    if (visible && cell.ran !== null) {
      if (error && unedited && !before && !fresh.hasChildNodes()) cell.ran = before;
      else cell.show(fresh);
      if (unedited) cell.describe(fresh);
      if (generation === kernel.generation) cell.wake(fresh);
      if (!askedFor) cell.say("");
      cell.refresh();
    }
    return { error, failure };
  }

  function addCell(after, key) {
    const element = make("div", { className: "cell rk-cell rk-added" });
    element.innerHTML = '<div class="cell_input"><pre> </pre></div><div class="cell_output rk-output"></div>';
    after.element.after(element);
    const cell = new Cell(element, key, "");
    page.splice(page.indexOf(after) + 1, 0, cell);
    return cell;
  }

  // An edit outlives its cell when a new edition changes that cell. It is shown, never dropped.
  const orphans = () => edits.keys().filter((key) => !page.some((cell) => cell.key === key)).sort();

  function showOrphans() {
    const box = make("div", { className: "admonition rk-orphans" });
    box.append(make("p", { className: "admonition-title", textContent: "Your code for cells that have since changed" }));
    for (const key of orphans()) {
      const entry = box.appendChild(make("div", { className: "rk-tools" }));
      const discard = button("Discard", () => (edits.set(key, null), entry.remove()));
      entry.append(make("pre", { textContent: edits.get(key), tabIndex: 0 }), discard);
    }
    document.querySelector(".bd-article h1").after(box);
  }

  /** Put the reader's edits and cells into the chapter's notebook, whose code cells are in the page's order. */
  function withTheReadersWork(notebook) {
    const own = (cell_type, source) => ({ cell_type, id: `reader-${notebook.cells.length}`, metadata: {}, source, ...(cell_type === "code" && { execution_count: null, outputs: [] }) });
    let at = -1;
    for (const cell of page.filter((cell) => !cell.removed)) {
      const found = cell.added ? -1 : notebook.cells.findIndex((x, i) => i > at && x.cell_type === "code" && [x.source].flat().join("").trim() === cell.source.trim());
      if (found >= 0) at = found;
      if (cell.code === cell.source) continue;
      if (found >= 0) Object.assign(notebook.cells[at], { source: cell.code, metadata: {} });
      else notebook.cells.splice(++at, 0, own("code", cell.code));
    }
    for (const key of orphans()) notebook.cells.push(own("raw", edits.get(key)));
    return notebook;
  }

  document.querySelector('[data-work="notebook"]')?.addEventListener("click", async (event) => {
    if (page.every((cell) => cell.code === cell.source) && !orphans().length) return;
    event.preventDefault();
    const { href } = event.currentTarget;
    try {
      download(decodeURIComponent(href.split("/").pop()), withTheReadersWork(await (await fetch(href)).json()));
    } catch {
      document.querySelector(".rk-launch details").open = true;
      document.querySelector(".rk-work-status").textContent = "The notebook could not be fetched. Check the connection.";
    }
  });

  for (const element of document.querySelectorAll(".rk-cell")) {
    const { key, source } = page[element.dataset.cell];
    page[element.dataset.cell] = new Cell(element, key, source);
  }
  // Each goes straight below its anchor, so the last goes in first; and those with none go last of all.
  const shown = page.filter((cell) => cell instanceof Cell);
  const added = edits.keys().filter(placeOf).map((key) => ({ key, ...placeOf(key) }));
  for (const { key, anchor } of added.sort((a, b) => Boolean(a.anchor) - Boolean(b.anchor) || b.rank - a.rank)) {
    const after = anchor ? shown.find((cell) => cell.key === anchor) : shown.at(-1);
    if (after) addCell(after, key);
  }
  if (orphans().length) showOrphans();
})();
