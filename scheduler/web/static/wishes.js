// The wishes page: joins the calendar of requests and the grid of marks to one queue of changes.
import { showRequests, startAsking } from "./asking.js";
import { showMarks, startPainting } from "./painting.js";
import { Saver } from "./saving.js";

const MOST_REFUSALS_SHOWN = 3;

const wishes = document.getElementById("wishes");
const status = document.getElementById("status");
const failure = document.getElementById("failure");

let afterSaving = null; // a form that waits for the last change
let refusals = []; // sentences about what was not saved, shown until the next change is made

const saver = new Saver(wishes.dataset, {
  saved: settle,
  refused(state, change) {
    refusals.push(`Not saved: ${change.name}. ${state.detail}`);
    afterSaving = null;
    settle(state);
  },
  delayed(reason) {
    report("Not saved", `Your last changes are not saved yet. ${reason ?? "The server cannot be reached. This page keeps trying."}`);
  },
});

function settle(state) {
  if (state.marks) {
    showMarks(state, saver.waiting);
    showRequests(state, saver.waiting);
    for (const field of document.querySelectorAll("input[name=version]")) field.value = state.version;
  }
  const outcome = refusals.length ? "Not all saved" : "Saved";
  report(saver.waiting.length ? "Saving…" : outcome, refusals.slice(-MOST_REFUSALS_SHOWN).join(" "));
  if (!saver.waiting.length) afterSaving?.requestSubmit();
}

function report(summary, fault) {
  status.textContent = summary;
  failure.hidden = !fault;
  if (failure.textContent !== fault) failure.textContent = fault;
}

const page = {
  isClosed: "closed" in wishes.dataset,
  say: (sentence) => (status.textContent = sentence),
  /** A change has the `route` that takes it, and a `name` by which to say that it was refused. */
  save(change) {
    status.textContent = "Saving…";
    refusals = [];
    saver.add(change);
  },
};

startPainting(page);
if (!page.isClosed) {
  startAsking(page);
  saver.resume();
}
addEventListener("beforeunload", (event) => saver.waiting.length && event.preventDefault());
addEventListener("submit", (event) => {
  if (!saver.waiting.length) return;
  event.preventDefault();
  afterSaving = event.target;
});
