// A slider for each parameter, under the card's three. Its ends can be typed, as its value can.

import { setNumber } from "spde/boxes";
import * as client from "spde/client";
import { refused } from "spde/complaints";
import { $, element } from "spde/dom";
import { slide } from "spde/gestures";

/** @typedef {{ name: string, label: string, value: number, low: number, high: number, is_used: boolean }} Slider */

const HELP = "A parameter of your formulas. Type at either end of its slider to change the range.";
const list = element("div", { id: "parameter-sliders" });
/** @type {Map<string, Slider>} */
let sliders = new Map();

$("[data-control=decay]").after(list);

/**
 * A list such as `a=1;b=2`, with one entry replaced, added or, without a text, left out.
 * @param {"parameters" | "ranges"} key
 * @param {string} name
 * @param {string} [text]
 */
function withEntry(key, name, text) {
  const entries = client.value(key).split(";").filter(Boolean);
  const texts = new Map(entries.map((/** @type {string} */ entry) => entry.split("=")));
  if (text === undefined) texts.delete(name);
  else texts.set(name, text);
  return { [key]: [...texts].map((pair) => pair.join("=")).join(";") };
}

/** @param {string} name */
function rowOf(name) {
  const row = $("#parameter").content.firstElementChild.cloneNode(true);
  const [value, low, range, high] = row.querySelectorAll("input");
  const slot = `parameter-${name}`;
  Object.assign(row.dataset, { parameter: name, control: slot });
  range.id = row.querySelector("label").htmlFor = `parameter-${name}`;
  value.ariaLabel = `${name}, as a number`;
  low.ariaLabel = `The low end of ${name}`;
  high.ariaLabel = `The high end of ${name}`;

  range.oninput = () => {
    const { low, high } = /** @type {Slider} */ (sliders.get(name));
    const at = (low * (100 - range.valueAsNumber) + high * range.valueAsNumber) / 100;
    // The range goes along, or it would follow the value from under the hand.
    const ends = withEntry("ranges", name, `${low}..${high}`);
    const moved = withEntry("parameters", name, String(Number(at.toPrecision(10))));
    client.change({ ...ends, ...moved }, slide(range, { slot }));
  };
  value.onchange = () => client.change(withEntry("parameters", name, value.value), { slot, typed: { value: value.value } });
  low.onchange = high.onchange = () => {
    const slider = /** @type {any} */ (sliders.get(name));
    const moved = [low, high].filter((box) => box.value !== String(slider[box.name]));
    const typed = Object.fromEntries(moved.map((box) => [box.name, box.value]));
    client.change(withEntry("ranges", name, `${low.value}..${high.value}`), { slot, typed });
  };
  row.querySelector("button").onclick = () =>
    client.change({ ...withEntry("parameters", name), ...withEntry("ranges", name) }, { slot });
  for (const event of ["pointerenter", "focusin"]) {
    row.addEventListener(event, () => $("#hint").replaceChildren(HELP));
  }
  return row;
}

/** @param {any} row @param {Slider} slider @param {boolean} isLatest Whether no later move is on its way. */
function show(row, { label, value, low, high, is_used }, isLatest) {
  row.querySelector("label").textContent = label;
  row.querySelector("button").hidden = is_used;
  const typed = refused.get(row.dataset.control)?.typed;
  for (const [part, number] of Object.entries({ value, low, high })) {
    setNumber(row.querySelector(`.${part}`), typed?.[part] ?? String(number));
  }
  const range = row.querySelector("[type=range]");
  range.setAttribute("aria-valuetext", value);
  if (isLatest) range.value = (100 * (value - low)) / (high - low);
}

client.on("page", (/** @type {{ parameters: Slider[], values: any }} */ { parameters, values }) => {
  const earlier = [...sliders.keys()].join();
  sliders = new Map(parameters.map((slider) => [slider.name, slider]));
  if (earlier !== [...sliders.keys()].join()) list.replaceChildren(...[...sliders.keys()].map(rowOf));
  const isLatest = client.value("parameters") === values.parameters;
  for (const [i, slider] of parameters.entries()) show(list.children[i], slider, isLatest);
});
