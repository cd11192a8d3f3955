// Shows why a change was refused, and keeps the refused text until it is mended or discarded.
//
// A complaint stands at its control. While that control is out of sight, it stands under the equation.

import { isBox } from "spde/boxes";
import * as client from "spde/client";
import { $, all, element } from "spde/dom";

/**
 * @typedef {object} Complaint See settings/refusals.py.
 * @property {string} key
 * @property {string} message
 * @property {string} reason
 * @property {string} text
 * @property {number | null} place
 * @property {string[]} unknown
 * @property {boolean} is_notice
 * @property {any} [typed] What the control held.
 */

const MOST_GENERAL = 6;
/** @type {Map<string, Complaint>} By slot, which is the `data-control` of the control that holds the text. */
export const refused = new Map();
/** @type {((input: any) => Record<string, string>)[]} From a changed input, the changes that go with it. */
export const companions = [];
/** @type {Map<string, Complaint>} Those that go with the next change: notices, and refused choices. */
let passing = new Map();

/** @param {string} slot */
const controlsOf = (slot) => all("[data-control]").filter((control) => control.dataset.control === slot);
/** @param {any} control @returns {HTMLInputElement[]} */
const boxesOf = (control) => [...control.querySelectorAll("input, textarea")].filter(isBox);
/** @param {any} control */
const isShown = (control) => Boolean(control.offsetParent) && !control.closest("details:not([open])");
/** With a capital, unless it opens with a name from the formula: "sine is unknown". @param {string} text */
const sentence = (text) => (/^(?!this )\S+ (is|needs|has|stands|=) /.test(text) ? text : text[0].toUpperCase() + text.slice(1));

/** A formula's entries: one for each component or axis. @param {string} text */
export const listed = (text) => text.replace(/[; ]+$/, "").split(";");

/** @param {any} input */
export const companionsOf = (input) => Object.assign({}, ...companions.map((companion) => companion(input)));

/** Forget the texts that a request has replaced. @param {any} request */
function forget({ address, changes, gesture }) {
  if (address !== undefined) refused.clear();
  for (const slot of [...refused.keys()]) {
    const isOfEquation = controlsOf(slot).some((control) => control.closest("#editor, #parameter-sliders"));
    const isReplaced = gesture?.slot ? slot === gesture.slot : slot in changes;
    if (isReplaced || ("example" in changes && isOfEquation)) refused.delete(slot);
  }
  for (const [slot, complaint] of gesture?.restores ?? []) refused.set(slot, complaint);
}

/** The text to keep in a complaint's box, if it has one. @param {Complaint} complaint @param {any} request */
function typedFor({ key, text, place, is_notice }, { changes, gesture }) {
  if (is_notice) return undefined;
  if (gesture?.slot) return gesture.typed;
  if (!controlsOf(key).some((control) => boxesOf(control).length)) return undefined;
  return changes[key] ?? (place === null ? undefined : text); // a link's formula is kept too
}

client.on("page", (/** @type {{ complaints: Complaint[] }} */ { complaints }, /** @type {any} */ request) => {
  forget(request);
  passing = new Map();
  const [general, notices, slots] = /** @type {string[][]} */ ([[], [], []]);
  for (const complaint of complaints) {
    const [slot, typed] = [request.gesture?.slot ?? complaint.key, typedFor(complaint, request)];
    const hasPlace = request.address === undefined && controlsOf(slot).some(isShown);
    if (typed !== undefined) refused.set(slot, { ...complaint, typed });
    else if (complaint.is_notice && $(`#editor:not([hidden]) [data-key="${complaint.key}"]`)) notices.push(complaint.message);
    else if (hasPlace) passing.set(slot, complaint);
    else general.push(complaint.message);
    slots.push(slot);
  }
  const lines = general.slice(0, MOST_GENERAL).map((text) => element("p", { class: "error" }, text));
  $("#complaints").replaceChildren(...lines);
  $("#editor-notice")?.replaceChildren(notices.join(" "));
  // Once the other scripts have filled the boxes, and have shown the controls that apply.
  queueMicrotask(() => {
    for (const control of all("[data-control]")) showAt(control);
    showOutOfSight();
    const control = slots.flatMap(controlsOf).filter(isShown).findLast((shown) => shown.contains(document.activeElement));
    control?.querySelector(".error").scrollIntoView({ block: "nearest" });
  });
});

