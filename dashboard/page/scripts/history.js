// One history of all that the user changes, with Undo and Redo.
//
// A moment in it is the page's address, which holds every setting, and the texts that were refused.

import { isTyping } from "spde/boxes";
import * as client from "spde/client";
import { refused } from "spde/complaints";
import { $, all } from "spde/dom";

/** @typedef {{ address: string, refused: Map<string, any>, contents: string }} Moment */

/** These suit the room and not the work, so Undo leaves them alone. */
const APPEARANCE = ["theme", "presenter", "embed"];
const MOST_MOMENTS = 200;
/** @type {Record<"undo" | "redo", Moment[]>} */
const moments = { undo: [], redo: [] };
/** @type {Moment | null} */
let present = null;
/** @type {object | undefined} */
let lastGesture;
let isTouched = false;
let travelling = Promise.resolve();

export const hasHistory = () => moments.undo.length + moments.redo.length > 0;

/** @param {any} state @returns {Moment} */
function momentOf({ address, values }) {
  const settings = Object.entries(values).filter(([key]) => !APPEARANCE.includes(key));
  const typed = [...refused].map(([slot, { typed }]) => [slot, typed]);
  return { address, refused: new Map(refused), contents: JSON.stringify([settings, typed]) };
}

/** Whether a request only opens the page's link. @param {any} request */
const isOpening = ({ address, changes }) => !isTouched || (address !== undefined && !changes.lesson);

client.on("page", (/** @type {any} */ state, /** @type {any} */ request) => {
  const [before, { gesture }] = [present, request];
  present = momentOf(state);
  if (gesture?.restores) lastGesture = undefined;
  else if (before && before.contents !== present.contents && !isOpening(request)) {
    if (!gesture || gesture !== lastGesture) moments.undo = [...moments.undo, before].slice(-MOST_MOMENTS);
    moments.redo = [];
    lastGesture = gesture;
  }
  showButtons();
});

/** @param {"undo" | "redo"} direction */
function step(direction) {
  if (!present) return;
  let moment = moments[direction].pop();
  // A slider may have been dragged back to where it began.
  while (moment?.contents === present.contents) moment = moments[direction].pop();
  if (moment) {
    moments[direction === "undo" ? "redo" : "undo"].push(present);
    const appearance = Object.fromEntries(APPEARANCE.map((key) => [key, client.value(key)]));
    client.open(moment.address, appearance, { restores: moment.refused });
  }
  showButtons();
}

/** A change that is still on its way is the one to undo, so wait for it. @param {"undo" | "redo"} direction */
function travel(direction) {
  travelling = travelling.then(client.settled).then(() => step(direction));
}

/** A disabled button would lose the focus, and miss the click that ends the first edit. */
function showButtons() {
  for (const button of all("[data-history]")) {
    const isIdle = !moments[/** @type {"undo" | "redo"} */ (button.dataset.history)].length;
    if (isIdle) button.setAttribute("aria-disabled", true);
    else button.removeAttribute("aria-disabled");
  }
  $("#history-buttons").hidden = !hasHistory();
}

function touch() {
  isTouched = true;
}

for (const button of all("[data-history]")) button.onclick = () => travel(button.dataset.history);
for (const event of ["pointerdown", "keydown", "input"]) {
  document.addEventListener(event, touch, true);
}

document.addEventListener("keydown", (event) => {
  const key = event.key?.toLowerCase();
  const isRedo = (key === "z" && event.shiftKey) || (key === "y" && event.ctrlKey);
  if (!(event.ctrlKey || event.metaKey) || event.altKey || !(key === "z" || isRedo)) return;
  if ($("dialog[open]") || isTyping(event.target)) return; // a box undoes its own typing first
  event.preventDefault();
  travel(isRedo ? "redo" : "undo");
});
