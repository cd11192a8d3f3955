// Draws a Picture (views/field.py): the space-time picture with its cursor, or a moving heat map.

import { Figure, frameAt, setTicks, unpack } from "spde/figure";

const SMOOTH_SIZE = 257; // a heat map is interpolated to this many pixels a side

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
    const { x, y, scale } = this.data;
    this.setAxes(x, y);
    this.model("colours").setv({ low: scale.low, high: scale.high });
    setTicks(this.model("bar"), scale);
    this.model("bar").setv(this.tickStyle());
    this.model("cursor").setv({ visible: !this.moves, line_width: 1.5 * this.look.stroke });
    if (this.moves) this.keepSquare();
    else this.paint(unpack(this.data.levels), ...this.data.levels.shape);
    this.move();
  }

  keepSquare() {
    const { rem } = this.look;
    const { clientWidth: width, clientHeight: height } = this.holder;
    const [across, down] = [(4.6 + this.margin) * rem, 3.7 * rem];
    const side = Math.max(60, Math.min(width - across, height - down));
    const inset = `${(height - down - side) / 2}px ${(width - across - side) / 2}px`;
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
    this.paint(interpolated(values, n), SMOOTH_SIZE, SMOOTH_SIZE);
  }

  /** Each pixel is centred on the point that it stands for. */
  paint(levels, rows, columns) {
    const { y, scale } = this.data;
    const step = (scale.high - scale.low) / 255;
    const image = new (Bokeh.require("core/util/ndarray").Float64NDArray)(rows * columns, [rows, columns]);
    for (let i = 0; i < image.length; i++) image[i] = scale.low + step * levels[i];
    const [dx, dy] = [1 / (columns - 1), y.high / (rows - 1)];
    this.model("image").data = { image: [image], x: [-dx / 2], y: [-dy / 2], dw: [1 + dx], dh: [y.high + dy] };
  }
}

function interpolated(values, n) {
  const result = new Float32Array(SMOOTH_SIZE ** 2);
  const stretch = (n - 1) / (SMOOTH_SIZE - 1);
  for (let row = 0; row < SMOOTH_SIZE; row++) {
    const i = Math.min(Math.floor(row * stretch), n - 2);
    const up = row * stretch - i;
    for (let column = 0; column < SMOOTH_SIZE; column++) {
      const j = Math.min(Math.floor(column * stretch), n - 2);
      const [right, at] = [column * stretch - j, i * n + j];
      const below = values[at] + right * (values[at + 1] - values[at]);
      const above = values[at + n] + right * (values[at + n + 1] - values[at + n]);
      result[row * SMOOTH_SIZE + column] = below + up * (above - below);
    }
  }
  return result;
}
