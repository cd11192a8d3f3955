// The page in a tab of its own: its address, and its websocket to server/app.py.
//
// The page opens Bokeh's sessions itself, so that it can open another in place when one is lost.

import "spde/live";
import * as client from "spde/client";
import { $, element } from "spde/dom";
import * as link from "spde/link";
import { openLink } from "spde/opening";
import { dress } from "spde/room";

const RETRY_MS = 1000;
const KNOCK_MS = 2500;
const DIAL_MS = 20_000;
/** A fresh line that is silent may only be slow with a large picture, so it is given this long. */
const TRIAL_MS = 30_000;
/** @type {any} Bokeh's ClientConnection */
let line = null;
let trialEnd = 0;
let addressing = 0;

/** @param {number} ms */
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** @param {any} connection */
function hangUp(connection) {
  connection.closed_permanently = true;
  connection.socket?.close();
}

/** The two ends of a connection's wire, once wire.js has run. @param {any} connection */
async function wireOf(connection) {
  const { document } = await connection.connect();
  const holder = element("div");
  $("#wire").replaceChildren(holder);
  // Panel finds a view by its model's id, and a restarted server gives out the same ids again.
  for (const view of Bokeh.index.roots) if (view.model.class_name === "Wire") Bokeh.index.delete(view);
  return new Promise((resolve, reject) => {
    window.addEventListener("spde-wire", function take(/** @type {any} */ { detail }) {
      if (detail.document !== document) return;
      window.removeEventListener("spde-wire", take);
      resolve(detail);
    });
    Bokeh.embed.add_document_standalone(document, holder).catch(reject);
  });
}

/** Move to the session that a copy of this page names. @param {string} page */
async function dial(page) {
  const token = page.match(/"token":\s*"([^"]+)"/)?.[1];
  if (!token) throw new Error("Something other than the app has answered.");
  const url = `${location.origin.replace("http", "ws")}${location.pathname.replace(/\/+$/, "")}/ws`;
  const connection = new (Bokeh.require("client/connection").ClientConnection)(url, token);
  const wire = await Promise.race([wireOf(connection), pause(DIAL_MS)]).catch(() => null);
  if (!wire || !connection.socket) {
    hangUp(connection);
    throw new Error("The websocket did not open.");
  }
  if (line) hangUp(line);
  line = connection;
  connection.socket.addEventListener("close", () => line === connection && link.detach());
  wire.listen((/** @type {any} */ message) => line === connection && link.hear(message));
  link.attach(wire.send);
}

async function redial() {
  /** @type {(url: string, method: string, ms: number) => Promise<Response>} */
  const request = (url, method, ms) => fetch(url, { method, cache: "no-store", signal: AbortSignal.timeout(ms) });
  // A small file first: the page itself costs the server a session.
  await request($("#mathjax").src, "HEAD", KNOCK_MS);
  if (!link.isLost()) return;
  const answer = await request(location.pathname, "GET", DIAL_MS);
  const page = await answer.text();
  if (!answer.ok || !page.includes('id="session"')) return;
  // Scripts that never arrived, or a server that was updated: the address holds what a reload needs.
  if (window.spdeIncomplete || !page.includes($("script[type=importmap]").textContent)) {
    await pause(KNOCK_MS);
    location.reload();
    return pause(DIAL_MS);
  }
  await dial(page);
  trialEnd = performance.now() + TRIAL_MS;
}

async function stayConnected() {
  if (window.spdeIncomplete) link.detach();
  else await dial($("#session").innerHTML).catch(link.detach);
  for (let failures = 0; ; ) {
    // At random, so that a class does not return all at once.
    await pause(RETRY_MS * (0.5 + Math.random()) * Math.min(1 + failures / 5, 4));
    if (!link.isLost()) failures = 0;
    else if (!line?.socket || performance.now() > trialEnd) {
      failures += 1;
      await redial().catch(() => {});
    }
  }
}

client.on("page", (state) => {
  // Browsers limit how often the address may change.
  clearTimeout(addressing);
  addressing = setTimeout(() => history.replaceState(null, "", `?${state.address}`), 120);
});

dress(Object.fromEntries(new URLSearchParams(location.search)));
openLink(location.search);
link.watch();
stayConnected();
