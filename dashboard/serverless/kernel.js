// Runs a job of spdecore/compiled/wasm. Alone, this script is a plain worker. worker.js follows it
// in Python's worker, and runs the short jobs there.

const MOST_MODULES = 16;
const PAGE_BYTES = 65536;
/** The latest used come last. @type {Map<string, any>} */
const kernels = new Map();
/** All modules of a worker share one memory, since Chromium allows a page only about 125. @type {WebAssembly.Memory} */
let memory;

/** @param {{name: string, module: BufferSource, image: Uint8Array, back: number}} job */
function runJob({ name, module, image, back }) {
  memory ??= new WebAssembly.Memory({ initial: 1 });
  const kernel = kernels.get(name) ?? new WebAssembly.Instance(new WebAssembly.Module(module), { host: { memory } }).exports;
  kernels.delete(name);
  kernels.set(name, kernel);
  if (kernels.size > MOST_MODULES) kernels.delete([...kernels.keys()][0]);
  memory.grow(Math.max(0, Math.ceil((image.length - memory.buffer.byteLength) / PAGE_BYTES)));
  new Uint8Array(memory.buffer).set(image);
  const began = performance.now();
  kernel.run();
  return { seconds: (performance.now() - began) / 1000, memory: new Uint8Array(memory.buffer.slice(0, back)) };
}

Object.assign(self, { runJob });
self.onmessage = ({ data }) => {
  const answer = runJob(data);
  self.postMessage(answer, { transfer: [answer.memory.buffer] });
};
