// What the explorers' worker and the cells' worker share: starting Pyodide, and giving it files.

/** The address of one of the site's files. This script's own folder carries the version. */
export const local = (name) => new URL(name, import.meta.url);

export async function bytes(name) {
  const reply = await fetch(local(name));
  if (!reply.ok) throw new Error(`${name}: ${reply.status}`);
  return new Uint8Array(await reply.arrayBuffer());
}

const instantiate = WebAssembly.instantiateStreaming;

/** Start Pyodide from one of the site's folders. */
export function boot(folder, options = {}) {
  return new Promise((resolve, reject) => {
    WebAssembly.instantiateStreaming = async (...parts) => {
      try {
        return await instantiate(...parts);
      } catch (error) {
        reject(error); // Pyodide would only log it, and then wait for ever
        return new Promise(() => {});
      }
    };
    const indexURL = new URL(folder, import.meta.url).href;
    import(`${indexURL}pyodide.mjs`)
      .then(({ loadPyodide }) => loadPyodide({ indexURL, ...options }))
      .then(resolve, reject);
  });
}

/** Let Python import from a zip. */
export function install(python, name, archive) {
  python.FS.writeFile(`/${name}`, archive);
  python.runPython(`__import__("sys").path.append("/${name}")`);
}
