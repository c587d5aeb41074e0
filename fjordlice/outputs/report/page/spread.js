// Box plots of an area's rivers in each case of the sensitivity analysis.

function drawSpread() {
  const { title, cases } = data.spread[$("spread-area").selectedIndex];
  const [left, right, step] = [125, 470, 26];
  const x = (pct) => left + ((right - left) * pct) / 100;
  const bottom = step * cases.length + 4;
  const chart = shape("svg", { viewBox: `0 0 490 ${bottom + 18}`, role: "img", "aria-label": title });
  for (let pct = 0; pct <= 100; pct += 10) {
    const limit = { 10: data.colours.moderate, 30: data.colours.high }[pct];
    chart.append(shape("line", { x1: x(pct), x2: x(pct), y1: 0, y2: bottom, stroke: limit ?? "#e6e9eb" }));
    if (pct % 20 === 0) chart.append(shape("text", { x: x(pct), y: bottom + 13, "text-anchor": "middle" }, `${pct} %`));
  }
  cases.forEach(([name, boxes], index) => {
    chart.append(shape("text", { x: left - 8, y: step * index + 19, "text-anchor": "end" }, name));
    boxes.forEach((figures, worst) => {
      const [least, lower, median, upper, most] = figures.map(x);
      const y = step * index + 10 + 10 * worst;
      chart.append(
        shape(
          "g",
          { class: worst ? "worst" : "expected" },
          shape("title", {}, figures.map(percent).join(" · ")),
          shape("line", { x1: least, x2: most, y1: y, y2: y }),
          shape("rect", { x: lower, y: y - 4, width: upper - lower, height: 8 }),
          shape("line", { x1: median, x2: median, y1: y - 4, y2: y + 4, "stroke-width": 2 }),
        ),
      );
    });
  });
  $("spread").replaceChildren(chart);
}

if ($("spread")) {
  $("spread-area").append(...data.spread.map(({ title }) => new Option(title)));
  $("spread-area").onchange = drawSpread;
  drawSpread();
}
