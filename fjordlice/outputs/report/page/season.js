// Small season curves, one for each area.

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// With few areas there is room for every measure at once.
const everyMeasure = data.season?.areas.length <= 2;

function drawSeason(markedWeek) {
  if (!data.season) return;
  const { measures } = data.season;
  const shown = everyMeasure ? measures : [measures[$("measure").selectedIndex]];
  $("curves").replaceChildren(...shown.flatMap((measure) => curves(measure, markedWeek)));
}

function curves({ title, values }, markedWeek) {
  const { areas, weeks, forecastFrom } = data.season;
  const all = values.flat().filter(known);
  const [lowest, highest] = [Math.min(0, ...all), Math.max(...all, 1e-9)];
  const power = 10 ** Math.floor(Math.log10(highest / 4));
  const step = power * [1, 2, 5, 10, 20].find((digit) => 4 * digit * power >= highest);
  const ticks = Array.from({ length: Math.ceil(highest / step) + 1 }, (_, i) => +(i * step).toPrecision(3));
  const x = (week) => 30 + (222 * (week - weeks[0])) / Math.max(1, weeks.at(-1) - weeks[0]);
  const y = (value) => 112 - (104 * (value - lowest)) / (ticks.at(-1) - lowest);

  return areas.map((area, index) => {
    const curve = values[index];
    const path = curve.map((value, i) => (known(value) ? `${known(curve[i - 1]) ? "L" : "M"}${x(weeks[i])} ${y(value)}` : ""));
    const name = data.areas.find((candidate) => candidate.area === area)?.name;
    const place = area === "all" ? tr("All farms") : name && name !== area ? `${area} · ${name}` : tr("Area {area}", { area });
    const chart = shape("svg", { viewBox: "0 0 260 130", role: "img", "aria-label": `${title}: ${place}` });
    if (forecastFrom && forecastFrom <= weeks.at(-1)) {
      const from = Math.max(30, x(forecastFrom - 0.5));
      chart.append(shape("rect", { x: from, y: 8, width: 252 - from, height: 104 }));
    }
    for (const tick of ticks) {
      chart.append(shape("line", { x1: 30, x2: 252, y1: y(tick), y2: y(tick) }));
      chart.append(shape("text", { x: 26, y: y(tick) + 3, "text-anchor": "end" }, tick.toLocaleString(language)));
    }
    for (const week of weeks.filter((week) => week % (weeks.length > 30 ? 10 : weeks.length > 10 ? 5 : 1) === 0)) {
      chart.append(shape("text", { x: x(week), y: 126, "text-anchor": "middle" }, week));
    }
    chart.append(shape("path", { d: path.join("") }));
    const marked = curve[weeks.indexOf(markedWeek)];
    if (known(marked)) chart.append(shape("circle", { cx: x(markedWeek), cy: y(marked), r: 3 }));
    const caption = element("figcaption", { title: place }, everyMeasure && element("div", {}, title), place);
    return element("figure", {}, caption, chart);
  });
}
