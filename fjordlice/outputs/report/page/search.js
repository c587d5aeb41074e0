// Finding a place by its name, and a river by its link.

const RIVER_LINK = "#river=";
const linkTo = (river) => RIVER_LINK + encodeURIComponent(river.river_id);

function linkedRiver() {
  const id = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get("river");
  return data.rivers.find((river) => river.river_id === id);
}

function showFound() {
  const wanted = $("search").value.trim().toLowerCase();
  const matching = (places, ...keys) => {
    const rank = (place) => Math.min(...keys.map((key) => `${place[key] ?? ""}`.toLowerCase().indexOf(wanted) >>> 0));
    return places.filter((place) => rank(place) < 1000).sort((a, b) => rank(a) - rank(b)).slice(0, 6);
  };
  const going = (go) => (place) => {
    $("search").value = "";
    showFound();
    go(place);
  };
  const other = (place, name, kind, go) => choice(() => going(go)(place), element("span", {}, name), element("small", {}, kind));
  const found = [
    ...matching(data.rivers, "name", "river_id").map((river) => riverChoice(river, map.species, going(goToRiver))),
    ...matching(data.areas, "name", "area").map((area) => other(area, areaName(area), "", goToArea)),
    ...matching(data.farms, "name", "farm_id").map((farm) => other(farm, farmName(farm), tr("Farm"), goToPlace)),
    ...matching(data.towns, "name").map((town) => other(town, town.name, tr("Town"), goToPlace)),
  ];
  $("found").replaceChildren(...(found.length ? found : [line(tr("Nothing has that name."))]));
  $("found").hidden = !wanted;
  $("panel").hidden = Boolean(wanted);
}
