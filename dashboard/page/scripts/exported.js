// The exported page: it answers its own requests, from the table of exports/page_table.py.

import "spde/cards";
import "spde/controls";
import "spde/equation";
import "spde/pins";
import * as client from "spde/client";
import { $, all, element } from "spde/dom";
import { keepTellingHeight } from "spde/height";
import { dress } from "spde/room";
import { unzip } from "spde/unzip";

const { opens, bokeh, states, pictures } = JSON.parse($("#contents").textContent);
const ON_GRID = ["N", "k", "decay", "scheme"];
const text = (bytes) => new TextDecoder().decode(bytes);

/** Undo exports/page_packing.py. */
async function unpacked(base64) {
  const bytes = await unzip(base64);
  const end = bytes.indexOf(10);
  const revive = (_, entry) => (entry?.data?.axes ? { ...entry, data: summed(entry, bytes.subarray(end + 1)) } : entry);
  return JSON.parse(text(bytes.subarray(0, end)), revive);
}

/** An array's own bytes in base 64, from its differences. */
function summed({ shape, bytes, data: { start, axes } }, tail) {
  const size = (sides) => sides.reduce((a, b) => a * b, 1);
  const values = new (bytes === 1 ? Uint8Array : Uint16Array)(size(shape));
  for (let i = 0; i < values.length; i++) {
    const folded = tail[start + i] | (bytes === 1 ? 0 : tail[start + values.length + i] << 8);
    values[i] = (folded >> 1) ^ -(folded & 1);
  }
  for (const axis of axes) {
    const [stride, block] = [size(shape.slice(axis + 1)), size(shape.slice(axis))];
    for (let first = 0; first < values.length; first += block) {
      for (let i = first + stride; i < first + block; i++) values[i] += values[i - stride];
    }
  }
  const own = new Uint8Array(values.buffer);
  let letters = "";
  for (let i = 0; i < own.length; i += 8192) letters += String.fromCharCode.apply(null, own.subarray(i, i + 8192));
  return btoa(letters);
}

async function answer(points, { id, changes }) {
  const wanted = { ...opens, ...client.state?.values, ...changes };
  const matches = (key, value) => value === wanted[key] || Number(value) === Number(wanted[key]);
  const { keys, state } = points.find(({ state }) => ON_GRID.every((key) => matches(key, state.values[key])));
  for (const [channel, key] of Object.entries(keys)) {
    const { view, refusal } = await unpacked(pictures[key]);
    const status = view ? { state: "done", text: "" } : { state: "refused", text: refusal };
    client.receive({ channel, key, status, body: JSON.stringify(view) });
  }
  const values = { ...state.values, theme: wanted.theme, presenter: wanted.presenter };
  const named = { field: "", plot: "", ...keys }; // as the server names a picture that is not shown
  client.receive({ channel: "page", id, keys: named, body: JSON.stringify({ ...state, values }) });
}

/** The stops are far apart here, so the edge of trace class may lie between two of them. */
function markTraceClass({ dim, stops: { decay } }) {
  const above = decay.findIndex((r) => r > dim);
  $("#trace-class").classList.toggle("throughout", above === 0);
  if (above < 1) return;
  const between = (dim - decay[above - 1]) / (decay[above] - decay[above - 1]);
  $("#trace-class").style.setProperty("--edge", (above - 1 + between) / (decay.length - 1));
}

/** Leave only the controls that the table can answer. */
function trim({ stops }) {
  for (const box of all(".slider input[type=text]")) Object.assign(box, { readOnly: true, tabIndex: -1 });
  for (const [key, values] of Object.entries(stops)) $(`[data-control=${key}]`).hidden = values.length < 2;
}

dress(opens);
try {
  for (const script of bokeh) document.head.append(element("script", {}, text(await unzip(script))));
  const points = await unpacked(states);
  trim(points[0].state);
  client.on("page", markTraceClass);
  client.open("");
  client.connect((request) => answer(points, request));
  keepTellingHeight();
} catch (error) {
  const message = "This page could not be unpacked. Open it in a current browser, or export it again.";
  $("#complaints").append(element("p", { class: "error" }, message));
  throw error;
}
