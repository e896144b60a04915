// Every form works without this script. It shows the fields of a choice at once, and adds rows without a reload.
"use strict";

function showChosenFields(form) {
  // In the order of the page, so that a choice is settled before the fields that depend on it.
  for (const part of form.querySelectorAll("[data-when]")) {
    const choice = form.elements.namedItem(part.dataset.when);
    const value = choice.type === "checkbox" && !choice.checked ? "" : choice.value;
    part.hidden = Boolean(choice.closest(".field")?.hidden) || !JSON.parse(part.dataset.is).includes(value);
  }
}

async function reshape(form, button) {
  const body = new URLSearchParams(new FormData(form, button));
  const unfolded = [...form.querySelectorAll("details[open]")].map((group) => group.id);
  form.inert = true; // what was typed meanwhile would be lost
  try {
    const fresh = await fetchPart(form.getAttribute("id"), form.getAttribute("action") ?? location.href, { method: "POST", body });
    form.replaceWith(fresh);
    unfolded.forEach((id) => document.getElementById(id)?.setAttribute("open", ""));
    fresh.querySelector("[autofocus]")?.focus();
    fresh.dispatchEvent(new Event("reshaped", { bubbles: true }));
  } catch (error) {
    form.inert = false;
    button.after(failure(`That could not be done. ${error.message}`));
  }
}

document.addEventListener("change", (event) => {
  const form = event.target.closest("form.declared");
  if (form) showChosenFields(form);
});
document.addEventListener("submit", (event) => {
  if (event.submitter?.name !== "reshape" || event.target.getAttribute("method") !== "post") return;
  event.preventDefault();
  reshape(event.target, event.submitter);
});
addEventListener("pageshow", () => document.querySelectorAll("form.declared").forEach(showChosenFields));

// The server offers today's date by UTC.
for (const input of document.querySelectorAll("input[data-today]")) {
  const now = new Date();
  input.defaultValue = new Date(now - now.getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
}
