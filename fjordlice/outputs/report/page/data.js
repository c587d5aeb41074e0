// Unpacking the report's data, and what every part of the page shares.

const data = JSON.parse(document.getElementById("data").textContent);
const $ = (id) => document.getElementById(id);
const known = (value) => value !== null && value !== undefined;

// Children are appended as text, never as markup: names come from the user's files.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child));
  return made;
}

const language = document.documentElement.lang;

// The page brings the translation of every text that is given to this in double quotes.
function tr(text, values = {}) {
  return data.words[text].replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

function numberText(value, digits) {
  if (!known(value)) return "–";
  if (value === 0) return "0";
  const format = (shown) => shown.toLocaleString(language, { minimumFractionDigits: digits, maximumFractionDigits: digits });
  return value < 10 ** -digits / 2 ? `<${format(10 ** -digits)}` : format(value);
}

const categoryOf = (place, species) => place[species]?.category ?? "";
const riverName = (river) => river.name || river.river_id;
const farmName = (farm) => farm.name || farm.farm_id;
const areaName = (area) => [tr("Area {area}", area), area.name !== area.area && area.name].filter((part) => part).join(": ");

const farmsById = new Map(data.farms.map((farm) => [farm.farm_id, farm]));

// The farms that most of a river's lice come from, as { farm, share }.
function sourcesOf(river) {
  const shares = river && Object.hasOwn(data.sources, river.river_id) ? data.sources[river.river_id] : [];
  return shares.map(([id, share]) => ({ farm: farmsById.get(id) ?? { farm_id: id }, share }));
}

async function inflate(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Response(stream).arrayBuffer();
}

// Lines as { feature, points, box } in map coordinates.
async function unpackLines(text) {
  if (!text) return [];
  const packed = new Int32Array(await inflate(text));
  const count = packed[0];
  const all = new Float64Array(packed.length);
  const lines = [];
  let at = 1 + 2 * count;
  let [x, y] = data.frame;
  for (let line = 0; line < count; line++) {
    const start = at;
    const box = [Infinity, Infinity, -Infinity, -Infinity];
    for (let left = packed[1 + count + line]; left > 0; left--, at += 2) {
      all[at] = x += packed[at] * data.step;
      all[at + 1] = y += packed[at + 1] * data.step;
      box[0] = Math.min(box[0], x);
      box[1] = Math.min(box[1], y);
      box[2] = Math.max(box[2], x);
      box[3] = Math.max(box[3], y);
    }
    lines.push({ feature: packed[1 + line], points: all.subarray(start, at), box });
  }
  return lines;
}
