// TeX as an SVG picture, by the MathJax that Bokeh brings.

const ruler = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));

/** @this {SVGTextElement} */
function measuredBox() {
  const font = ["font-style", "font-weight", "font-size"].map((name) => this.getAttribute(name) ?? "");
  ruler.font = `${font.join(" ")} ${this.getAttribute("font-family") || "serif"}`;
  return new DOMRect(0, 0, ruler.measureText(this.textContent ?? "").width, 0);
}

/**
 * MathJax takes a character that its own font lacks, such as ô or ², from the browser's fonts.
 * Bokeh has it measure those in a document that is never laid out, where every width is zero, so
 * they would overprint or be cut off. For the length of the call, we measure them instead.
 * @param {string} tex
 * @param {boolean} display
 * @returns {SVGSVGElement}
 */
export function texToSvg(tex, display) {
  const { tex2svg } = Bokeh.require("models/text/mathjax/index");
  Object.defineProperty(SVGTextElement.prototype, "getBBox", { value: measuredBox, configurable: true });
  try {
    return tex2svg(tex.normalize("NFC"), { display }).querySelector("svg");
  } finally {
    Reflect.deleteProperty(SVGTextElement.prototype, "getBBox"); // the inherited method is back
  }
}