/** @param {any} control */
function showAt(control) {
  const complaint = refused.get(control.dataset.control) ?? passing.get(control.dataset.control);
  const faulty = complaint && !complaint.is_notice ? faultyBoxes(control, complaint) : [];
  for (const box of boxesOf(control)) box.setAttribute("aria-invalid", String(faulty.includes(box)));
  const line = control.querySelector(".error");
  line.classList.toggle("notice", Boolean(complaint?.is_notice));
  line.replaceChildren(...(complaint ? explained(complaint, control) : []));
}

/** Of a control's boxes, those that the complaint is about. @param {any} control @param {Complaint} complaint */
function faultyBoxes(control, { key, text, place, typed }) {
  const boxes = boxesOf(control).filter((box) => !box.parentElement?.hidden);
  if (boxes.length < 2) return boxes;
  if (typeof typed !== "string") return boxes.filter((box) => box.name in (typed ?? {}));
  if (place !== null && text.includes(";")) {
    const index = [...text].slice(0, place).filter((character) => character === ";").length;
    return [boxes[Math.min(index, boxes.length - 1)]];
  }
  const accepted = listed(client.value(key)).map((entry) => entry.trim());
  const changed = boxes.filter((box, i) => box.value.trim() !== (accepted[i] ?? accepted.at(-1)));
  return changed.length ? changed : boxes;
}

/** The formula with its place marked, the reason, and a way out. @param {Complaint} complaint @param {any} control */
function explained(complaint, control) {
  const { text, place, unknown } = complaint;
  const words = [sentence(complaint.reason || complaint.message)];
  if (place === null) return words;
  const characters = [...text];
  let [before, after] = [characters.slice(0, place).slice(-60).join(""), characters.slice(place + 1, place + 60).join("")];
  if (control.querySelector(".part ~ .part:not([hidden])")) {
    before = before.replace(/^.*; */, "");
    after = characters[place] === ";" ? "" : after.replace(/;.*/, "");
  }
  const code = element("code", {}, before, element("mark", {}, characters[place] ?? " "), after);
  return [code, ...words, ...(unknown.length ? [offer(complaint, boxesOf(control)[0])] : [])];
}

/** Unknown names become parameters, and the formula is tried again. @param {Complaint} complaint @param {any} box */
function offer({ key, typed, unknown }, box) {
  const names = new Intl.ListFormat("en-GB").format(unknown);
  const button = element("button", { class: "primary" }, `Make ${names} ${unknown[1] ? "parameters" : "a parameter"}`);
  button.onclick = () => {
    const parameters = [client.value("parameters"), ...unknown.map((name) => `${name}=1`)].join(";");
    client.change({ ...companionsOf(box), [key]: typed, parameters }, {});
    box.focus();
  };
  return button;
}

/** A line under the equation for each refused text whose box cannot be seen. */
function showOutOfSight() {
  const lines = [];
  for (const [slot, complaint] of refused) {
    const controls = controlsOf(slot);
    if (!controls.length) refused.delete(slot); // its parameter has gone
    else if (!controls.some(isShown)) lines.push(reminder(slot, complaint, controls[0]));
  }
  $("#refusals").replaceChildren(...lines);
}

/** @param {string} slot @param {Complaint} complaint @param {any} control */
function reminder(slot, complaint, control) {
  const [edit, discard] = [element("button", {}, "Edit"), element("button", {}, "Discard")];
  edit.hidden = control.hidden || $("#observed[hidden]")?.contains(control);
  edit.onclick = () => {
    if (control.closest("#editor[hidden]")) $("#open-editor").click();
    if (control.closest("#schemes[hidden]")) $("#more-schemes").click();
    control.closest("details")?.setAttribute("open", "");
    (control.querySelector("[aria-invalid=true]") ?? boxesOf(control)[0]).focus();
  };
  discard.onclick = () => client.change({}, { slot });
  const label = slot === "own" ? "Your scheme" : control.querySelector("label").textContent;
  const heading = element("strong", {}, `${label} was not changed.`);
  return element("p", { class: "error" }, heading, " ", ...explained(complaint, control), edit, discard);
}

const folding = new MutationObserver(showOutOfSight);
for (const part of all("#editor, #more, #schemes")) folding.observe(part, { attributeFilter: ["hidden", "open"] });
$("#close-complaints").onclick = () => $("#complaints").replaceChildren();
