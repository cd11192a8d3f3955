// A gesture stands for one thing that the user did. Changes with the same gesture are undone together.

/**
 * @typedef {object} Gesture
 * @property {string} [slot] The control that shows any complaint, if it is not that of the changed key.
 * @property {any} [typed] What was typed into that control.
 * @property {Map<string, any>} [restores] From Undo and Redo: the refused texts to put back.
 */

/** After this long, the next arrow key on a slider is another action. */
const PAUSE_MS = 800;
/** @type {{ slider: Element, gesture: Gesture, time: number } | null} */
let latest = null;
let isDragging = false;

/**
 * One gesture for a whole drag, or for a quick run of arrow keys.
 * @param {Element} slider
 * @param {Gesture} fresh The gesture to use if this move begins a new one.
 */
export function slide(slider, fresh = {}) {
  const time = performance.now();
  const goesOn = latest?.slider === slider && (isDragging || time - latest.time < PAUSE_MS);
  latest = { slider, gesture: goesOn && latest ? latest.gesture : fresh, time };
  return latest.gesture;
}

/** @param {boolean} isDown */
const onPointer = (isDown) => () => {
  isDragging = isDown;
  if (isDown) latest = null;
};
document.addEventListener("pointerdown", onPointer(true), true);
document.addEventListener("pointerup", onPointer(false), true);
document.addEventListener("pointercancel", onPointer(false), true);
