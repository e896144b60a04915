// The map of the bridges. The server clusters them for each view, so the browser never holds them all.
"use strict";

const PIN_PX = 26;
const MOST_NAMED = 15; // more names than this would cover each other
const FIRST_ZOOM = 13; // at most, or a single bridge would be shown with nothing around it
const ON_TOP = ["watch", "bad", "unknown", "danger"]; // where marks overlap, the worse covers the better

function boundsOf(area) {
  const [west, south, east, north] = area.split(",").map(Number);
  return L.latLngBounds([south, west], [north, east]);
}

function areaOf(bounds) {
  const within = (limit, degrees) => Math.max(-limit, Math.min(limit, degrees)).toFixed(6);
  return [within(180, bounds.getWest()), within(90, bounds.getSouth()), within(180, bounds.getEast()), within(90, bounds.getNorth())].join();
}

function span(className, textContent) {
  return Object.assign(document.createElement("span"), { className, textContent });
}

function pin(map, item, isNamed) {
  const { at, area, bridges, tone, sign, name } = item.dataset;
  const link = item.querySelector("a");
  const html = document.createElement("span");
  html.append(span(`mark ${tone}`, bridges === "1" ? sign : `${sign} ${Number(bridges).toLocaleString("en")}`));
  if (isNamed && bridges === "1") html.append(span("pin-name", name));
  const icon = L.divIcon({ html, className: "pin", iconSize: [PIN_PX, PIN_PX] });
  const marker = L.marker(at.split(",").map(Number), { icon, title: link.textContent, zIndexOffset: 1000 * (ON_TOP.indexOf(tone) + 1), riseOnHover: true, riseOffset: 5000 });

  function open() {
    const bounds = boundsOf(area);
    const canPart = !bounds.getSouthWest().equals(bounds.getNorthEast()) && map.getZoom() < map.getMaxZoom();
    if (!canPart) return location.assign(link.getAttribute("href"));
    map.getContainer().focus({ preventScroll: true }); // this mark is about to go
    map.setView(bounds.getCenter(), Math.max(map.getBoundsZoom(bounds.pad(0.15)), map.getZoom() + 1));
  }
  marker.on("add", () => marker.getElement().setAttribute("aria-label", link.textContent));
  return marker.on("click", open).on("keypress", ({ originalEvent }) => originalEvent.key === "Enter" && open());
}

// Without tiles, lines of latitude and longitude are all that tells where one is.
function graticule(map) {
  const view = map.getBounds();
  const rough = (view.getEast() - view.getWest()) / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const steps = (from, to) => Array.from({ length: Math.floor(to / step) - Math.floor(from / step) }, (_, n) => (Math.floor(from / step) + n + 1) * step);
  const line = (points) => L.polyline(points, { color: "#c9d4dd", weight: 1, interactive: false });
  const label = (at, degrees, sides, iconAnchor) => {
    const html = `${Number(Math.abs(degrees).toFixed(5))}° ${sides[degrees < 0 ? 1 : 0]}`;
    return L.marker(at, { icon: L.divIcon({ html, className: "graticule", iconAnchor }), interactive: false, keyboard: false });
  };
  return [
    ...steps(view.getWest(), view.getEast()).flatMap((east) => [line([[-85, east], [85, east]]), label([view.getSouth(), east], east, "EW", [-3, 18])]),
    ...steps(view.getSouth(), view.getNorth()).flatMap((north) => [line([[north, -180], [north, 180]]), label([north, view.getEast()], north, "NS", [52, 16])]),
  ];
}

async function showMap(place) {
  const { marks, area, tiles, attribution, closestZoom } = place.dataset;
  const card = document.getElementById("map-card");
  const notes = document.getElementById("map-notes");
  let asked = 0;

  // Null if it failed, or a later view has been asked for since.
  async function fetchMarks(view = {}) {
    const url = new URL(marks, location.href);
    Object.entries(view).forEach(([name, value]) => url.searchParams.set(name, value));
    const number = ++asked;
    try {
      const part = await fetchPart("marks", url);
      if (number !== asked) return null;
      notes.replaceChildren(...part.querySelectorAll("p"));
      return part;
    } catch (error) {
      notes.replaceChildren(failure(`The map is not up to date. ${error.message}`));
      return null;
    }
  }

  card.hidden = false;
  const whole = (await fetchMarks())?.dataset.whole;
  if (!whole) return card.classList.add("mapless");
  const map = L.map(place, { maxZoom: Number(closestZoom), minZoom: 1, maxBounds: [[-90, -200], [90, 200]], attributionControl: false });
  if (tiles) L.tileLayer(tiles, { referrerPolicy: "origin", noWrap: true }).addTo(map);
  if (attribution) L.control.attribution({ prefix: false }).addAttribution(span("", attribution).innerHTML).addTo(map);
  L.control.scale({ imperial: false, position: "topright" }).addTo(map);
  const grid = L.layerGroup().addTo(map);
  const pins = new Map(); // a mark that stays keeps its element, and the keyboard's focus

  map.on("moveend", async () => {
    if (!tiles) graticule(map).reduce((layers, layer) => layers.addLayer(layer), grid.clearLayers());
    const part = await fetchMarks({ area: areaOf(map.getBounds()), zoom: Math.round(map.getZoom()) });
    if (!part) return;
    const items = [...part.querySelectorAll("li")];
    const isNamed = items.length <= MOST_NAMED && items.every((item) => item.dataset.bridges === "1");
    const fresh = new Map(items.map((item) => [isNamed + item.outerHTML, item]));
    pins.forEach((marker, key) => fresh.has(key) || (marker.remove(), pins.delete(key)));
    fresh.forEach((item, key) => pins.has(key) || pins.set(key, pin(map, item, isNamed).addTo(map)));
  });
  map.fitBounds(boundsOf(area || whole), area ? {} : { maxZoom: FIRST_ZOOM, padding: [PIN_PX, PIN_PX] });
}

document.querySelectorAll("#map").forEach(showMap);
