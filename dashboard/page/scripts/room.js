// For the lecture room: themes, presenter mode, dialogs and keys.

import "spde/sight";
import { redraw } from "spde/cards";
import * as client from "spde/client";
import { $, all, root } from "spde/dom";
import { isTaken } from "spde/focus";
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
  p: () => $("#pin").click(),
  l: () => flip("presenter"),
  d: switchTheme,
  "?": () => $("#keys").showModal(),
};

document.addEventListener("keydown", (event) => {
  const action = KEYS[event.key?.toLowerCase()];
  const modified = event.ctrlKey || event.metaKey || event.altKey;
  if (!action || modified || !client.state || $("dialog[open]") || isTaken(event)) return;
  event.preventDefault();
  if (event.key === " " && event.target.matches("button, [type=checkbox]")) event.target.blur(); // some browsers press it as the key comes up
  action();
});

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
