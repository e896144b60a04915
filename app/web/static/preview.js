// Renews the sketch and β beside a detail's form, a moment after each change, and asks before typing is lost.
"use strict";

const PAUSE_MS = 500;
let previewTimer;
let previewsAsked = 0;
let isUnsaved = false;

function outdatePreview() {
  clearTimeout(previewTimer);
  document.getElementById("preview").ariaBusy = "true"; // it is dimmed, as its β is no longer the form's
  return ++previewsAsked;
}

async function renewPreview() {
  const number = outdatePreview();
  const body = new URLSearchParams(new FormData(document.getElementById("form")));
  body.set("preview", "true");
  let parts;
  try {
    parts = (await fetchPart("preview", location.href, { method: "POST", body })).childNodes;
  } catch (error) {
    parts = [failure(`There is no preview. ${error.message}`)];
  }
  if (number !== previewsAsked) return;
  document.getElementById("preview").replaceChildren(...parts);
  document.getElementById("preview").ariaBusy = "false";
}

if (document.getElementById("preview")) {
  for (const kind of ["input", "reshaped"]) {
    document.addEventListener(kind, () => {
      isUnsaved = true;
      outdatePreview();
      previewTimer = setTimeout(renewPreview, PAUSE_MS);
    });
  }
  document.addEventListener("submit", (event) => {
    clearTimeout(previewTimer);
    if (!event.submitter?.name) isUnsaved = false;
    if (event.submitter?.name !== "preview") return;
    event.preventDefault();
    renewPreview();
  });
  addEventListener("beforeunload", (event) => isUnsaved && event.preventDefault());
  renewPreview();
}
