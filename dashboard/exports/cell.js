// Plays the animations in a notebook's cell. plots.py calls `play` once Bokeh has drawn the last frame,
// and elements.py has left their frames among the tags of the models that they move.

const ANIMATION_MS = 6000;

/**
 * The function that sets a model to a position between 0 and 1.
 * @param {any} model
 */
function mover(model) {
  const { times, column, frames } = JSON.parse(model.tags[1]);
  /** @type {(position: number, count: number) => number} */
  const frameAt = (position, count) => Math.round(position * (count - 1));
  if (times) {
    return (position) => {
      const time = times[frameAt(position, times.length)];
      if (model.type === "Span") model.location = time;
      else model.text = model.text.replace(/^t = [^,\n]*/, `t = ${Number(time.toPrecision(3))}`);
    };
  }
  const bytes = Uint8Array.from(atob(frames.data), (letter) => letter.charCodeAt(0));
  const numbers = frames.bytes === 1 ? bytes : new Uint16Array(bytes.buffer);
  const shown = column === "image" ? model.data.image[0] : model.data[column];
  return (position) => {
    const start = frameAt(position, frames.shape[0]) * shown.length;
    for (let i = 0; i < shown.length; i++) shown[i] = frames.low + frames.step * numbers[start + i];
    model.change.emit();
  };
}

/** Play once through, and stop on the last frame: a notebook may hold many animations. */
export function play() {
  const button = /** @type {HTMLButtonElement} */ (document.querySelector("#play"));
  const scrubber = /** @type {HTMLInputElement} */ (document.querySelector("#time"));
  const movers = [...Bokeh.documents[0].all_models].filter((model) => model.tags[0] === "animated").map(mover);
  let request = 0;

  function show() {
    for (const move of movers) move(scrubber.valueAsNumber / Number(scrubber.max));
  }

  function pause() {
    cancelAnimationFrame(request);
    button.textContent = "Play";
  }

  function start() {
    const steps = Number(scrubber.max);
    const began = performance.now() - (ANIMATION_MS * (scrubber.valueAsNumber % steps)) / steps;
    const tick = () => {
      const step = Math.min(steps, Math.floor((steps * (performance.now() - began)) / ANIMATION_MS));
      if (step !== scrubber.valueAsNumber) {
        scrubber.valueAsNumber = step;
        show();
      }
      if (step < steps) request = requestAnimationFrame(tick);
      else pause();
    };
    button.textContent = "Pause";
    tick();
  }

  button.onclick = () => (button.textContent === "Play" ? start() : pause());
  scrubber.oninput = () => {
    pause();
    show();
  };
  button.disabled = scrubber.disabled = false;
  if (!matchMedia("(prefers-reduced-motion: reduce)").matches) start();
}
