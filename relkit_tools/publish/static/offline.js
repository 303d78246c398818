// "Keep offline": copies the site into the browser's cache, from which offline-worker.js serves it.
//
// Each edition has a cache of its own. Its list of files is stored last, and only a cache with that
// list is ever used, so an edition is either all there or not there at all.
(() => {
  "use strict";

  const AT_ONCE = 6; // as many requests as a browser sends to one host
  const PACKAGES_MB = 35; // Pyodide's lock has no sizes
  const root = new URL("../../", document.currentScript.src);
  const list = new URL("offline.json", root);
  const [prefix, wish] = [`relkit-book:${root.pathname}:`, `relkit:offline:${root.pathname}`];
  const packageCache = `relkit-packages:${root.pathname}`;
  const [keep, keepPackages, drop] = ["keep", "packages", "drop"].map((name) => document.querySelector(`[data-offline="${name}"]`));
  const [status, detail] = [".rk-offline-status", ".rk-offline-detail"].map((selector) => document.querySelector(selector));
  const megabytes = (bytes) => `${Math.ceil(bytes / 1e6)} MB`;
  const editions = async () => (await caches.keys()).filter((name) => name.startsWith(prefix));

  function say(headline, more = "") {
    [status.textContent, detail.textContent] = [headline, more];
  }

  async function fresh(address) {
    const reply = await fetch(address, { cache: "no-cache" }); // which the worker leaves to the network
    if (!reply.ok) throw new Error(`${address.pathname} could not be fetched.`);
    return reply;
  }

  async function stored() {
    const lists = await Promise.all((await editions()).map((cacheName) => caches.match(list, { cacheName })));
    return lists.findLast(Boolean)?.json();
  }

  async function store(edition) {
    const cache = await caches.open(prefix + edition.version);
    const waiting = Object.entries(edition.files);
    let done = 0;
    const copy = async () => {
      for (let file; (file = waiting.pop()); ) {
        const address = new URL(file[0], root);
        if (!(await cache.match(address))) {
          const reply = await fresh(address);
          const content = await reply.blob();
          if (edition.pages.includes(file[0]) && !(await content.text()).includes(edition.static)) throw new Error("The site is being updated.");
          await cache.put(address, new Response(content, { headers: { "Content-Type": reply.headers.get("Content-Type") ?? "" } }));
        }
        detail.textContent = `${megabytes((done += file[1]))} of ${megabytes(edition.bytes)}`;
      }
    };
    const results = await Promise.allSettled(Array.from({ length: AT_ONCE }, copy));
    const failure = results.find((result) => result.reason);
    if (failure) throw failure.reason;
    if ((await (await fresh(list)).json()).version !== edition.version) throw new Error("The site is being updated.");
    await cache.put(list, Response.json(edition));
    for (const name of await editions()) if (name !== prefix + edition.version) await caches.delete(name);
  }

  /** Return the address and checksum of each package on another host that has not been kept yet. */
  async function missing(packages = {}) {
    const entries = Object.entries(packages);
    const kept = await Promise.all(entries.map(([address]) => caches.match(address, { cacheName: packageCache })));
    return entries.filter((_, i) => !kept[i]);
  }

  async function ready({ bytes, packages }, trouble = "") {
    const [first] = await missing(packages);
    const more = first ? ` Cells that use numpy, matplotlib or scipy need about ${PACKAGES_MB} MB more, from ${new URL(first[0]).host}.` : "";
    say("Ready offline", `The book takes ${megabytes(bytes)} in this browser.${more}${trouble}`);
    [drop.hidden, keepPackages.hidden] = [false, !first];
  }

  // Another host is asked for nothing until the reader presses the button for it.
  async function storePackages() {
    const edition = await stored();
    if (!edition) return; // another tab has removed it
    const [wanted, cache] = [await missing(edition.packages), await caches.open(packageCache)];
    try {
      for (const [i, [address, integrity]] of wanted.entries()) {
        say("Storing the packages…", `${i + 1} of ${wanted.length}`);
        await cache.add(new Request(address, { cache: "no-cache", integrity }));
      }
      await ready(edition);
    } catch (error) {
      await ready(edition, ` ${causeOf(error)} Try again later.`);
    }
  }

  function causeOf(error) {
    if (error.name === "QuotaExceededError") return "This browser has too little room.";
    return error.name === "Error" ? error.message : "The connection failed.";
  }

  async function bringUpToDate() {
    const old = await stored();
    if (old) await ready(old);
    try {
      const edition = await (await fresh(list)).json();
      await navigator.serviceWorker.register(new URL("offline-worker.js", root));
      await navigator.serviceWorker.ready;
      if (edition.version === old?.version) return;
      say(old ? "Storing the new edition…" : "Storing the book…");
      await store(edition);
      await ready(edition);
    } catch (error) {
      if (old) await ready(old);
      else say("Not stored", `${causeOf(error)} Try again later.`);
    }
  }

  const inTurn = (job) => navigator.locks.request(prefix, job); // one tab at a time

  keep?.addEventListener("click", () => {
    keep.closest(".rk-launch").querySelector("details").open = true;
    if (!navigator.serviceWorker) return say("Not stored", "A browser keeps a book offline only from an https address, or from this machine.");
    localStorage.setItem(wish, "kept");
    navigator.storage.persist?.();
    inTurn(bringUpToDate);
  });
  keepPackages?.addEventListener("click", () => inTurn(storePackages));
  drop?.addEventListener("click", () =>
    inTurn(async () => {
      localStorage.removeItem(wish);
      await (await navigator.serviceWorker.getRegistration(root))?.unregister();
      for (const name of [...(await editions()), packageCache]) await caches.delete(name);
      say("The offline copy has been removed.", "Your work is still here.");
      drop.hidden = keepPackages.hidden = true;
    }),
  );
  window.addEventListener("load", () => {
    try {
      if (keep && localStorage.getItem(wish)) inTurn(bringUpToDate);
    } catch {
      // Storage is switched off, so nothing has been kept.
    }
  });
})();
