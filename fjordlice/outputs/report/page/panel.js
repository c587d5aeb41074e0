// The panel beside the map: one river, or the rivers with the highest results.

const dot = (place, species) => element("i", { className: `dot ${categoryOf(place, species)}` });
const heading = (text) => element("h3", {}, text);
const line = (text) => element("p", {}, text);
const row = (label, value) => element("div", { className: "row" }, element("span", {}, label), element("b", {}, value));
const choice = (onclick, ...children) => element("button", { className: "row", type: "button", onclick }, ...children);
const percent = (value) => (known(value) ? `${numberText(value, 1)} %` : "–");

function riverChoice(river, species, pick) {
  const result = element("b", {}, river[species]?.short);
  return choice(() => pick(river), dot(river, species), element("span", {}, riverName(river)), result);
}

function overviewPanel(species, pick) {
  const hint = line(data.rivers.length ? tr("Zoom in, and click a river for its results.") : tr("Drag to pan and scroll to zoom."));
  const count = (category) => data.rivers.filter((river) => categoryOf(river, species) === category).length;
  if (count("") === data.rivers.length) return [element("h2", {}, tr("The map")), hint];
  const highest = data.rivers.filter((river) => known(river[species]?.value)).sort((a, b) => b[species].value - a[species].value);
  return [
    element("h2", {}, species === "salmon" ? tr("Smolt mortality") : tr("Sea trout, first summer")),
    hint,
    heading(tr("Number of rivers")),
    ...["high", "moderate", "low", ...(count("incomplete") ? ["incomplete"] : [])].map((category) => {
      const counted = row(data.classes[category], `${count(category)}`);
      counted.prepend(element("i", { className: `dot ${category}` }));
      return counted;
    }),
    ...(highest.length ? [heading(tr("Highest"))] : []),
    ...highest.slice(0, 12).map((river) => riverChoice(river, species, pick)),
  ];
}

function riverPanel(river, close) {
  const figure = (species) => [
    element("p", { className: "figure" }, dot(river, species), river[species].short || tr("No result")),
    ...river[species].details.map(line),
  ];
  const route = known(river.route_km) && tr("Route {length} km", { length: numberText(river.route_km, 0) });
  const facts = [river.river_id, river.area && tr("Area {area}", river), route];
  const parts = [
    element("button", { className: "back", type: "button", onclick: close }, `← ${tr("All rivers")}`),
    element("h2", {}, riverName(river)),
    line(facts.filter((fact) => fact).join(" · ")),
    line(element("a", { href: linkTo(river) }, tr("Link to this river"))),
  ];
  if (river.salmon) parts.push(heading(tr("Smolt mortality")), ...figure("salmon"));
  if (known(river.lice_peak)) {
    const departures = { start: tr("Start"), peak: tr("Peak"), end: tr("End") };
    const rows = Object.entries(departures).map(([when, label]) =>
      row([label, river[`migration_${when}`]].filter((part) => part).join(", "), numberText(river[`lice_${when}`], 2)),
    );
    parts.push(heading(tr("Lice per smolt, by departure")), ...rows);
  }
  if (sourcesOf(river).length) {
    const shares = sourcesOf(river).map(({ farm, share }) => row(farmName(farm), `${numberText(100 * share, 0)} %`));
    parts.push(heading(tr("Modelled share of its lice")), ...shares);
    if (document.querySelector(".fish-error")) parts.push(line(tr("Fish numbers are estimated, so one farm's share is uncertain.")));
  }
  if (river.trout) parts.push(heading(tr("Sea trout, fitness lost in first summer")), ...figure("trout"));
  if (known(river.trout?.value)) {
    parts.push(row(tr("Second summer"), percent(river.trout_second_pct)), row(tr("Both summers"), percent(river.trout_combined_pct)));
  }
  return parts;
}
