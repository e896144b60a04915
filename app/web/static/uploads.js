// What a check or a preview showed does not hold for another file, or for other choices.
"use strict";

for (const form of document.querySelectorAll("[data-outdates]")) {
  const outdate = () => {
    const shown = document.getElementById(form.dataset.outdates);
    if (!shown) return;
    const top = form.getBoundingClientRect().top;
    const text = "The file or the form has changed, so what stood here no longer holds.";
    shown.replaceChildren(Object.assign(document.createElement("p"), { className: "note", textContent: text }));
    scrollBy(0, form.getBoundingClientRect().top - top); // the field stays under the pointer
  };
  form.addEventListener("input", outdate, { once: true });
}

// A large file takes a while.
for (const form of document.querySelectorAll("form[enctype='multipart/form-data'], form[data-outdates]")) {
  const status = Object.assign(document.createElement("span"), { className: "note", role: "status" });
  form.querySelector("button:last-of-type").parentNode.append(status);
  form.addEventListener("submit", () => (status.textContent = "Reading the file…"));
  addEventListener("pageshow", () => (status.textContent = ""));
}
