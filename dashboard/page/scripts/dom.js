// Small functions for building the page. They put text in as text, never as HTML.

import { texToSvg } from "spde/mathjax";
import { spoken } from "spde/spoken";

export const root = document.documentElement;
export const $ = (selector) => document.querySelector(selector);
export const all = (selector) => [...document.querySelectorAll(selector)];

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export const element = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const shape = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Typeset TeX, a piece each, with the MathJax that Bokeh brings. */
export function typeset(target, pieces, display = true) {
  if (target.dataset.tex === pieces.join("\n")) return;
  target.dataset.tex = pieces.join("\n");
  target.replaceChildren(
    ...pieces.map((tex) => {
      const picture = texToSvg(tex, display);
      const isSpokenFor = target.getAttribute("role") === "img"; // its own label says it in words
      return fill(picture, { role: "img", "aria-label": spoken(picture), "aria-hidden": isSpokenFor }, []);
    }),
  );
}
