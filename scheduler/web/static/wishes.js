// Paints marks on the wishes grid by tap, swipe, mouse or keyboard.
//
// On a touch screen a vertical move always scrolls. A stroke begins with a sideways move, or by holding still.
import { moveByArrows } from "./arrows.js";
import { Saver } from "./saving.js";

const BRUSHES = ["want", "fine", "rather-not", "cannot"];
const LOCKED = { never: "Your usual week says “cannot” here. Change it there.", away: "The organiser has you as away then." };
const HOLD_MILLISECONDS = 400;
const SWIPE_PIXELS = 12;
const MOST_REFUSALS_SHOWN = 3;

const painter = document.getElementById("painter");
const status = document.getElementById("status");
const failure = document.getElementById("failure");
const words = JSON.parse(painter.dataset.words);
const cells = new Map([...painter.querySelectorAll(".cell")].map((cell) => [cell.dataset.key, cell]));

let stroke = null; // the cells under the finger or the mouse, not yet sent
let press = null; // where a pointer went down
let afterSaving = null; // a form that waits for the last stroke
let refusals = []; // sentences about marks that were not saved, shown until the next mark is made

const saver = new Saver(painter.dataset, {
  saved: settle,
  refused(state, stroke) {
    const first = cells.get(stroke.cells[0])?.dataset.name ?? "A mark";
    const more = stroke.cells.length > 1 ? ` and ${stroke.cells.length - 1} more` : "";
    refusals.push(`Not saved: ${first}${more}. ${state.detail}`);
    afterSaving = null;
    settle(state);
  },
  delayed(reason) {
    report("Not saved", `Your last marks are not saved yet. ${reason ?? "The server cannot be reached. This page keeps trying."}`);
  },
});

function settle(state) {
  showState(state);
  const outcome = refusals.length ? "Not all saved" : "Saved";
  report(saver.waiting.length ? "Saving…" : outcome, refusals.slice(-MOST_REFUSALS_SHOWN).join(" "));
  if (!saver.waiting.length) afterSaving?.requestSubmit();
}

function report(summary, fault) {
  status.textContent = summary;
  failure.hidden = !fault;
  if (failure.textContent !== fault) failure.textContent = fault;
}

function show(cell, mark) {
  if (!cell || cell.dataset.mark === mark) return;
  cell.dataset.mark = mark;
  cell.setAttribute("aria-label", `${cell.dataset.name}: ${words[mark]}`);
}

function showState(state) {
  if (!state.marks) return;
  for (const [key, mark] of Object.entries(state.marks)) show(cells.get(key), mark);
  for (const unsaved of [...saver.waiting, stroke].filter(Boolean)) {
    for (const key of unsaved.cells) show(cells.get(key), unsaved.brush);
  }
  for (const field of document.querySelectorAll("input[name=version]")) field.value = state.version;
  const days = document.getElementById("cannot-days");
  if (days) days.textContent = state.cannotDays;
}

function chosenBrush() {
  return painter.querySelector("input[name=brush]:checked").value;
}

function begin(brush) {
  stroke = { brush, cells: [] };
}

function extend(cell) {
  if (cell.dataset.mark in LOCKED) status.textContent = LOCKED[cell.dataset.mark];
  else if (cell.dataset.mark !== stroke.brush) {
    stroke.cells.push(cell.dataset.key);
    show(cell, stroke.brush);
  }
}

function finish() {
  const finished = stroke;
  stroke = null;
  if (!finished?.cells.length) return;
  status.textContent = "Saving…";
  refusals = [];
  saver.add(finished);
}

/** A cell, or the row or column under a heading. */
function cellsOf(button) {
  if (button.matches(".cell")) return [button];
  if (button.matches(".label")) return [...button.parentElement.querySelectorAll(".cell")];
  const column = [...button.parentElement.children].indexOf(button);
  return [...button.closest(".grid").children].map((row) => row.children[column]).filter((cell) => cell.matches(".cell"));
}

/** Marking again what has the mark already takes it off. */
function mark(button, brush) {
  const targets = cellsOf(button);
  const isMarked = targets.every((cell) => cell.dataset.mark === brush || cell.dataset.mark in LOCKED);
  begin(isMarked ? "fine" : brush);
  targets.forEach(extend);
  finish();
}

function startStroke() {
  clearTimeout(press.timer);
  press.isStroke = true;
  begin(chosenBrush());
  extend(press.cell);
}

function onPointerDown(event) {
  if (!event.isPrimary || event.button !== 0) return;
  const cell = event.target.closest(".cell");
  press = cell && { cell, x: event.clientX, y: event.clientY, isDown: true };
  if (press && event.pointerType !== "mouse") press.timer = setTimeout(startStroke, HOLD_MILLISECONDS);
}

function onPointerMove(event) {
  if (!press?.isDown || !event.isPrimary) return;
  const [across, down] = [event.clientX - press.x, event.clientY - press.y];
  if (!stroke) {
    if (Math.hypot(across, down) < SWIPE_PIXELS) return;
    clearTimeout(press.timer);
    if (event.pointerType !== "mouse" && Math.abs(down) > Math.abs(across)) return;
    startStroke();
  }
  // A quick move reports few points, so the line between them is walked.
  const steps = Math.ceil(Math.hypot(across, down) / SWIPE_PIXELS);
  for (let step = 1; step <= steps; step++) {
    const cell = document.elementFromPoint(press.x + (across * step) / steps, press.y + (down * step) / steps);
    if (cell?.matches(".cell") && cell.closest(".grid") === press.cell.closest(".grid")) extend(cell);
  }
  [press.x, press.y] = [event.clientX, event.clientY];
}

function onPointerEnd() {
  if (!press) return;
  clearTimeout(press.timer);
  press.isDown = false;
  finish();
}

function onClick(event) {
  const endsAStroke = press?.isStroke && event.detail > 0;
  press = null;
  if (event.target.matches("button") && !endsAStroke) mark(event.target, chosenBrush());
}

function onKey(event) {
  const brush = BRUSHES[Number(event.key) - 1];
  if (!brush || event.ctrlKey || event.altKey || event.metaKey) return;
  painter.querySelector(`input[value=${brush}]`).checked = true;
  begin(brush);
  cellsOf(event.target).forEach(extend);
  finish();
}

for (const grid of painter.querySelectorAll(".grid")) {
  moveByArrows(grid, [...grid.children].map((row) => [...row.children].map((spot) => (spot.matches("button") ? spot : null))));
  if ("closed" in painter.dataset) continue;
  grid.addEventListener("pointerdown", onPointerDown);
  grid.addEventListener("click", onClick);
  grid.addEventListener("keydown", onKey);
  grid.addEventListener("touchmove", (event) => stroke && event.cancelable && event.preventDefault(), { passive: false });
  grid.addEventListener("contextmenu", (event) => stroke && event.preventDefault());
}
if (!("closed" in painter.dataset)) saver.resume();
addEventListener("pointermove", onPointerMove);
addEventListener("pointerup", onPointerEnd);
addEventListener("pointercancel", onPointerEnd);
addEventListener("beforeunload", (event) => saver.waiting.length && event.preventDefault());
addEventListener("submit", (event) => {
  if (!saver.waiting.length) return;
  event.preventDefault();
  afterSaving = event.target;
});
