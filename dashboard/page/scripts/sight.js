// A frame may be taller than the screen, as a site's figure is on a phone. Dialogs and messages
// must then stand in the part of it that can be seen: layout.css has the rules.

import { $, element, root } from "spde/dom";

const FLOATING = "dialog[open], :is(#starting, #no-python, #offline):not([hidden])";
const FOLLOW_MS = 200;

if (parent !== window) {
  // Only an IntersectionObserver may look past the frame, if the page around it has another origin.
  const frame = element("div", { style: "position: fixed; inset: 0; pointer-events: none; visibility: hidden" });
  const observer = new IntersectionObserver((entries) => {
    const { top, bottom, height } = entries[entries.length - 1].intersectionRect;
    if (!height) return;
    root.style.setProperty("--unseen-above", `${Math.round(top)}px`);
    root.style.setProperty("--unseen-below", `${Math.round(innerHeight - bottom)}px`);
  });
  // Scrolling changes the part but not its share, so the observer has to be asked anew.
  const measure = () => {
    observer.unobserve(frame);
    observer.observe(frame);
  };
  document.body.append(frame);
  root.dataset.inFrame = "";
  for (const name of ["pointerdown", "focusin"]) addEventListener(name, measure, true);
  setInterval(() => $(FLOATING) && measure(), FOLLOW_MS);
}
