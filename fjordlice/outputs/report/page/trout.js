// The sea trout's charts: a small panel for each area, from marks in the chart's own units.

function troutPanel({ title, note, y: yTicks, marks }, xTicks) {
  const along = (ticks, from, to) => (value) => from + ((to - from) * (value - ticks[0][0])) / (ticks.at(-1)[0] - ticks[0][0]);
  const [x, y] = [along(xTicks, 38, 248), along(yTicks, 112, 8)];
  const chart = shape("svg", { viewBox: "0 0 260 130", role: "img", "aria-label": `${title}: ${note}` });
  for (const [value, text] of yTicks) {
    chart.append(shape("line", { x1: 38, x2: 248, y1: y(value), y2: y(value) }));
    chart.append(shape("text", { x: 34, y: y(value) + 3, "text-anchor": "end" }, text));
  }
  for (const [value, text] of xTicks) chart.append(shape("text", { x: x(value), y: 126, "text-anchor": "middle" }, text));
  for (const mark of marks) {
    const [xs, ys] = [mark.x.map(x), mark.y.map(y)];
    const [tag, place] = {
      bar: ["rect", { x: xs[0], y: ys[1], width: xs[1] - xs[0], height: ys[0] - ys[1] }],
      dot: ["circle", { cx: xs[0], cy: ys[0], r: 2.5 }],
    }[mark.kind] ?? ["path", { class: mark.kind, d: `M${xs.map((at, i) => `${at} ${ys[i]}`).join("L")}` }];
    const made = shape(tag, place, ...(mark.tip ? [shape("title", {}, mark.tip)] : []));
    if (mark.colour) made.style.fill = data.colours[mark.colour];
    chart.append(made);
  }
  return element("figure", {}, element("figcaption", { title }, element("div", {}, title), note), chart);
}

function drawTrout() {
  const { text, x, panels } = data.troutCharts[$("trout-chart").selectedIndex];
  $("trout-text").textContent = text;
  $("trout-panels").replaceChildren(...panels.map((panel) => troutPanel(panel, x)));
}

if ($("trout-chart")) {
  $("trout-chart").append(...data.troutCharts.map(({ title }) => new Option(title)));
  $("trout-chart").onchange = drawTrout;
  drawTrout();
}
