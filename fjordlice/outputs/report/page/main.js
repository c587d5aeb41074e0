// Wiring the controls to the map, the panel and the curves.

let map;

const chosenMap = () => data.maps[$("map-choice").selectedIndex];

function showRiver(river) {
  map.river = river;
  map.sought = null;
  if (river !== (linkedRiver() ?? null)) history.replaceState(null, "", river ? linkTo(river) : "#");
  map.redraw();
  const parts = river ? riverPanel(river, () => showRiver(null)) : overviewPanel(map.species, goToRiver);
  $("panel").replaceChildren(...parts);
  $("panel").scrollTop = 0;
}

function goToRiver(river) {
  showRiver(river);
  const places = [river, ...sourcesOf(river).map(({ farm }) => farm)].filter((place) => known(place.x));
  const boxes = [...map.routeOf(river).map(({ box }) => box), ...places.map(({ x, y }) => [x, y, x, y])];
  goTo([0, 1, 2, 3].map((side) => (side < 2 ? Math.min : Math.max)(...boxes.map((box) => box[side]))), 1.5);
}

function goToPlace(place) {
  map.sought = place;
  goTo([place.x, place.y, place.x, place.y], 1);
}

const goToArea = (area) => goTo(area.view, 1);

function goTo(box, margin) {
  map.fit(box, margin, 60);
  $("viewer").scrollIntoView({ block: "nearest" });
}

function showTip(px, py) {
  let text = "";
  let target = null;
  if (px !== null) {
    const [river, area] = [map.nearest(map.shownRivers(), px, py, 10), map.areaAt(px, py)];
    const farm = map.nearest(map.shownFarms(), px, py, 6);
    const females = farm?.females[map.week];
    const cell = map.classAt(px, py);
    target = river ?? area;
    if (river) text = riverName(river);
    else if (area) text = areaName(area);
    else if (farm) text = `${farm.name || tr("Farm")} (${farm.farm_id})${known(females) ? `: ${tr("{count} adult female lice", { count: numberText(females, 0) })}` : ""}`;
    else if (cell !== NO_CLASS) text = `${chosenMap().labels[cell]} ${chosenMap().unit}`;
  }
  map.canvas.style.cursor = target ? "pointer" : "";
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
  $("week-label").replaceChildren(element("b", {}, picture.name), picture.days ?? "");
  $("controls").classList.toggle("forecast", Boolean(picture.forecast));
  drawSeason(map.week);
}

function showMap() {
  const { title, unit, meaning, species, marks, colours, ticks, pictures } = chosenMap();
  $("week").max = pictures.length - 1;
  $("week").value = Math.max(0, pictures.findIndex((picture) => picture.week === data.week));
  $("week").disabled = $("play").disabled = pictures.length < 2;
  const reported = pictures.filter((picture) => !picture.forecast).length;
  $("week").style.setProperty("--reported", `${(100 * (reported - 0.5)) / Math.max(1, pictures.length - 1)}%`);
  $("map-choice").title = meaning;
  if ($("species")) {
    $("species").value = map.species = species;
    showRiver(map.river);
  }
  $("legend").replaceChildren(
    element("div", {}, element("b", {}, title), unit && `, ${unit}`),
    element("div", { className: "ramp" }, ...colours.map((colour) => element("i", { style: `background:${colour}` }))),
    element("div", { className: "ticks" }, ...colours.map((_, i) => element("span", {}, i % 2 && ticks.join("").length > 30 ? "" : ticks[i]))),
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
  map = new CoastMap($("map"), shapes, { onPick: (river, area) => (area && !river ? goToArea(area) : showRiver(river)), onHover: showTip });
  map.species = data.rivers.some((river) => river.salmon) ? "salmon" : "trout";
  onhashchange = () => void (linkedRiver() && goToRiver(linkedRiver()));
  if (linkedRiver()) onhashchange();
  else showRiver(null);
  $("search").oninput = showFound;
  $("search").onkeydown = ({ key }) => {
    if (key === "Enter" && !$("found").hidden) $("found").querySelector("button")?.click();
  };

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
  for (const entry of document.querySelectorAll("tr[data-river]")) {
    const river = data.rivers.find((candidate) => candidate.river_id === entry.dataset.river);
    entry.onclick = () => river && goToRiver(river);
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
