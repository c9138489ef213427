// Asks for days with a tap on the calendar, and orders and stars the requests. Only a ward's page has these.
import { moveByArrows } from "./arrows.js";

const WEEK = 7;

const asking = document.getElementById("asking");
const list = document.getElementById("asked");
const days = new Map([...document.querySelectorAll(".day")].map((button) => [button.dataset.day, button]));

function showDay(button, asked, sign) {
  if (!button || button.disabled) return;
  if (asked === null) delete button.dataset.asked;
  else button.dataset.asked = asked;
  button.querySelector("small").textContent = sign;
}

function showUnsaved(change) {
  showDay(days.get(change.day), change.action === "ask" ? change.shift : null, change.sign);
}

/** Shows the saved requests, with the taps that are not saved yet on top. */
export function showRequests(state, waiting) {
  if (!asking) return;
  for (const [date, day] of Object.entries(state.days)) {
    const button = days.get(date);
    if (!button || button.disabled) continue;
    showDay(button, day.asked, day.sign);
    button.classList.toggle("starred", day.is_starred);
    button.setAttribute("aria-label", day.name);
  }
  waiting.forEach(showUnsaved);
  replaceList(state.list);
}

/** The server has escaped the list. The focus stays with the request that had it. */
function replaceList(html) {
  const focused = list.contains(document.activeElement) ? document.activeElement : null;
  const key = focused?.closest("li").dataset.key;
  list.innerHTML = html;
  if (!focused) return;
  const line = list.querySelector(`li[data-key="${key}"]`);
  const same = line?.querySelector(`[data-tool=${focused.dataset.tool}]:enabled`);
  (same ?? (line ?? list).querySelector("button:enabled") ?? asking.querySelector("select")).focus({ preventScroll: true });
}

/** A second tap takes the request back. */
function changeOfTap(button) {
  const choice = asking.querySelector("select").selectedOptions[0];
  const about = { day: button.dataset.day, name: button.getAttribute("aria-label").split(":")[0] };
  if (button.dataset.asked === choice.value) return { ...about, action: "clear", sign: "" };
  return { ...about, action: "ask", shift: choice.value, sign: choice.dataset.sign };
}

export function startAsking(page) {
  if (!asking) return;
  for (const calendar of asking.querySelectorAll(".calendar")) {
    const spots = [...calendar.children].slice(WEEK).map((spot) => (spot.matches("button:enabled") ? spot : null));
    const weeks = Array.from({ length: Math.ceil(spots.length / WEEK) }, (_, week) => spots.slice(week * WEEK, (week + 1) * WEEK));
    moveByArrows(calendar, weeks);
  }
  asking.addEventListener("click", (event) => {
    const button = event.target.closest("button");
    if (!button) return;
    const { action, key, above } = button.dataset;
    const change = button.matches(".day") ? changeOfTap(button) : { action, key, above, name: button.getAttribute("aria-label") };
    showUnsaved(change);
    page.save({ ...change, route: "ask" });
  });
}
