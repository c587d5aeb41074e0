// The panel beside the map: one river, or the rivers with the highest results.

const farmsById = new Map(data.farms.map((farm) => [farm.farm_id, farm]));
const dot = (place, species) => element("i", { className: `dot ${categoryOf(place, species)}` });
const heading = (text) => element("h3", {}, text);
const row = (label, value) => element("div", { className: "row" }, element("span", {}, label), element("b", {}, value));
const percent = (value) => (known(value) ? `${numberText(value, 1)} %` : "No result");

function dayText(iso) {
  const format = { day: "numeric", month: "short", timeZone: "UTC" };
  return iso ? `, ${new Date(iso).toLocaleDateString("en-GB", format)}` : "";
}

function overviewPanel(species, pick) {
  const key = RESULT[species];
  const assessed = data.rivers.filter((river) => known(river[key])).sort((a, b) => b[key] - a[key]);
  const hint = element("p", {}, `Drag to pan and scroll to zoom.${data.rivers.length ? " Click a river for its results." : ""}`);
  if (!assessed.length) return [element("h2", {}, "The map"), hint];
  const count = (category) => assessed.filter((river) => categoryOf(river, species) === category).length;
  const classes = [["high", "Over 30 %"], ["moderate", "10–30 %"], ["low", "Under 10 %"]];
  return [
    element("h2", {}, species === "salmon" ? "Smolt mortality" : "Sea trout, first summer"),
    hint,
    heading("Number of rivers"),
    ...classes.map(([category, label]) => {
      const line = row(label, `${count(category)}`);
      line.prepend(element("i", { className: `dot ${category}` }));
      return line;
    }),
    heading("Highest"),
    ...assessed.slice(0, 12).map((river) =>
      element(
        "button",
        { className: "row", type: "button", onclick: () => pick(river) },
        dot(river, species),
        element("span", {}, river.name || river.river_id),
        element("b", {}, percent(river[key])),
      ),
    ),
  ];
}

function riverPanel(river, close) {
  const figure = (species) => element("p", { className: "figure" }, dot(river, species), percent(river[RESULT[species]]));
  const facts = [river.river_id, river.area && `area ${river.area}`, known(river.route_km) && `route ${numberText(river.route_km, 0)} km`];
  const parts = [
    element("button", { className: "back", type: "button", onclick: close }, "← All rivers"),
    element("h2", {}, river.name || river.river_id),
    element("p", {}, facts.filter((fact) => fact).join(" · ")),
  ];
  if (RESULT.salmon in river) {
    parts.push(
      heading("Smolt mortality"),
      figure("salmon"),
      element("p", {}, `Best case ${percent(river.mortality_best_pct)}, worst ${percent(river.mortality_worst_pct)}`),
      heading("Lice per smolt, by departure"),
      ...[["start", "Start"], ["peak", "Peak"], ["end", "End"]].map(([when, label]) =>
        row(label + dayText(river[`migration_${when}`]), numberText(river[`lice_${when}`], 2)),
      ),
    );
  }
  if (Object.hasOwn(data.sources, river.river_id)) {
    const name = (id) => farmsById.get(id)?.name || id;
    const shares = data.sources[river.river_id].map(([id, share]) => row(name(id), `${numberText(100 * share, 0)} %`));
    parts.push(heading("Modelled share of its lice"), ...shares);
  }
  if (RESULT.trout in river) {
    parts.push(
      heading("Sea trout: fitness lost"),
      figure("trout"),
      element("p", {}, "in the first summer at sea"),
      row("Second summer", percent(river.trout_second_pct)),
      row("Both summers", percent(river.trout_combined_pct)),
    );
  }
  return parts;
}
