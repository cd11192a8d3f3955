// The typeset equation, the chosen scheme's formula, and the theorem's doubts.

import * as client from "spde/client";
import { $, typeset } from "spde/dom";

client.on("page", ({ values, equation, scheme, derivative, doubts }) => {
  typeset($("#equation"), equation);
  $("#scheme-formula").hidden = values.formula !== "1";
  if (values.formula === "1") typeset($("#scheme-formula"), [scheme, ...derivative]);
  $("#doubts").textContent = doubts.join(" ");
});
