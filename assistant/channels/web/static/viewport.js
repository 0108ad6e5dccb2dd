// Which part of the map is in view. Map y points up, and screen y down.

const MARGIN = 34;
const LEAST_METRES = 5;
const MAX_ZOOM = 8;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export class Viewport {
  zoom = 1;
  width = 0;
  height = 0;
  #bounds = [0, 0, 0, 0];
  #chosenCentre = null;

  fit(points) {
    const [x, y] = points[0] ?? [0, 0];
    this.#bounds = points.reduce(
      ([left, bottom, right, top], [x, y]) => [Math.min(left, x), Math.min(bottom, y), Math.max(right, x), Math.max(top, y)],
      [x, y, x, y],
    );
  }

  get scale() {
    const [left, bottom, right, top] = this.#bounds;
    const along = (pixels, metres) => Math.max(pixels - 2 * MARGIN, 1) / Math.max(metres, LEAST_METRES);
    return this.zoom * Math.min(along(this.width, right - left), along(this.height, top - bottom));
  }

  get centre() {
    const [left, bottom, right, top] = this.#bounds;
    return (this.zoom > 1 && this.#chosenCentre) || [(left + right) / 2, (bottom + top) / 2];
  }

  toScreen([x, y]) {
    const { scale, centre } = this;
    return [this.width / 2 + (x - centre[0]) * scale, this.height / 2 - (y - centre[1]) * scale];
  }

  toMap([column, row]) {
    const { scale, centre } = this;
    return [centre[0] + (column - this.width / 2) / scale, centre[1] - (row - this.height / 2) / scale];
  }

  within([x, y]) {
    const [left, bottom, right, top] = this.#bounds;
    return [clamp(x, left, right), clamp(y, bottom, top)];
  }

  pan(columns, rows) {
    this.#chosenCentre = this.within(this.toMap([this.width / 2 - columns, this.height / 2 - rows]));
  }

  zoomBy(factor, pixel = [this.width / 2, this.height / 2]) {
    const held = this.toMap(pixel);
    this.#chosenCentre = this.centre;
    this.zoom = clamp(this.zoom * factor, 1, MAX_ZOOM);
    const [column, row] = this.toScreen(held);
    this.pan(pixel[0] - column, pixel[1] - row);
  }
}
