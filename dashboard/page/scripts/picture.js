// Draws a Picture (views/field.py): the space-time picture with its cursor, or a moving heat map.

import { Figure, frameAt, setTicks, unpack } from "spde/figure";
import { resampled } from "spde/resampling";

const MOST_PIXELS = 512; // along a side, to which a picture is interpolated

export class Picture extends Figure {
  /** Where a cube is cut, between 0 and 1. */
  slice = 0.5;

  constructor(selector, margin) {
    super(selector, "picture", margin);
    new ResizeObserver(() => this.redraw()).observe(this.holder);
  }

  get moves() {
    return this.data.levels.shape.length > 2;
  }

  draw() {
    const { x, y, scale, shades } = this.data;
    const [, cursor, ...palette] = this.model("colours").tags.find(([name]) => name === shades);
    if (this.moves) this.keepShape();
    this.setAxes(x, y);
    this.model("colours").setv({ low: scale.low, high: scale.high, palette });
    setTicks(this.model("bar"), scale);
    this.model("bar").setv(this.tickStyle());
    this.model("cursor").setv({ visible: !this.moves, line_color: cursor, line_width: 1.5 * this.look.stroke });
    if (!this.moves) this.paint(unpack(this.data.levels), ...this.data.levels.shape);
    this.move();
  }

  colourOf(value) {
    const { low, high, palette } = this.model("colours");
    return palette[Math.min(255, Math.max(0, Math.round((255 * (value - low)) / (high - low))))];
  }

  keepShape() {
    const { aspect } = this.data;
    const { rem } = this.look;
    const { clientWidth: width, clientHeight: height } = this.holder;
    const [across, down] = [(4.6 + this.margin) * rem, 3.7 * rem];
    const side = Math.max(60, Math.min((width - across) / aspect, height - down));
    const inset = `${(height - down - side) / 2}px ${(width - across - side * aspect) / 2}px`;
    this.holder.firstChild.style.inset = inset;
  }

  move() {
    const { levels, y } = this.data;
    if (!this.moves) {
      const rows = levels.shape[0];
      this.model("cursor").location = (y.high * frameAt(this.position, rows)) / (rows - 1);
      return;
    }
    const n = levels.shape.at(-1);
    const slices = levels.shape.length === 4 ? n : 1;
    const sheet = frameAt(this.position, levels.shape[0]) * slices + frameAt(this.slice, slices);
    const values = unpack(levels).subarray(sheet * n * n, (sheet + 1) * n * n);
    this.paint(values, n, n);
  }

  /** Each pixel is centred on the point that it stands for. */
  paint(levels, ...shape) {
    const { x, y, scale } = this.data;
    const { clientHeight, clientWidth } = this.holder.firstChild;
    const [rows, columns] = [clientHeight, clientWidth].map((size, axis) =>
      Math.max(shape[axis], Math.min(Math.round(size * devicePixelRatio), MOST_PIXELS)),
    );
    const fine = resampled(levels, shape, [rows, columns]);
    const step = (scale.high - scale.low) / 255;
    const image = new (Bokeh.require("core/util/ndarray").Float64NDArray)(rows * columns, [rows, columns]);
    for (let i = 0; i < image.length; i++) image[i] = scale.low + step * fine[i];
    const [dx, dy] = [(x.high - x.low) / (columns - 1), (y.high - y.low) / (rows - 1)];
    const place = { x: [x.low - dx / 2], y: [y.low - dy / 2], dw: [columns * dx], dh: [rows * dy] };
    this.model("image").data = { image: [image], ...place };
  }
}
