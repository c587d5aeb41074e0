// The view of a map on a canvas, in the run's own projection, and how the user moves it.

const NO_CLASS = 255;

class MapView {
  constructor(canvas, shapes, { onPick, onHover }) {
    Object.assign(this, { canvas, shapes, onPick, onHover });
    this.hidden = new Set();
    this.badges = [];
    this.raster = this.river = this.sought = this.week = this.land = null;
    this.species = "salmon";
    this.measure();
    this.fit(data.view);
    this.listen();
    new ResizeObserver(() => {
      this.measure();
      if (this.fitted) this.fit(...this.fitted);
      this.redraw();
    }).observe(canvas);
  }

  measure() {
    this.ratio = Math.min(2, devicePixelRatio || 1);
    this.width = Math.max(1, this.canvas.clientWidth);
    this.height = Math.max(1, this.canvas.clientHeight);
  }

  // Metres per pixel at which a box fills the canvas.
  scaleFor([left, bottom, right, top]) {
    return Math.max((right - left) / this.width, (top - bottom) / this.height);
  }

  fit(box, margin = 1, finest = 0) {
    const scale = Math.max(finest, margin * this.scaleFor(box));
    this.moveTo((box[0] + box[2]) / 2, (box[1] + box[3]) / 2, scale);
    this.fitted = [box, margin, finest];
  }

  moveTo(x, y, scale) {
    const [left, bottom, right, top] = data.frame;
    const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
    this.fitted = null;
    this.view = { x: clamp(x, left, right), y: clamp(y, bottom, top), scale };
    this.redraw();
  }

  zoom(factor, px = this.width / 2, py = this.height / 2) {
    const [x, y] = this.toMap(px, py);
    const scale = Math.max(8, Math.min(1.1 * this.scaleFor(data.frame), this.view.scale / factor));
    this.moveTo(x - (px - this.width / 2) * scale, y + (py - this.height / 2) * scale, scale);
  }

  pan(dx, dy) {
    const { x, y, scale } = this.view;
    this.moveTo(x - dx * scale, y + dy * scale, scale);
  }

  toMap(px, py) {
    const { x, y, scale } = this.view;
    return [x + (px - this.width / 2) * scale, y - (py - this.height / 2) * scale];
  }

  toScreen(mapX, mapY) {
    const { x, y, scale } = this.view;
    return [(mapX - x) / scale + this.width / 2, (y - mapY) / scale + this.height / 2];
  }

  routeOf(river) {
    return this.shapes.routes.filter((line) => data.routeOf[line.feature] === river.river_id);
  }

  nearest(places, px, py, within) {
    let best = null;
    for (const place of places) {
      const [x, y] = this.toScreen(place.x, place.y);
      const distance = Math.hypot(x - px, y - py);
      if (distance <= within) [best, within] = [place, distance];
    }
    return best;
  }

  // From afar the areas' classes stand for their rivers.
  get fromAfar() {
    return data.areas.length > 1 && this.view.scale > 900 && !this.hidden.has("areas");
  }

  shownRivers() {
    return this.fromAfar ? [this.river].filter((river) => river) : data.rivers;
  }

  // The area whose label is at a point of the screen.
  areaAt(px, py) {
    return this.badges.find(({ box }) => px >= box[0] && px <= box[2] && py >= box[1] && py <= box[3])?.area;
  }

  shownFarms() {
    if (this.hidden.has("farms") || this.fromAfar) return [];
    return data.farms.filter((farm) => this.week === null || this.week in farm.females);
  }

  classAt(px, py) {
    if (!this.raster) return NO_CLASS;
    const { bounds, width, height, cells } = this.raster;
    const [x, y] = this.toMap(px, py);
    const col = Math.floor(((x - bounds[0]) / (bounds[2] - bounds[0])) * width);
    const row = Math.floor(((bounds[3] - y) / (bounds[3] - bounds[1])) * height);
    return col >= 0 && col < width && row >= 0 && row < height ? cells[row * width + col] : NO_CLASS;
  }

  listen() {
    const { canvas } = this;
    const pointers = new Map();
    const spread = () => {
      const [a, b] = pointers.values();
      return Math.hypot(a[0] - b[0], a[1] - b[1]);
    };
    let travelled = 0;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
      travelled = 0;
    };
    canvas.onpointermove = ({ pointerId, offsetX: x, offsetY: y }) => {
      const last = pointers.get(pointerId);
      if (!last) return this.onHover(x, y);
      const before = pointers.size === 2 && spread();
      pointers.set(pointerId, [x, y]);
      travelled += Math.hypot(x - last[0], y - last[1]);
      this.pan((x - last[0]) / pointers.size, (y - last[1]) / pointers.size);
      if (before) this.zoom(spread() / before, x, y);
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
    canvas.onpointerleave = () => this.onHover(null);
    canvas.onclick = ({ offsetX, offsetY }) => {
      if (travelled < 5) this.onPick(this.nearest(this.shownRivers(), offsetX, offsetY, 14), this.areaAt(offsetX, offsetY));
    };
    canvas.ondblclick = (event) => this.zoom(2, event.offsetX, event.offsetY);
    const wheel = (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      this.zoom(Math.exp(-pixels / 350), event.offsetX, event.offsetY);
    };
    canvas.addEventListener("wheel", wheel, { passive: false });
    canvas.onkeydown = (event) => {
      const pans = { ArrowLeft: [80, 0], ArrowRight: [-80, 0], ArrowUp: [0, 80], ArrowDown: [0, -80] };
      const zooms = { "+": 1.5, "-": 1 / 1.5 };
      if (event.key in pans) this.pan(...pans[event.key]);
      else if (event.key in zooms) this.zoom(zooms[event.key]);
      else return;
      event.preventDefault();
    };
  }

  redraw() {
    this.canvas.dataset.state = "drawing";
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      this.draw();
    });
  }
}
