// node prepare.mjs PYODIDE ARCHIVE OUT: do beforehand what Python would do slowly in the browser.
//
// OUT gets ARCHIVE with byte code beside the sources that are imported first. For relkit it also
// gets the standard library in that form, and Python's memory with every explorer imported.
import { readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";

const [indexURL, archive, out] = process.argv.slice(2);
const name = basename(archive);
const PAGE_BYTES = 65536; // the unit in which WebAssembly's memory grows
const { loadPyodide } = await import(pathToFileURL(join(indexURL, "pyodide.mjs")));

const IMPORTS = {
  "sympy.zip": "import sympy; sympy.latex((sympy.exp(sympy.Symbol('x')) + 1).expand().simplify())",
  "relkit.zip": `
import importlib, pkgutil
from relkit.explore import Explorer, _web
import relkit_book

for found in pkgutil.walk_packages(relkit_book.__path__, "relkit_book."):
    if found.name.startswith(("relkit_book.explorers.", "relkit_book.checks.")):
        for name, member in vars(importlib.import_module(found.name)).items():
            if isinstance(member, Explorer):
                _web.respond(f"{found.name}:{name}", "{}")  # whatever a view imports comes along`,
};

const COMPILE = `
import marshal, sys, zipfile
from importlib.util import MAGIC_NUMBER

def with_byte_code(path, optimize):
    used = {getattr(module, "__file__", None) for module in sys.modules.values()}
    with zipfile.ZipFile(path) as old, zipfile.ZipFile("/new.zip", "w") as new:
        for name in old.namelist():
            files = {name: old.read(name)}
            if f"{path}/{name}" in used:
                code = compile(files[name], f"{path}/{name}", "exec", dont_inherit=True, optimize=optimize)
                # Hashed and unchecked. Any other Python passes over it, and reads the source.
                files[f"{name}c"] = MAGIC_NUMBER + bytes([1] + [0] * 11) + marshal.dumps(code)
            for file, content in files.items():
                new.writestr(zipfile.ZipInfo(file), content, zipfile.ZIP_DEFLATED)

with_byte_code`;

async function start(zip, code, options) {
  const python = await loadPyodide({ indexURL, ...options });
  python.FS.writeFile(`/${name}`, readFileSync(zip));
  python.runPython(`__import__("sys").path.append("/${name}")\n${code}`);
  return python;
}

// The WebAssembly file itself fills the start of memory, with Python's constants and tables.
let freshMemory;
const { instantiate } = WebAssembly;
WebAssembly.instantiate = async (...parts) => {
  const result = await instantiate(...parts);
  const memory = result.instance?.exports.memory;
  if (memory) freshMemory = new Uint8Array(memory.buffer).slice();
  return result;
};

/** Return snapshot.bin, in the form that the explorers' snapshot.js describes. */
function packed(python) {
  const image = python.makeMemorySnapshot();
  const header = image.subarray(0, image.length - python._module.HEAPU8.length);
  const memory = image.subarray(header.length);
  const page = (bytes, number) => bytes.subarray(number * PAGE_BYTES, (number + 1) * PAGE_BYTES);
  const last = memory.length / PAGE_BYTES - 1;
  const stored = (number) => number === last || Buffer.compare(page(memory, number), page(freshMemory, number)) !== 0;
  const numbers = [...Array(last + 1).keys()].filter(stored);
  const index = new Uint8Array(Uint32Array.of(numbers.length, header.length, ...numbers).buffer);
  return gzipSync(Buffer.concat([index, header, ...numbers.map((number) => page(memory, number))]), { level: 9 });
}

const python = await start(archive, IMPORTS[name]);
const modules = python.runPython(`repr([m.__name__ for m in __import__("sys").modules.values() if ".zip/" in getattr(m, "__file__", "")])`);
if (name === "relkit.zip") python.runPython("import relkit_tools.cells._notebook"); // compiled, but not in the snapshot
const save = (path, file, optimize) => {
  python.runPython(COMPILE)(path, optimize);
  writeFileSync(file, python.FS.readFile("/new.zip"));
};
save(`/${name}`, join(out, name), name === "sympy.zip" ? 2 : 0); // most of sympy is its docstrings
if (name === "relkit.zip") {
  const library = `/lib/${python.FS.readdir("/lib").find((file) => file.endsWith(".zip"))}`;
  save(library, join(out, "stdlib.zip"), 0);
  // Started from byte code without docstrings, and with nothing drawn, its memory packs far smaller.
  save(library, `${archive}.stdlib`, 2);
  save(`/${name}`, `${archive}.lean`, 2);
  const imports = `for name in ${modules}: __import__(name)`;
  const lean = await start(`${archive}.lean`, imports, { stdLibURL: `${archive}.stdlib`, _makeSnapshot: true });
  writeFileSync(join(out, "snapshot.bin"), packed(lean));
}
