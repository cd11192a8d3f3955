// Typesets a page's mathematics with the MathJax inside Bokeh, which the figures share.

(async ({ src, dataset }) => {
  for (const name of dataset.needs.split(" ")) {
    const script = Object.assign(document.createElement("script"), { src: new URL(name, src) });
    await new Promise((onload, onerror) => document.head.append(Object.assign(script, { onload, onerror })));
  }
  const { tex2svg } = Bokeh.require("models/text/mathjax/index");
  for (const formula of document.querySelectorAll(".math")) {
    const display = formula.tagName === "DIV";
    const source = [...formula.childNodes].findLast((node) => node.nodeType === Node.TEXT_NODE);
    const tex = source.data.trim().slice(2, -2); // Sphinx puts \( \) or \[ \] around it
    const picture = tex2svg(tex, { display }).querySelector("svg");
    picture.setAttribute("role", "img");
    picture.setAttribute("aria-label", tex);
    source.replaceWith(picture);
    if (display) formula.style.textAlign = "center";
  }
})(document.currentScript);
