// Ties every input with a data-key to its setting, and shows complaints where they belong.

import * as client from "spde/client";
import { $, all, element, shape } from "spde/dom";

const inputs = all("[data-key]");
/** Boxes whose text was refused keep it, and their complaint, until they are mended. */
const refused = new Map();
const edited = new Set();

const stopsOf = (key) => client.state.stops[key];

function read(input) {
  if (input.type === "range") return String(stopsOf(input.dataset.key)[input.valueAsNumber]);
  return input.type === "checkbox" ? String(Number(input.checked)) : input.value;
}

function write(input, text) {
  if (input.type === "range") {
    const gaps = stopsOf(input.dataset.key).map((stop) => Math.abs(stop - Number(text)));
    input.max = gaps.length - 1;
    input.value = gaps.indexOf(Math.min(...gaps));
    input.setAttribute("aria-valuetext", text);
  } else if (input.type === "checkbox") input.checked = text === "1";
  else if (input.type === "radio") input.checked = text === input.value;
  else if (!edited.has(input)) input.value = refused.get(input.dataset.key)?.typed ?? text;
}

for (const input of inputs) {
  input.addEventListener(input.type === "range" ? "input" : "change", () => {
    edited.delete(input);
    if (client.state) client.change({ [input.dataset.key]: read(input) });
  });
  if (input.type === "text") {
    input.addEventListener("input", () => edited.add(input));
    input.addEventListener("blur", () => edited.delete(input));
  }
}

for (const control of all(".control")) {
  const help = control.querySelector(".help").textContent;
  for (const event of ["pointerenter", "focusin"]) {
    control.addEventListener(event, () => ($("#hint").textContent = help));
  }
}
$("#controls").addEventListener("pointerleave", (event) => {
  if (event.pointerType === "mouse") $("#hint").textContent = "";
});

client.on("page", (state, request) => {
  noteComplaints(state, request);
  for (const input of inputs) write(input, client.value(input.dataset.key));
  showNoise(state);
});

function noteComplaints({ complaints }, { address, changes }) {
  if (address !== undefined || "example" in changes) refused.clear();
  for (const key of Object.keys(changes)) refused.delete(key);
  const general = [];
  for (const complaint of complaints) {
    const box = inputs.find((input) => input.dataset.key === complaint.key && input.type === "text");
    if (box?.offsetParent && complaint.key in changes) {
      refused.set(complaint.key, { ...complaint, typed: changes[complaint.key] });
    } else general.push(element("p", { class: "error" }, ...explained(complaint)));
  }
  $("#complaints").replaceChildren(...general.slice(0, 6));
  for (const box of inputs.filter((input) => input.type === "text")) {
    const complaint = refused.get(box.dataset.key);
    box.setAttribute("aria-invalid", Boolean(complaint));
    $(`#${box.dataset.key}-error`).replaceChildren(...(complaint ? explained(complaint) : []));
  }
}

/** The message, after the formula with its place marked. */
function explained({ message, text, place }) {
  if (place === null) return [message];
  const characters = [...text];
  const [before, after] = [characters.slice(0, place).slice(-60), characters.slice(place + 1, place + 60)];
  const mark = element("mark", {}, characters[place] ?? " ");
  return [element("code", {}, before.join(""), mark, after.join("")), message];
}

function showNoise({ mu, dim, stops }) {
  const bar = (height, j) => shape("rect", { x: 4 * j, y: 15.3 * (1 - height), width: 3, height: 16 });
  $("#mu").replaceChildren(...mu.map(bar));
  const first = stops.decay.findIndex((decay) => decay > dim);
  $("#trace-class").hidden = first < 0;
  $("#trace-class").textContent = `trace class: r > ${dim}`;
  $("#trace-class").style.setProperty("--edge", Math.max(0, first - 1) / (stops.decay.length - 1 || 1));
}
