// Drawing the map: cells, land, lines and places.

class CoastMap extends MapView {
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
    const key = JSON.stringify([this.view, this.width, this.height, this.fromAfar && this.species]);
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
        if (this.fromAfar) this.tintAreas(brush);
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

  tintAreas(brush) {
    brush.globalCompositeOperation = "source-atop"; // on land only
    for (const ring of this.shapes.areas) {
      const tint = data.tints[categoryOf(data.areas[ring.feature], this.species)];
      brush.fillStyle = tint;
      if (tint && this.trace(brush, ring)) brush.fill();
    }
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
    const { colours } = data;
    this.stroke(pen, border, colours.border, 1, [5, 4]);
    if (!this.hidden.has("areas")) {
      this.stroke(pen, areas, "#ffffff90", 2);
      this.stroke(pen, areas, colours.boundary, 0.8);
    }
    if (!this.hidden.has("routes") && !this.fromAfar && !this.river) {
      this.stroke(pen, routes, `${colours.casing}70`, 2 * this.symbolSize);
      this.stroke(pen, routes, colours.route, 1.1 * this.symbolSize);
    }
    if (this.river) {
      this.stroke(pen, this.routeOf(this.river), colours.casing, 4.5);
      this.stroke(pen, this.routeOf(this.river), colours.route, 2.5);
    }
  }

  drawPlaces(pen) {
    const { colours } = data;
    const size = this.symbolSize;
    const names = new Names(pen, this.width, this.height);
    const at = (place) => this.toScreen(place.x, place.y);
    const square = (farm, side) => {
      const [x, y] = at(farm);
      pen.strokeRect(x - side / 2, y - side / 2, side, side);
      pen.fillRect(x - side / 2, y - side / 2, side, side);
      names.keepOff(x, y, side / 2);
    };
    const farms = this.shownFarms();
    Object.assign(pen, { fillStyle: colours.farm, strokeStyle: "#fff", lineWidth: 1.6 * size });
    for (const farm of farms) square(farm, size * (3.5 + Math.min(6, Math.sqrt(farm.females[this.week] ?? 0) / 170)));
    const sources = this.fromAfar ? [] : sourcesOf(this.river).filter(({ farm }) => known(farm.x));
    Object.assign(pen, { fillStyle: "#fff", strokeStyle: colours.ink, lineWidth: 5 });
    for (const { farm } of sources) square(farm, 8);

    const result = (river) => (river === this.river ? Infinity : (river[this.species]?.value ?? -1));
    const rivers = [...this.shownRivers()].sort((a, b) => result(a) - result(b));
    for (const river of rivers) {
      const chosen = river === this.river;
      this.dot(pen, at(river), chosen ? 8 : 5.5 * size, colours[categoryOf(river, this.species)], colours.ink, chosen ? 2.5 : size);
      names.keepOff(...at(river), chosen ? 8 : 5.5 * size);
    }

    const bold = { font: "600 13px", always: true };
    if (this.river) names.write(riverName(this.river), ...at(this.river), 12, bold);
    for (const { farm, share } of sources) names.write(`${farmName(farm)}: ${numberText(100 * share, 0)} %`, ...at(farm), 10, { ...bold, font: "600 11.5px" });
    if (this.sought) {
      this.dot(pen, at(this.sought), 11, "#0000", colours.ink, 2);
      names.write(farmName(this.sought), ...at(this.sought), 15, bold);
    }
    this.drawAreaNames(names);
    const towns = new Set(data.towns.filter((town) => town !== this.sought));
    this.drawTowns(pen, names, towns, 4);
    if (this.view.scale < 500) {
      for (const river of rivers.reverse()) if (river !== this.river) names.write(riverName(river), ...at(river), 5.5 * size + 3);
    }
    this.drawTowns(pen, names, towns, 1.4);
    if (this.view.scale < 70) {
      const named = new Set([this.sought, ...sources.map(({ farm }) => farm)]);
      for (const farm of farms) if (!named.has(farm)) names.write(farmName(farm), ...at(farm), 8, { font: "10px" });
    }
  }

  dot(pen, [x, y], radius, fillStyle, strokeStyle, lineWidth) {
    Object.assign(pen, { fillStyle, strokeStyle, lineWidth }).beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }

  // Takes those that are far enough from a larger one out of `towns`, and names them if there is room.
  drawTowns(pen, names, towns, spacing) {
    for (const town of towns) {
      if (1000 * town.clear_km < spacing * data.townSpacing * this.view.scale) continue;
      towns.delete(town);
      const place = this.toScreen(town.x, town.y);
      if (!names.write(town.name, ...place, 5, { font: "italic 11.5px", colour: data.colours.town })) continue;
      if (!names.isTaken([...place, ...place])) this.dot(pen, place, 2, "#fff", data.colours.town, 1);
      names.keepOff(...place, 2);
    }
  }

  drawAreaNames(names) {
    this.badges = [];
    if (this.hidden.has("areas")) return;
    for (const area of data.areas.filter((area) => known(area.x))) {
      const name = this.fromAfar ? area.area : tr("Area {area}", area);
      const text = [name, area[this.species]?.short].filter((part) => part).join(": ");
      const category = categoryOf(area, this.species);
      const edge = category ? data.colours[category] : data.colours.boundary;
      const box = names.badge(text, ...this.toScreen(area.x, area.y), this.fromAfar && this.toScreen(...area.far), edge);
      if (box) this.badges.push({ area, box });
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
