// The page that carries its own Python. Until that has started, or if it cannot, the page answers
// itself with the opening that serverless/export.py computed. Python then takes over as a new
// server would: client.js has kept what is unanswered.

import "spde/live";
import "spde/snapshot";
import * as client from "spde/client";
import { $, element, root } from "spde/dom";
import { keepTellingHeight } from "spde/height";
import { openLink } from "spde/opening";
import { startPython } from "spde/python";
import { dress } from "spde/room";
import { unzip } from "spde/unzip";

const contents = JSON.parse($("#contents").textContent);
const unzipped = async (base64) => new TextDecoder().decode(await unzip(base64));
const { page, ...pictures } = JSON.parse(await unzipped(contents.opening));
const opening = JSON.parse(page.body);
const OF_THE_ROOM = ["theme", "presenter"];
/** A link with one of these says everything. Any other keys change the page's own settings. */
const OF_A_WHOLE_LINK = ["v", "example", "lesson"];
const asked = new URLSearchParams(location.search);
const isWhole = OF_A_WHOLE_LINK.some((key) => asked.has(key));
const isInFigure = contents.isFigure && !location.search;
let lastPage = page;
let isStarted = false;
let isRunning = false;
let addressing = 0;

const isOfTheRoom = ({ address, changes }) =>
  address === undefined && changes && Object.keys(changes).every((key) => OF_THE_ROOM.includes(key));

/** Answer that nothing has changed, apart from the look. */
function standStill({ id, changes }) {
  const state = client.state ?? opening;
  const look = Object.entries(changes).filter(([key]) => OF_THE_ROOM.includes(key));
  const values = { ...state.values, ...Object.fromEntries(look) };
  client.receive({ channel: "page", id, keys: lastPage.keys, body: JSON.stringify({ ...state, values }) });
}

function awaitPython(request) {
  if (request.changes && !client.state) return standStill(request);
  if (request.changes && !isOfTheRoom(request)) root.classList.add("outdated");
  start();
}

function start() {
  if (!isStarted) startPython(contents, { progress, ready, said, failed });
  isStarted = true;
}

function progress(done, text) {
  $("#starting").hidden = false;
  $("#starting progress").value = done;
  $("#starting span").textContent = `${text} …`;
}

async function ready(send) {
  await shown;
  isRunning = true;
  $("#starting").hidden = true;
  client.connect(send);
}

function said(message) {
  const { channel, key, status } = message;
  // Python repeats the opening's study, for its downloads. Its first paths would blur the picture.
  const isRepeat = status?.state === "working" && key === pictures[channel]?.key;
  if (channel === "page") lastPage = message;
  client.receive(isRepeat ? { ...message, body: pictures[channel].body } : message);
  if (channel === "page") root.classList.remove("outdated");
  if (status && message.body) root.dataset.computed = ""; // by this browser, that is
}

async function failed(reason) {
  await shown;
  const headline = isRunning ? "Python has stopped: reload the page." : "This picture cannot be changed: Python did not start.";
  $("#starting").hidden = true;
  $("#no-python").hidden = false;
  $("#no-python strong").textContent = headline;
  $("#no-python span").textContent = reason;
  root.classList.toggle("outdated", isRunning);
  const refuse = ({ id }) => client.receive({ channel: "service", id, error: `Python is not running. ${reason}` });
  client.connect((request) => queueMicrotask(() => (request.service ? refuse(request) : request.changes && standStill(request))));
}

client.on("page", ({ address }) => {
  $("#in-figure a")?.setAttribute("href", `?${address.replace(/&embed=\w+/, "")}`);
  if (!isRunning || isInFigure) return;
  clearTimeout(addressing); // browsers limit how often the address may change
  addressing = setTimeout(() => {
    try {
      history.replaceState(null, "", `?${address}`);
    } catch {} // a sandboxed frame has no address of its own
  }, 120);
});

async function showOpening() {
  const look = { ...(isWhole ? {} : opening.values), ...Object.fromEntries(asked) };
  dress(look);
  for (const script of await Promise.all(contents.bokeh.map(unzipped))) document.head.append(element("script", {}, script));
  Object.values(pictures).forEach(client.receive);
  client.connect(awaitPython);
  if (!location.search) return;
  dress(look);
  openLink(isWhole ? location.search : `${opening.address}&${location.search.slice(1)}`);
}

const shown = showOpening();
keepTellingHeight();
if (isInFigure) for (const touch of ["click", "keydown"]) addEventListener(touch, start, true);
else start();
