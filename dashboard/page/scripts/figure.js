// What charts and pictures share: a Bokeh figure, its axes, its colours, and packed frames.

import { $, root } from "spde/dom";

const ITEMS = JSON.parse($("#figures").textContent);

/** The colours and sizes that the style sheet gives just now. */
export function appearance() {
  const style = getComputedStyle(root);
  const value = (name) => style.getPropertyValue(name).trim();
  return {
    ink: value("--ink"),
    muted: value("--muted"),
    line: value("--line"),
    grid: value("--grid"),
    stroke: Number(value("--stroke")),
    rem: parseFloat(style.fontSize),
    font: style.fontFamily,
  };
}

/** The numbers of an array that messages.py has packed. */
export function unpack(packed) {
  if (!packed.numbers) {
    const text = atob(packed.data);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    packed.numbers = packed.bytes === 1 ? bytes : new Uint16Array(bytes.buffer);
  }
  return packed.numbers;
}

/** Which of `count` frames stands at a position between 0 and 1. */
export const frameAt = (position, count) => Math.round(position * (count - 1));

/** A logarithmic axis is drawn as a linear one of logarithms, so that one figure serves both. */
export const place = (axis, value) => (axis.log ? Math.log10(value) : value);

export function setTicks(owner, axis) {
  const ticks = axis.ticks.map(([value, label]) => [place(axis, value), label]);
  owner.ticker.ticks = ticks.map(([value]) => value);
  const labels = new Map(ticks);
  if (owner.type === "ColorBar") {
    owner.major_label_overrides = labels;
  } else {
    // An axis never forgets an override, and Bokeh 3.10 then warns about each at every change.
    owner.formatter.doFormat = (values) => values.map((value) => labels.get(value) ?? "");
    owner.formatter.change.emit();
  }
}

const ruler = document.createElement("canvas").getContext("2d");

/** An axis title on as many lines as it needs, since Bokeh would cut its ends off. A bracket stays whole. */
function wrapped(title, font, length) {
  ruler.font = font;
  const linesWithin = (most) => {
    const lines = [];
    for (const word of title.split(/ (?![^(]*\))/)) {
      const longer = `${lines.at(-1)} ${word}`;
      if (lines.length && ruler.measureText(longer).width <= most) lines[lines.length - 1] = longer;
      else lines.push(word);
    }
    return lines;
  };
  const full = linesWithin(length);
  const even = linesWithin(Math.min(length, (1.3 * ruler.measureText(title).width) / full.length));
  return (even.length === full.length ? even : full).join("\n");
}

/** An axis of `length` pixels, with every second or third label alone if all would overlap. */
function thinned(axis, length, sizeOf) {
  const scale = length / Math.abs(place(axis, axis.high) - place(axis, axis.low));
  const isClear = ([a, first], [b, second]) => scale * Math.abs(place(axis, b) - place(axis, a)) >= (sizeOf(first) + sizeOf(second)) / 2;
  if (axis.ticks.some(([, label]) => /^[a-z]/i.test(label))) return axis; // a name cannot be left out
  const sorted = axis.ticks.toSorted(([a], [b]) => a - b);
  for (const stride of [1, 2, 3]) {
    const kept = sorted.filter((_, i) => i % stride === 0);
    const fits = kept.every((tick, i) => i === 0 || isClear(kept[i - 1], tick));
    if (fits) return { ...axis, ticks: sorted.map(([value, label], i) => [value, i % stride ? "" : label]) };
  }
  return axis;
}

export class Figure {
  position = 0;

  /** `margin` is the room on the right, in rem: figures above each other keep their x aligned. */
  constructor(selector, kind, margin) {
    this.holder = $(selector);
    Object.assign(this, { kind, margin });
  }

  /** Show a view's data, or hide the figure. Bokeh is not asked to draw until there is some. */
  async show(data) {
    this.data = data;
    this.holder.hidden = !data;
    if (!data) return;
    this.embedded ??= this.embed();
    await this.embedded;
    this.redraw();
  }

  async embed() {
    const target = this.holder.appendChild(document.createElement("div"));
    const views = await Bokeh.embed.embed_item(ITEMS[this.kind], target);
    [this.view] = views;
    this.plot = this.view.model;
    this.holder.figure = this;
    this.view.canvas_view.events_el.tabIndex = -1; // it takes no keys, so Tab passes it by
    new ResizeObserver(() => this.redraw()).observe(this.holder);
  }

  /** Where the axes' frame stands in the window. */
  frame() {
    const { x, y } = this.holder.firstChild.getBoundingClientRect();
    const { left, top, width, height } = this.view.frame.bbox;
    return new DOMRect(x + left, y + top, width, height);
  }

  model(name) {
    return this.plot.document.get_model_by_name(name);
  }

  redraw() {
    if (!this.plot || !this.data) return;
    this.look = appearance();
    this.draw();
  }

  moveTo(position) {
    this.position = position;
    if (this.plot && this.data) this.move();
  }

  setAxes(x, y) {
    const { plot, look } = this;
    plot.setv({
      min_border_left: Math.round(4.6 * look.rem),
      min_border_right: Math.round(this.margin * look.rem),
      min_border_top: Math.round(0.6 * look.rem),
    });
    const { clientWidth, clientHeight } = this.holder.firstChild;
    const widthOf = (label) => {
      ruler.font = `${0.87 * look.rem}px ${look.font}`;
      return ruler.measureText(label).width + 2;
    };
    const across = thinned(x, clientWidth - (4.6 + this.margin) * look.rem, widthOf);
    const up = thinned(y, clientHeight - (x.label ? 4.2 : 2.4) * look.rem, () => 0.87 * look.rem);
    // A title is centred on its axis, and may reach as far as the nearer edge of the figure.
    const parts = [
      [plot.below[0], plot.x_range, across, clientWidth - (5 - this.margin) * look.rem],
      [plot.left[0], plot.y_range, up, clientHeight - (x.label ? 3.2 : 1.4) * look.rem],
    ];
    for (const [model, range, axis, length] of parts) {
      range.setv({ start: place(axis, axis.low), end: place(axis, axis.high) });
      setTicks(model, axis);
      model.setv({
        ...this.tickStyle(),
        axis_label: wrapped(axis.label, `${0.93 * look.rem}px ${look.font}`, Math.max(length, 6 * look.rem)),
        axis_label_text_color: look.ink,
        axis_label_text_font: look.font,
        axis_label_text_font_size: `${0.93 * look.rem}px`,
        axis_line_color: look.line,
        major_tick_line_color: look.line,
      });
    }
    for (const grid of plot.center.filter((model) => model.type === "Grid")) {
      grid.grid_line_color = look.grid;
    }
  }

  tickStyle() {
    return {
      major_label_text_color: this.look.muted,
      major_label_text_font: this.look.font,
      major_label_text_font_size: `${0.87 * this.look.rem}px`,
    };
  }
}
