// The Share dialog: the link, its QR code, and the snippet for another page.

import * as client from "spde/client";
import { $, all } from "spde/dom";

$("#open-share").addEventListener("click", async () => {
  $("#share-error").textContent = "";
  try {
    const { link, code, isLocal, snippets } = await client.ask("share", { page: location.origin + location.pathname });
    $("#link").value = link;
    $("#code").hidden = !code;
    if (code) $("#code").src = code;
    else $("#share-error").textContent = "The link is too long for a QR code: shorten the formulas.";
    $("#only-here").hidden = !isLocal;
    $("#snippet-part").onchange = () => ($("#snippet").value = snippets[$("#snippet-part").value]);
    $("#snippet-part").onchange();
  } catch ({ message }) {
    $("#share-error").textContent = message;
  }
});

for (const button of all("[data-copies]")) {
  button.onclick = async () => {
    const box = $(`#${button.dataset.copies}`);
    box.select();
    // A classroom's plain http has no navigator.clipboard.
    const copied = await navigator.clipboard?.writeText(box.value).then(() => true, () => false);
    button.textContent = copied || document.execCommand("copy") ? "Copied" : "Press Ctrl-C";
    setTimeout(() => (button.textContent = "Copy"), 1500);
  };
}
