// Paints marks on the wishes grid by tap, swipe, mouse or keyboard.
//
// On a touch screen a vertical move always scrolls. A stroke begins with a sideways move, or by holding still.
import { moveByArrows } from "./arrows.js";

const BRUSHES = ["want", "fine", "rather-not", "cannot"];
const LOCKED = { never: "Your usual week says “cannot” here. Change it there.", away: "The organiser has you as away then." };
const HOLD_MILLISECONDS = 400;
const SWIPE_PIXELS = 12;

const painter = document.getElementById("painter");
const words = JSON.parse(painter.dataset.words);
const cells = new Map([...painter.querySelectorAll(".cell")].map((cell) => [cell.dataset.key, cell]));

let stroke = null; // the cells under the finger or the mouse, not yet sent
let press = null; // where a pointer went down
let page = null; // see wishes.js

function show(cell, mark) {
  if (!cell || cell.dataset.mark === mark) return;
  cell.dataset.mark = mark;
  cell.setAttribute("aria-label", `${cell.dataset.name}: ${words[mark]}`);
}

/** Shows the saved marks, with those that are not saved yet on top. */
export function showMarks(state, waiting) {
  for (const [key, mark] of Object.entries(state.marks)) show(cells.get(key), mark);
  for (const unsaved of [...waiting, stroke].filter((change) => change?.cells)) {
    for (const key of unsaved.cells) show(cells.get(key), unsaved.brush);
  }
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
  if (cell.dataset.mark in LOCKED) page.say(LOCKED[cell.dataset.mark]);
  else if (cell.dataset.mark !== stroke.brush) {
    stroke.cells.push(cell.dataset.key);
    show(cell, stroke.brush);
  }
}

function finish() {
  const finished = stroke;
  stroke = null;
  if (!finished?.cells.length) return;
  const first = cells.get(finished.cells[0])?.dataset.name ?? "A mark";
  const more = finished.cells.length > 1 ? ` and ${finished.cells.length - 1} more` : "";
  page.save({ ...finished, route: "paint", name: first + more });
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

export function startPainting(wishesPage) {
  page = wishesPage;
  for (const grid of painter.querySelectorAll(".grid")) {
    moveByArrows(grid, [...grid.children].map((row) => [...row.children].map((spot) => (spot.matches("button") ? spot : null))));
    if (page.isClosed) continue;
    grid.addEventListener("pointerdown", onPointerDown);
    grid.addEventListener("click", onClick);
    grid.addEventListener("keydown", onKey);
    grid.addEventListener("touchmove", (event) => stroke && event.cancelable && event.preventDefault(), { passive: false });
    grid.addEventListener("contextmenu", (event) => stroke && event.preventDefault());
  }
  addEventListener("pointermove", onPointerMove);
  addEventListener("pointerup", onPointerEnd);
  addEventListener("pointercancel", onPointerEnd);
}
