// Stands at the very top of a page with explorers, and starts their Python before anything else.
window.relkitWorker = new Promise((resolve) => {
  const worker = new Worker(document.currentScript.dataset.worker, { type: "module" });
  worker.onmessage = ({ data }) => resolve(data.ready && worker);
  worker.onerror = (event) => (event.preventDefault(), resolve(null));
}).catch(() => null);

// Laying out a long chapter takes more of the processor than restoring Python does. So if the reader
// starts at the top, sections that are out of sight wait until book.js gets to them. Until the page
// is parsed they are not displayed at all, or Chromium's autofill would lay out each one with an input.
if (!location.hash && performance.getEntriesByType("navigation")[0]?.type === "navigate") {
  const { classList } = document.documentElement;
  classList.add("rk-parsing", "rk-starting");
  document.addEventListener("DOMContentLoaded", () => setTimeout(() => classList.remove("rk-parsing")));
}
