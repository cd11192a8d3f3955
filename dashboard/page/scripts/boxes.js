// Text boxes: the page writes into them unless the user is typing, and each shows its whole number.

/** @type {WeakMap<EventTarget, string>} What each box held when it was last written or submitted. */
const settledText = new WeakMap();
/** A number with more letters than this does not fit beside its label. */
const MOST_BESIDE_LABEL = 11;

/** @param {any} target */
export const isBox = (target) => Boolean(target?.matches?.("input[type=text], textarea"));

/** Whether a box holds typing that has not been submitted. @param {any} box */
export const isTyping = (box) =>
  isBox(box) && box === document.activeElement && box.value !== (settledText.get(box) ?? box.defaultValue);

/** @param {HTMLInputElement} box @param {string} text */
export function setText(box, text) {
  if (isTyping(box)) return;
  box.value = text;
  settledText.set(box, text);
}

/**
 * Write a number, and tell the style sheet how much room it needs.
 * @param {HTMLInputElement} box
 * @param {string} text
 */
export function setNumber(box, text) {
  setText(box, shortest(text));
  box.style.setProperty("--letters", String(Math.min(box.value.length, 26)));
  box.classList.toggle("long", box.value.length > MOST_BESIDE_LABEL);
}

/** 1/30000 in place of 3.3333333333333335e-05: both are read as exactly the same number. @param {string} text */
function shortest(text) {
  const below = Math.round(1 / Number(text));
  const isExact = below > 1 && below < 1e15 && 1 / below === Number(text);
  return isExact && text.length > MOST_BESIDE_LABEL ? `1/${below}` : text;
}

document.addEventListener("change", (/** @type {any} */ { target }) => settledText.set(target, target.value), true);
