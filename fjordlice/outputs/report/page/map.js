// A zoomable map on a canvas, in the run's own projection.

const NO_CLASS = 255;

class CoastMap {
  constructor(canvas, shapes, { onPick, onHover }) {
    Object.assign(this, { canvas, shapes, onPick, onHover });
    this.hidden = new Set();
    this.raster = this.river = this.week = this.land = null;
    this.species = "salmon";
    this.measure();
    this.fit(data.view);
    this.listen();
    new ResizeObserver(() => (this.measure(), this.redraw())).observe(canvas);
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
  }

  moveTo(x, y, scale) {
    const [left, bottom, right, top] = data.frame;
    const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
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

  shownFarms() {
    if (this.hidden.has("farms")) return [];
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
      if (travelled < 5) this.onPick(this.nearest(data.rivers, offsetX, offsetY, 14));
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

  // A context that is drawn on in CSS pixels.
  context(canvas) {
    canvas.width = Math.round(this.width * this.ratio);
    canvas.height = Math.round(this.height * this.ratio);
    const pen = canvas.getContext("2d");
    pen.scale(this.ratio, this.ratio);
    pen.lineJoin = pen.lineCap = "round";
    return pen;
  }

  draw() {
    const pen = this.context(this.canvas);
    const [left, top] = this.toScreen(data.frame[0], data.frame[3]);
    const [right, bottom] = this.toScreen(data.frame[2], data.frame[1]);
    pen.beginPath();
    pen.rect(left, top, right - left, bottom - top);
    pen.clip();
    pen.fillStyle = data.colours.outside;
    pen.fill();
    if (this.raster) this.drawCells(pen);
    const sharp = this.drawLand(pen);
    this.drawLines(pen);
    this.drawPlaces(pen);
    this.drawScaleBar();
    if (sharp) this.canvas.dataset.state = "drawn";
  }

  // One look-up per screen pixel, so the cost does not grow with the grid.
  drawCells(pen) {
    const { bounds, width, height, cells, colours } = this.raster;
    const image = pen.createImageData(this.canvas.width, this.canvas.height);
    const pixels = new Uint32Array(image.data.buffer);
    const word = (hex) => new Uint32Array(Uint8Array.from(`${hex}ff`.match(/\w\w/g), (h) => parseInt(h, 16)).buffer)[0];
    const palette = new Uint32Array(256).fill(word(data.colours.outside));
    colours.forEach((colour, index) => (palette[index] = word(colour)));
    const size = (bounds[2] - bounds[0]) / width;
    const cols = Int32Array.from({ length: image.width }, (_, px) =>
      Math.floor((this.toMap((px + 0.5) / this.ratio, 0)[0] - bounds[0]) / size),
    );
    const top = this.toScreen(bounds[0], bounds[3])[1] * this.ratio;
    const first = cols.findIndex((col) => col >= 0);
    const last = cols.findLastIndex((col) => col < width);
    if (first < 0 || last < first) return;
    const rowAt = (py) => Math.floor((((py + 0.5 - top) / this.ratio) * this.view.scale) / size);
    const firstY = Math.max(0, Math.ceil(top - 0.5));
    let py = firstY;
    for (; py < image.height && rowAt(py) < height; py++) {
      const row = rowAt(py) * width;
      for (let px = first; px <= last; px++) pixels[py * image.width + px] = palette[cells[row + cols[px]]];
    }
    pen.putImageData(image, 0, 0, first, firstY, last + 1 - first, py - firstY);
  }

  // The coast is slow to draw: while the view moves, its last picture is stretched instead.
  drawLand(pen) {
    const key = JSON.stringify([this.view, this.width, this.height]);
    if (this.land?.key !== key) {
      clearTimeout(this.rest);
      if (!this.land || this.rested) {
        const picture = document.createElement("canvas");
        const brush = this.context(picture);
        brush.fillStyle = data.colours.land;
        brush.strokeStyle = data.colours.shore;
        brush.lineWidth = Math.min(0.7, 120 / this.view.scale);
        for (const ring of this.shapes.land) {
          if (!this.trace(brush, ring, 0.7)) continue;
          brush.fill();
          if (this.view.scale < 700) brush.stroke();
        }
        this.land = { key, picture, corners: [this.toMap(0, 0), this.toMap(this.width, this.height)] };
      } else {
        this.rest = setTimeout(() => ((this.rested = true), this.redraw()), 120);
      }
    }
    this.rested = false;
    const [[left, top], [right, bottom]] = this.land.corners.map((corner) => this.toScreen(...corner));
    pen.drawImage(this.land.picture, left, top, right - left, bottom - top);
    return this.land.key === key;
  }

  // Begins a path along a line, leaving out detail under half a pixel. False if it cannot be seen.
  trace(pen, { points, box }, smallest = 0) {
    const { scale } = this.view;
    const [left, top] = this.toMap(0, 0);
    if (box[2] < left || box[0] > left + this.width * scale) return false;
    if (box[1] > top || box[3] < top - this.height * scale) return false;
    if (Math.max(box[2] - box[0], box[3] - box[1]) < smallest * scale) return false;
    pen.beginPath();
    let [lastX, lastY] = [Infinity, Infinity];
    for (let i = 0; i < points.length; i += 2) {
      const x = (points[i] - left) / scale;
      const y = (top - points[i + 1]) / scale;
      if (Math.abs(x - lastX) + Math.abs(y - lastY) < 0.6 && i + 2 < points.length) continue;
      pen.lineTo(x, y);
      lastX = x;
      lastY = y;
    }
    return true;
  }

  stroke(pen, lines, strokeStyle, lineWidth, dash = []) {
    Object.assign(pen, { strokeStyle, lineWidth }).setLineDash(dash);
    for (const line of lines) if (this.trace(pen, line)) pen.stroke();
    pen.setLineDash([]);
  }

  // Symbols shrink from 1 to 0.5 as the view widens to the whole coast.
  get symbolSize() {
    return Math.max(0.5, Math.min(1, (400 / this.view.scale) ** 0.4));
  }

  drawLines(pen) {
    const { border, areas, routes } = this.shapes;
    this.stroke(pen, border, "#5d7f95", 1, [5, 4]);
    if (!this.hidden.has("areas")) this.stroke(pen, areas, "#6b717880", 0.8);
    if (!this.hidden.has("routes")) {
      this.stroke(pen, routes, "#ffffff80", 2.8 * this.symbolSize ** 3);
      this.stroke(pen, routes, data.colours.route, 1.3 * this.symbolSize ** 1.5);
    }
    if (this.river) {
      this.stroke(pen, this.routeOf(this.river), "#fff", 5.5);
      this.stroke(pen, this.routeOf(this.river), data.colours.route, 3);
    }
  }

  drawPlaces(pen) {
    const size = this.symbolSize;
    Object.assign(pen, { fillStyle: data.colours.farm, strokeStyle: "#fff", lineWidth: 1.6 * size ** 2 });
    for (const farm of this.shownFarms()) {
      const [x, y] = this.toScreen(farm.x, farm.y);
      const side = size ** 1.5 * (3.5 + Math.min(6, Math.sqrt(farm.females[this.week] ?? 0) / 170));
      pen.strokeRect(x - side / 2, y - side / 2, side, side);
      pen.fillRect(x - side / 2, y - side / 2, side, side);
    }
    const result = (river) => river[RESULT[this.species]] ?? -1;
    pen.strokeStyle = data.colours.ink;
    const rivers = [...data.rivers].sort((a, b) => result(a) - result(b));
    for (const river of this.river ? [...rivers, this.river] : rivers) {
      const chosen = river === this.river;
      pen.beginPath();
      pen.arc(...this.toScreen(river.x, river.y), chosen ? 8 : 5.5 * size, 0, 2 * Math.PI);
      pen.fillStyle = data.colours[categoryOf(river, this.species)];
      pen.lineWidth = chosen ? 2.5 : size;
      pen.fill();
      pen.stroke();
    }
    const taken = [];
    if (!this.hidden.has("areas")) this.drawAreaNames(pen, taken);
    if (this.view.scale < 330) this.drawRiverNames(pen, rivers.reverse(), taken);
  }

  drawAreaNames(pen, taken) {
    Object.assign(pen, { font: "600 12px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
    for (const area of data.areas.filter((area) => known(area.x))) {
      const [x, y] = this.toScreen(area.x, area.y);
      const text = data.areas.length > 3 ? area.area : `Area ${area.area}`;
      const width = Math.max(22, pen.measureText(text).width + 10);
      const category = categoryOf(area, this.species);
      Object.assign(pen, { fillStyle: data.colours[category], strokeStyle: "#fff", lineWidth: 3 });
      pen.strokeRect(x - width / 2, y - 9, width, 18);
      pen.fillRect(x - width / 2, y - 9, width, 18);
      pen.fillStyle = ["low", "high"].includes(category) ? "#fff" : data.colours.ink;
      pen.fillText(text, x, y + 0.5);
      taken.push({ x: x - width / 2, y, right: x + width / 2 });
    }
  }

  drawRiverNames(pen, rivers, taken) {
    Object.assign(pen, { font: "12px system-ui, sans-serif", textAlign: "left", textBaseline: "middle" });
    Object.assign(pen, { fillStyle: data.colours.ink, strokeStyle: "#ffffffd0", lineWidth: 3 });
    for (const river of this.river ? [this.river, ...rivers] : rivers) {
      const [x, y] = this.toScreen(river.x, river.y);
      const name = river.name || river.river_id;
      const right = x + 11 + pen.measureText(name).width;
      if (taken.some((box) => x < box.right && right > box.x && Math.abs(y - box.y) < 14)) continue;
      taken.push({ x, y, right });
      pen.strokeText(name, x + 11, y);
      pen.fillText(name, x + 11, y);
    }
  }

  drawScaleBar() {
    const most = 120 * this.view.scale;
    const power = 10 ** Math.floor(Math.log10(most));
    const metres = power * [5, 2, 1].find((digit) => digit * power <= most);
    $("scale").style.width = `${metres / this.view.scale}px`;
    $("scale").textContent = metres < 1000 ? `${metres} m` : `${metres / 1000} km`;
  }
}
