// Opens the settings in the page's own address.

import * as client from "spde/client";
import { $, element } from "spde/dom";

/**
 * On a phone or tablet the full ladder waits for its button, so that a class that scans a QR code
 * does not start the long run by accident. An embedded figure shows what its author chose.
 * @param {string} query
 */
export async function openLink(query) {
  const keys = Object.fromEntries(new URLSearchParams(query));
  const { ladder, view = "error", vary = "effort", embed = "none" } = keys;
  const isLongRun = ladder === "full" && view === "error" && vary === "effort";
  if (!isLongRun || embed !== "none" || !matchMedia("(pointer: coarse)").matches) return client.open(query);
  client.open(query, { ladder: "live", vary });
  await client.settled();
  const text = `The plot shows the quick levels. For the long run in this link, press “${$("#full-ladder").textContent}”.`;
  $("#complaints").append(element("p", { class: "error notice" }, text));
}
