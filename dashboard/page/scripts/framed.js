// The page in an Explorer's frame: notebook/host.js passes its messages to Python and back.

import "spde/live";
import * as client from "spde/client";
import { $, root } from "spde/dom";
import * as link from "spde/link";
import { dress } from "spde/room";

const inKernel = $("#offline").dataset.transport === "kernel";

root.classList.add("framed");
dress({});
window.addEventListener("message", ({ source, data }) => source === parent && data?.spde && link.hear(data.spde));
link.attach((message) => parent.postMessage({ spde: message }, "*"));
// A heartbeat would keep a kernel from ever being idle, which is when JupyterHub reclaims it.
link.watch(() => !inKernel || client.isWaiting());
