// Python's worker: unpacks the parts of packing.py, starts Pyodide, and hosts worker.py.

/** @type {any} */
const scope = self;
const LESSONS = "/lessons";
const STAGES = [
  ["numpy", "Loading NumPy"],
  ["sympy", "Loading SymPy"],
  ["dashboard.serverless.worker", "Loading the solver"],
];
/** @type {any} worker.py's BrowserSession */
let python = null;

/** Of a Python traceback, the page is told the cause alone. */
function fail(error) {
  console.warn(error);
  const lines = String(error?.message ?? error).split("\n");
  scope.postMessage({ failed: lines.findLast((line) => /^\w*Error/.test(line)) ?? lines[0] });
}

/** @param {Blob} part @returns {Promise<Map<string, Uint8Array<ArrayBuffer>>>} */
async function unpacked(part) {
  const letters = atob(await part.text());
  const zipped = new Uint8Array(letters.length);
  for (let i = 0; i < zipped.length; i++) zipped[i] = letters.charCodeAt(i);
  const stream = new Blob([zipped]).stream().pipeThrough(new DecompressionStream("gzip"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  let end = bytes.indexOf(10) + 1;
  const files = new Map();
  for (const [name, length] of JSON.parse(new TextDecoder().decode(bytes.subarray(0, end)))) {
    files.set(name, bytes.subarray(end, end + length));
    end += length;
  }
  return files;
}

/**
 * Pyodide 0.27.7 uses a part of WebAssembly that crashes Safari on iPadOS 18 (its issues 5670 and
 * 5695). It avoids that part if `navigator.platform` names an iPad, but an iPad gives a Mac's name.
 * A worker cannot tell the two apart, so Safari on either is treated as an iPad.
 */
function avoidIpadCrash() {
  if (navigator.platform === "MacIntel" && !/(Chrome|Firefox)\//.test(navigator.userAgent)) {
    Object.defineProperty(navigator, "platform", { value: "iPad" });
  }
}

/** Pyodide asks for its files by address. They are all at hand, so nothing is fetched. */
function startPyodide(files, env) {
  avoidIpadCrash();
  files.set("pyodide-lock.json", JSON.stringify({ info: { version: "0.27.7" }, packages: {} }));
  scope.fetch = async (address) =>
    new Response(files.get(String(address).split("/").at(-1)), { headers: { "Content-Type": "application/wasm" } });
  // Pyodide would only log this failure, and wait for ever.
  const instantiate = WebAssembly.instantiateStreaming;
  WebAssembly.instantiateStreaming = (...given) => instantiate(...given).catch((error) => Promise.reject(fail(error)));
  for (const name of ["pyodide.js", "pyodide.asm.js"]) {
    scope.importScripts(URL.createObjectURL(new Blob([files.get(name)], { type: "text/javascript" })));
  }
  return scope.loadPyodide({ indexURL: "file:///pyodide/", env });
}

function write({ FS }, folder, files) {
  for (const [name, contents] of files) {
    const path = `${folder}/${name}`;
    FS.mkdirTree(path.slice(0, path.lastIndexOf("/")));
    FS.writeFile(path, contents, { canOwn: true });
  }
}

async function start({ parts, lessons, cores }) {
  if (!scope.WebAssembly) throw new Error("WebAssembly is switched off in this browser.");
  const report = (stage, text) => scope.postMessage({ progress: { done: stage / (STAGES.length + 2), text } });
  report(0, "Starting Python");
  const [own, ...packages] = await Promise.all(parts.map(unpacked)).catch(() => {
    throw new Error("The page's files are damaged.");
  });
  const pyodide = await startPyodide(own, Object.keys(lessons).length ? { SPDE_LESSONS: LESSONS } : {});
  pyodide._api.on_fatal = fail;
  own.clear();
  for (const files of packages) write(pyodide, pyodide._api.sitePackages, files);
  write(pyodide, LESSONS, Object.entries(lessons).map(([name, bytes]) => [name, Uint8Array.from(atob(bytes), (c) => c.charCodeAt(0))]));
  const modules = STAGES.map(([name, text], i) => {
    report(i + 1, text);
    return pyodide.pyimport(name);
  });
  report(STAGES.length + 1, "Compiling");
  python = modules.at(-1).BrowserSession(host(cores));
  scope.postMessage({ ready: true });
}

function host(cores) {
  const jobOf = (name, module, image, back) => ({ name, module: module.toJs(), image: image.toJs(), back });
  return {
    cores,
    say: (said) => scope.postMessage({ said }),
    run: (name, module, image, back) => scope.runJob(jobOf(name, module, image, back)).memory,
    submit(number, rank, name, module, image, back) {
      const job = jobOf(name, module, image, back);
      scope.postMessage({ order: { number, rank, job } }, [job.image.buffer]);
    },
    cancel: (cancelled) => scope.postMessage({ cancelled }),
  };
}

scope.onmessage = ({ data: { begin, request, answer } }) => {
  if (begin) start(begin).catch(fail);
  else if (request) python.request(request);
  else python.answered(answer.number, answer.memory, answer.seconds);
};
