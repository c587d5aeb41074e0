// Names on the map, each where it covers no symbol and no other name.

const SIDES = [[1, 0], [0.7, -1], [0.7, 1], [-1, 0], [-0.7, -1], [-0.7, 1], [0, -1], [0, 1]];

class Names {
  constructor(pen, width, height) {
    Object.assign(this, { pen, width, height, taken: [] });
    Object.assign(pen, { textAlign: "center", textBaseline: "middle" });
  }

  inView(x, y) {
    return x > 0 && y > 0 && x < this.width && y < this.height;
  }

  keepOff(x, y, radius) {
    if (this.inView(x, y)) this.taken.push([x - radius, y - radius, x + radius, y + radius]);
  }

  isTaken(box) {
    return this.taken.some((other) => box[0] < other[2] && box[2] > other[0] && box[1] < other[3] && box[3] > other[1]);
  }

  // Takes the first free box of that size at one of the distances from a point.
  place(x, y, gaps, width, height) {
    for (const gap of gaps) {
      for (const [dx, dy] of SIDES) {
        const left = x + dx * gap + (gap ? Math.sign(dx) - 1 : -1) * (width / 2);
        const top = y + dy * gap * (dx ? 0.7 : 1) + (gap ? dy - 1 : -1) * (height / 2);
        const box = [left, top, left + width, top + height];
        if (this.inView(box[0], box[1]) && this.inView(box[2], box[3]) && !this.isTaken(box)) {
          this.taken.push(box);
          return { box, gap };
        }
      }
    }
    return null;
  }

  lead(x, y, [left, top, right, bottom]) {
    const { pen } = this;
    Object.assign(pen, { strokeStyle: data.colours.ink, lineWidth: 0.8 }).beginPath();
    pen.moveTo(x, y);
    pen.lineTo(Math.max(left, Math.min(right, x)), Math.max(top, Math.min(bottom, y)));
    pen.stroke();
  }

  // With `always`, a name that has no room beside its symbol moves away on a line.
  write(text, x, y, gap, { font = "12px", colour = data.colours.ink, always = false } = {}) {
    if (!this.inView(x, y)) return false;
    const { pen } = this;
    pen.font = `${font} system-ui, sans-serif`;
    const gaps = always ? [gap, 24, 40, 60, 90, 130] : [gap];
    const found = this.place(x, y, gaps, pen.measureText(text).width + 2, 14);
    if (!found) return false;
    const { box } = found;
    if (found.gap > gap) this.lead(x, y, box);
    Object.assign(pen, { fillStyle: colour, strokeStyle: "#ffffffe0", lineWidth: always ? 4 : 3 });
    pen.strokeText(text, (box[0] + box[2]) / 2, (box[1] + box[3]) / 2);
    pen.fillText(text, (box[0] + box[2]) / 2, (box[1] + box[3]) / 2);
    return true;
  }

  // A framed label on a point, or at `far` with a line to it. Returns its box.
  badge(text, x, y, far, edge) {
    if (!this.inView(x, y)) return null;
    const { pen } = this;
    pen.font = "600 12px system-ui, sans-serif";
    const found = this.place(...(far || [x, y]), [far ? 0.1 : 0, 12, 24, 40, 60], pen.measureText(text).width + 12, 22);
    if (!found) return null;
    const [left, top, right, bottom] = found.box;
    if (found.gap) this.lead(x, y, found.box);
    Object.assign(pen, { fillStyle: "#fff", strokeStyle: edge, lineWidth: 2 });
    pen.fillRect(left, top + 2, right - left, bottom - top - 4);
    pen.strokeRect(left, top + 2, right - left, bottom - top - 4);
    pen.fillStyle = data.colours.ink;
    pen.fillText(text, (left + right) / 2, (top + bottom) / 2 + 0.5);
    return found.box;
  }
}
