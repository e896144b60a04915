// Every page works without this script. It draws the charts, and fetches parts of other pages into this one.
"use strict";

const WATCH_MS = 1000;
let hasTyped = false;
document.addEventListener("input", () => (hasTyped = true));

// The element of this id, from the page at that URL.
async function fetchPart(id, url, options = {}) {
  const response = await fetch(url, { ...options, headers: { "Spanlife-In-Place": "true" } });
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const part = page.getElementById(id);
  if (part) {
    part.querySelectorAll("noscript").forEach((element) => element.remove());
    return document.adoptNode(part);
  }
  if (new URL(response.url).pathname === "/sign-in") throw new Error("You are no longer signed in. Reload the page.");
  throw new Error(page.querySelector("#problem > div")?.textContent ?? `The service answered ${response.status}.`);
}

function failure(text) {
  const alert = Object.assign(document.createElement("p"), { className: "alert danger", textContent: text });
  alert.setAttribute("role", "alert");
  return alert;
}

async function load(place) {
  const link = place.querySelector("p");
  place.replaceChildren("Computing…");
  try {
    const part = await fetchPart(place.id, place.dataset.load);
    place.replaceWith(part);
    drawCharts(part);
  } catch (error) {
    place.replaceChildren(failure(`This part could not be loaded. ${error.message}`), link);
  }
}

// What an element is for. Two with the same purpose stand for each other when a part is fetched anew.
function purposeOf(element) {
  const { nodeName, id, name, ariaLabel, form } = element;
  const link = nodeName === "A" ? element.rel || element.getAttribute("href") : "";
  return JSON.stringify([nodeName, id, name, ariaLabel, link, form?.getAttribute("action")]);
}

// Makes `old` like `fresh`, and keeps the elements that both have, with their focus, scrolling and what was typed.
function morph(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  if (!(old instanceof Element && fresh instanceof Element) || purposeOf(old) !== purposeOf(fresh)) {
    return old.replaceWith(fresh);
  }
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    if (name === "open") continue;
    if (!fresh.hasAttribute(name)) old.removeAttribute(name);
    else if (old.getAttribute(name) !== fresh.getAttribute(name)) old.setAttribute(name, fresh.getAttribute(name));
  }
  const [olds, freshes] = [[...old.childNodes], [...fresh.childNodes]];
  freshes.forEach((child, place) => (olds[place] ? morph(olds[place], child) : old.append(child)));
  olds.slice(freshes.length).forEach((child) => child.remove());
}

// The keyboard keeps its place: on the same control if that is still there, and otherwise on the part.
function renew(place, fresh) {
  const focused = place.contains(document.activeElement) ? document.activeElement : null;
  const purpose = focused && purposeOf(focused);
  fresh.tabIndex = -1;
  morph(place, fresh);
  if (focused && !focused.isConnected) {
    const same = [...place.querySelectorAll(focused.nodeName)].find((element) => purposeOf(element) === purpose);
    (same ?? place).focus({ preventScroll: true });
  }
}

async function watch(place) {
  let warning;
  while (place.dataset.watch) {
    await new Promise((resolve) => setTimeout(resolve, WATCH_MS));
    if (document.hidden) continue;
    try {
      renew(place, await fetchPart(place.id, place.dataset.watch));
    } catch (error) {
      warning?.remove();
      place.append((warning = failure(`This is no longer up to date. ${error.message}`)));
    }
  }
  const reload = place.closest("[data-reload-at-end]")?.dataset.reloadAtEnd;
  const isInUse = hasTyped || document.activeElement?.closest("form");
  if (reload === "" || (reload === "unless-in-use" && !isInUse)) location.reload();
}

drawCharts(document);
document.querySelectorAll("[data-load]").forEach(load);
document.querySelectorAll("[data-watch]:not([data-watch] *)").forEach(watch); // an inner part moves with the outer
document.querySelectorAll("[data-print]").forEach((button) => {
  button.hidden = false;
  button.addEventListener("click", () => print());
});
