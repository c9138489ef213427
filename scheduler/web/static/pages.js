// Small helps for every page. Each page also works without them.
import { moveByArrows } from "./arrows.js";

const POLL_MILLISECONDS = 700;

for (const field of document.querySelectorAll("input[type=hidden][name=timezone]")) {
  field.value = Intl.DateTimeFormat().resolvedOptions().timeZone ?? "";
}

for (const table of document.querySelectorAll("table[data-arrows]")) {
  moveByArrows(table, [...table.tBodies[0].rows].map((row) => [...row.querySelectorAll("a")]));
}

// A roster opens at today, beside the names.
for (const today of document.querySelectorAll("thead .today")) {
  today.closest(".scroller").scrollLeft = today.offsetLeft - today.parentElement.cells[0].offsetWidth;
}

document.addEventListener("submit", (event) => {
  const question = event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

document.addEventListener("click", (event) => {
  if (event.target.matches("[data-print]")) print();
  if (event.target.matches("a[data-copy]")) {
    event.preventDefault();
    copy(event.target);
  }
});

async function copy(link) {
  link.dataset.copy ||= link.textContent;
  try {
    await navigator.clipboard.writeText(link.href);
  } catch {
    prompt("Copy this link:", link.href); // a page without TLS has no clipboard
    return;
  }
  link.setAttribute("aria-live", "polite");
  link.textContent = "Copied";
  setTimeout(() => (link.textContent = link.dataset.copy), 2000);
}

function show(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

async function poll(panel) {
  try {
    const response = await fetch(panel.dataset.poll);
    const state = response.redirected || response.status === 404 ? { done: true } : await response.json();
    if (state.done) return location.reload();
    show(panel.querySelector("[data-text]"), state.text);
    if (state.detail) {
      show(panel.querySelector("[data-detail]"), state.detail);
      panel.querySelector("progress").value = state.fraction;
    }
  } catch {
    show(panel.querySelector("[data-text]"), "The server does not answer. Still trying.");
  }
  setTimeout(poll, POLL_MILLISECONDS, panel);
}

document.querySelectorAll("[data-poll]").forEach(poll);
