// Starts Python from snapshot.bin: its memory with every explorer imported, so that it needs no files.
//
// The file is gzipped, and holds only the pages of memory that differ from what the WebAssembly file
// puts there by itself, which is less than half of them. It has four parts:
//
// 1. two 32-bit numbers: how many pages are stored, and the length of Pyodide's header;
// 2. each stored page's number, in 32 bits, from the lowest up. The memory's last page is always stored;
// 3. Pyodide's header;
// 4. the pages.
import { boot, local } from "./python.js";

const PAGE_BYTES = 65536; // the unit in which WebAssembly's memory grows

async function unpack() {
  const reply = await fetch(local("snapshot.bin"));
  if (!reply.ok) throw new Error("no snapshot");
  const file = await new Response(reply.body.pipeThrough(new DecompressionStream("gzip"))).arrayBuffer();
  const [count, headerBytes] = new Uint32Array(file, 0, 2);
  const numbers = new Uint32Array(file, 8, count);
  const headerAt = numbers.byteOffset + numbers.byteLength;
  const pages = new Uint8Array(file, headerAt + headerBytes);
  if (pages.length !== count * PAGE_BYTES) throw new Error("the snapshot is damaged");
  return { numbers, header: new Uint8Array(file, headerAt, headerBytes), pages };
}

/** Return Pyodide, restored. Its WebAssembly is compiled while the snapshot is being unpacked. */
export function restore() {
  const [snapshot, runtime] = [unpack(), import(local("pyodide/pyodide.asm.mjs"))];
  Promise.allSettled([snapshot, runtime]); // a failure is reported below, when Pyodide waits for them

  // Pyodide would copy in one image of the whole memory. It gets only the header, and we copy the pages.
  async function createPyodideModule(settings) {
    const module = await (await runtime).default(settings);
    const { numbers, header, pages } = await snapshot;
    const size = (numbers.at(-1) + 1) * PAGE_BYTES;
    if (size > module.HEAPU8.length) module._emscripten_resize_heap(size);
    numbers.forEach((number, i) => module.HEAPU8.set(pages.subarray(i * PAGE_BYTES, (i + 1) * PAGE_BYTES), number * PAGE_BYTES));
    const { restoreSnapshot } = module.API;
    module.API.restoreSnapshot = () => restoreSnapshot(header);
    return module;
  }
  return boot("pyodide/", { createPyodideModule, _loadSnapshot: new Uint8Array(), stdLibURL: "data:," });
}
