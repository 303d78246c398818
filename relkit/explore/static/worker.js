// Runs the explorers' Python off the main thread. One worker serves a whole page.
import "./pyodide/pyodide.mjs"; // now, so that it asks for its WebAssembly before the unpacking begins
import { boot, bytes, install } from "./python.js";
import { restore } from "./snapshot.js";

let complete = false; // whether Python has its standard library and relkit as files

async function startAfresh(modules) {
  const [python, archive] = await Promise.all([boot("pyodide/"), bytes("relkit.zip")]);
  install(python, "relkit.zip", archive);
  modules.forEach((name) => python.pyimport(name));
  complete = true;
  return python;
}

async function fetchFiles(python) {
  const [library, archive] = await Promise.all(["stdlib.zip", "relkit.zip"].map(bytes));
  const name = python.FS.readdir("/lib").find((file) => file.endsWith(".zip"));
  python.FS.writeFile(`/lib/${name}`, library);
  install(python, "relkit.zip", archive);
  python.pyimport("importlib").invalidate_caches();
  complete = true;
}

async function start() {
  const modules = new URLSearchParams(location.search).get("import").split(",");
  const python = await restore().catch(() => startAfresh(modules));
  const { respond } = python.pyimport("relkit.explore._web");

  async function answer(source, positions) {
    try {
      return JSON.parse(respond(source, JSON.stringify(positions)));
    } catch (error) {
      if (complete) throw error;
      await fetchFiles(python); // the view may import something that the snapshot lacks
      return answer(source, positions);
    }
  }

  self.onmessage = ({ data: { id, source, positions } }) =>
    answer(source, positions).then(
      (reply) => self.postMessage({ id, ...reply }),
      (error) => self.postMessage({ id, error: String(error.message).trim().split("\n").pop() }),
    );
}

start().then(
  () => self.postMessage({ ready: true }),
  () => self.postMessage({ ready: false }),
);
