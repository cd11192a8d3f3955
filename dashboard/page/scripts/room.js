// For the lecture room: themes, presenter mode, dialogs and keys.

import { pin, redraw } from "spde/cards";
import * as client from "spde/client";
import { $, all, root } from "spde/dom";
import * as player from "spde/player";

const prefersDark = matchMedia("(prefers-color-scheme: dark)");
let chosen = {};

/** Set the look of the page from the settings' texts. */
export function dress(values) {
  chosen = values;
  const before = JSON.stringify(root.dataset);
  const automatic = prefersDark.matches ? "dark" : "light";
  root.dataset.theme = ["light", "dark"].includes(values.theme) ? values.theme : automatic;
  root.dataset.presenter = values.presenter ?? "0";
  root.dataset.embed = ["field", "convergence", "full"].includes(values.embed) ? values.embed : "none";
  $("#toggle-theme").setAttribute("aria-pressed", root.dataset.theme === "dark");
  $("#toggle-presenter").setAttribute("aria-pressed", values.presenter === "1");
  if (JSON.stringify(root.dataset) !== before) redraw();
}

const flip = (key) => client.change({ [key]: client.value(key) === "1" ? "0" : "1" });
const switchTheme = () => client.change({ theme: root.dataset.theme === "dark" ? "light" : "dark" });

function nextScheme() {
  const schemes = all("[name=scheme]").map((input) => input.value);
  client.change({ scheme: schemes[(schemes.indexOf(client.value("scheme")) + 1) % schemes.length] });
}

const KEYS = {
  " ": () => player.play(),
  ",": () => player.step(-1),
  ".": () => player.step(1),
  arrowleft: () => player.step(-1),
  arrowright: () => player.step(1),
  n: () => $("#new-noise")?.click(),
  c: () => $("#compare")?.click(),
  s: nextScheme,
  p: pin,
  l: () => flip("presenter"),
  d: switchTheme,
  "?": () => $("#keys").showModal(),
};

/** Whether the focused element has its own use for this key. */
function isTaken({ target, key }) {
  if (target.matches("input[type=text], textarea, select")) return true;
  if (key === " ") return target.matches("button, summary, a, input[type=checkbox]");
  return key.startsWith("Arrow") && target.matches("input");
}

document.addEventListener("keydown", (event) => {
  const action = KEYS[event.key?.toLowerCase()];
  const modified = event.ctrlKey || event.metaKey || event.altKey;
  if (!action || modified || !client.state || $("dialog[open]") || isTaken(event)) return;
  event.preventDefault();
  action();
});

// After a click, Space should play or pause, and not press the same button again.
document.addEventListener("click", (event) => {
  if (event.detail) event.target.closest("#app button:not([data-opens])")?.blur();
});

// Likewise, after a choice by pointer, a letter should be a shortcut and not pick another entry.
for (const select of all("#app select")) {
  let byPointer = false;
  select.addEventListener("pointerdown", () => (byPointer = true));
  select.addEventListener("keydown", () => (byPointer = false));
  select.addEventListener("change", () => byPointer && select.blur());
}

for (const button of all("[data-opens]")) {
  button.addEventListener("click", () => $(`#${button.dataset.opens}`).showModal());
}
for (const dialog of all("dialog")) {
  dialog.addEventListener("click", ({ target, clientX: x, clientY: y }) => {
    const box = dialog.getBoundingClientRect();
    if (target === dialog && (x < box.left || x > box.right || y < box.top || y > box.bottom)) dialog.close();
  });
}

$("#toggle-presenter").onclick = KEYS.l;
$("#toggle-theme").onclick = switchTheme;
prefersDark.onchange = () => dress(chosen);
window.addEventListener("resize", redraw);
client.on("page", ({ values }) => dress(values));
