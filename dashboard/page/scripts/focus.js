// Where the keyboard's focus goes, so that the shortcuts work whatever was used last.

import { $ } from "spde/dom";

const TEXT_BOXES = "input[type=text], textarea";
const PRESSED_BY_SPACE = "button, summary, a, select, input[type=checkbox]";

/** Whether the focus was last moved by a mouse or a finger, and not by Tab. */
let isByPointer = false;
/** A browser may take the focus from a hidden button before we hear of it. @type {EventTarget | null} */
let lastFocused = null;

/**
 * Whether the focused element has its own use for this key. Space presses what Tab has reached,
 * but does not repeat a click. A letter picks an entry of a menu only while that is open.
 * @param {KeyboardEvent} event
 */
export function isTaken(event) {
  const target = /** @type {HTMLElement} */ (event.target);
  if (target.matches(TEXT_BOXES)) return true;
  if (event.key === " ") return !isByPointer && target.matches(PRESSED_BY_SPACE);
  if (event.key.startsWith("Arrow")) return target.matches("input") || (!isByPointer && target.matches("select"));
  return false;
}

addEventListener("pointerdown", () => ([isByPointer, lastFocused] = [true, null]), true);
addEventListener("focusin", ({ target }) => (lastFocused = target));

// In the capturing phase, so that the first Esc leaves the box, and only a second closes the editor.
addEventListener(
  "keydown",
  (event) => {
    const target = /** @type {HTMLElement} */ (event.target);
    if (event.key === "Tab") isByPointer = false;
    if (event.key !== "Escape" || event.isComposing || !target.matches(`#app :is(${TEXT_BOXES})`)) return;
    event.stopPropagation();
    const holder = /** @type {HTMLElement} */ (target.closest(".control") ?? target.parentElement);
    holder.tabIndex = -1; // unlike a blur, this keeps the place for Tab and for screen readers
    holder.addEventListener("blur", () => holder.removeAttribute("tabindex"), { once: true });
    holder.focus({ preventScroll: true });
  },
  true,
);

/** @param {HTMLElement} control */
const isUsable = (control) => control.getClientRects().length > 0 && !control.matches(":disabled");

/** A button that hides or is disabled hands the focus to the nearest other one. */
function keepFocus() {
  const lost = lastFocused;
  const hasMovedOn = document.activeElement !== lost && document.activeElement !== document.body;
  if (!(lost instanceof HTMLButtonElement) || hasMovedOn || isUsable(lost)) return;
  for (let around = lost.parentElement; around; around = around.parentElement) {
    const others = [...around.querySelectorAll("button")].filter(isUsable);
    const next = others.find((other) => lost.compareDocumentPosition(other) & Node.DOCUMENT_POSITION_FOLLOWING);
    if (others.length) return (next ?? others[others.length - 1]).focus({ preventScroll: true });
  }
}

new MutationObserver(keepFocus).observe($("#app"), { subtree: true, attributeFilter: ["hidden", "disabled"] });
