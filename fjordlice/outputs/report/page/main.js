// Wiring the controls to the map, the panel and the curves.

let map;

const chosenMap = () => data.maps[$("map-choice").selectedIndex];

function showRiver(river) {
  map.river = river;
  map.redraw();
  const parts = river ? riverPanel(river, () => showRiver(null)) : overviewPanel(map.species, goToRiver);
  $("panel").replaceChildren(...parts);
  $("panel").scrollTop = 0;
}

function goToRiver(river) {
  showRiver(river);
  map.fit(map.routeOf(river)[0]?.box ?? [river.x, river.y, river.x, river.y], 1.5, 60);
  $("atlas").scrollIntoView({ block: "nearest" });
}

function showTip(px, py) {
  let text = "";
  let river = null;
  if (px !== null) {
    river = map.nearest(data.rivers, px, py, 10);
    const farm = map.nearest(map.shownFarms(), px, py, 6);
    const females = farm?.females[map.week];
    const cell = map.classAt(px, py);
    if (river) text = river.name || river.river_id;
    else if (farm) text = `${farm.name || "Farm"} (${farm.farm_id})${known(females) ? `: ${females.toLocaleString("en")} adult female lice` : ""}`;
    else if (cell !== NO_CLASS) text = `${chosenMap().labels[cell]} ${chosenMap().unit}`;
  }
  map.canvas.style.cursor = river ? "pointer" : "";
  const tip = Object.assign($("tip"), { textContent: text, hidden: !text });
  tip.style.left = `${Math.max(0, Math.min(px + 14, map.width - tip.offsetWidth - 4))}px`;
  tip.style.top = `${Math.min(py + 16, map.height - 30)}px`;
}

async function showWeek() {
  const current = () => chosenMap().pictures[$("week").value];
  const { colours } = chosenMap();
  const picture = current();
  map.canvas.dataset.state = "drawing";
  const cells = new Uint8Array(await inflate(picture.cells));
  if (picture !== current()) return; // the slider has moved on
  map.raster = { ...picture, cells, colours };
  map.week = picture.week ? +picture.week.slice(-2) : null;
  map.redraw();
  data.week = picture.week || data.week;
  $("week-label").replaceChildren(element("b", {}, picture.week ? `Week ${map.week}` : "Whole season"), picture.days);
  drawSeason(map.week);
}

function showMap() {
  const { title, unit, meaning, species, marks, colours, ticks, pictures } = chosenMap();
  $("week").max = pictures.length - 1;
  $("week").value = Math.max(0, pictures.findIndex((picture) => picture.week === data.week));
  $("week").disabled = $("play").disabled = pictures.length < 2;
  $("map-choice").title = meaning;
  if ($("species")) {
    $("species").value = map.species = species;
    showRiver(map.river);
  }
  $("legend").replaceChildren(
    element("div", {}, element("b", {}, title), unit && `, ${unit}`),
    element("div", { className: "ramp" }, ...colours.map((colour) => element("i", { style: `background:${colour}` }))),
    element("div", { className: "ticks" }, ...colours.map((_, i) => element("span", {}, i % 2 ? "" : ticks[i]))),
    element("small", {}, marks.join(" · ")),
  );
  return showWeek();
}

function wirePlay() {
  let timer = null;
  const advance = () => {
    $("week").value = (+$("week").value + 1) % (+$("week").max + 1);
    showWeek();
  };
  $("play").onclick = () => {
    clearInterval(timer);
    timer = timer ? null : setInterval(advance, 500);
    $("play").textContent = timer ? "❚❚" : "▶";
  };
}

async function start() {
  if (data.season) {
    $("measure").append(...data.season.measures.map(({ title }) => new Option(title)));
    $("measure").hidden = everyMeasure;
    $("measure").onchange = () => drawSeason(map?.week);
    drawSeason(null);
  }
  if (!window.DecompressionStream) return void ($("failure").hidden = false);

  const shapes = {};
  for (const name of ["land", "routes", "areas", "border"]) shapes[name] = await unpackLines(data.shapes[name]);
  map = new CoastMap($("map"), shapes, { onPick: showRiver, onHover: showTip });
  map.species = data.rivers.some((river) => RESULT.salmon in river) ? "salmon" : "trout";
  showRiver(null);

  $("zoom-in").onclick = () => map.zoom(2);
  $("zoom-out").onclick = () => map.zoom(0.5);
  $("zoom-home").onclick = () => map.fit(data.view);
  $("species")?.addEventListener("change", ({ target }) => {
    map.species = target.value;
    showRiver(map.river);
  });
  for (const box of document.querySelectorAll("[data-layer]")) {
    box.onchange = () => {
      map.hidden[box.checked ? "delete" : "add"](box.dataset.layer);
      map.redraw();
    };
  }
  for (const line of document.querySelectorAll("tr[data-river]")) {
    const river = data.rivers.find((candidate) => candidate.river_id === line.dataset.river);
    line.onclick = () => river && goToRiver(river);
    line.onkeydown = (event) => event.key === "Enter" && line.click();
  }

  $("controls").hidden = $("legend").hidden = !data.maps.length;
  if (!data.maps.length) return;
  $("map-choice").append(...data.maps.map(({ title }) => new Option(title)));
  $("map-choice").onchange = showMap;
  $("week").oninput = showWeek;
  wirePlay();
  await showMap();
}

start();
