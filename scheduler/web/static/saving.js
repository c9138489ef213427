// Sends changes to the server one at a time and in order, and keeps trying while it cannot be reached.
// Unsent changes are also kept on the device, since a phone closes a page without asking.

const RETRY_MILLISECONDS = 3000;
const PATIENCE_MILLISECONDS = 15000;
const KEEP_MILLISECONDS = 24 * 3600 * 1000; // an older change might undo what was said since on another device
const STALE = 409;

export class Saver {
  waiting = [];
  #sending = false;

  /** `page` has saved(state), refused(state, change) and delayed(reason). `whose` names the wishes on this device. */
  constructor({ home, csrf, version, whose }, page) {
    Object.assign(this, { home, csrf, version: Number(version), storageKey: `unsent ${whose}`, page });
  }

  /** Sends what an earlier visit left unsent. */
  resume() {
    for (const change of this.#stored()) if (Date.now() - change.at < KEEP_MILLISECONDS) this.waiting.push(change);
    this.#store();
    this.#send();
  }

  add(change) {
    this.waiting.push({ ...change, at: Date.now() });
    this.#store();
    this.#send();
  }

  async #send() {
    if (this.#sending) return;
    this.#sending = true;
    while (this.waiting.length) {
      const { status, state } = await this.#post(this.waiting[0]);
      if (status === null || status >= 500 || status === 403) {
        this.page.delayed(state.detail);
        await new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS));
        continue;
      }
      const isBehind = status === STALE && state.version !== undefined && state.version !== this.version;
      this.version = state.version ?? this.version;
      // Another device has saved meanwhile. A change touches only what it names, so it is made again on top of that.
      if (isBehind) continue;
      const change = this.waiting.shift();
      this.#store();
      if (status === 200) this.page.saved(state);
      else this.page.refused(state, change);
    }
    this.#sending = false;
  }

  /** The status is null if the change did not reach the wishes. */
  async #post(change) {
    try {
      const response = await fetch(`${this.home}/${change.route}`, {
        method: "POST",
        headers: { "Content-Type": "application/json", "X-CSRFToken": this.csrf },
        body: JSON.stringify({ ...change, version: this.version }),
        signal: AbortSignal.timeout(PATIENCE_MILLISECONDS),
      });
      if (response.redirected) return { status: null, state: { detail: "Sign in again, and come back to this page." } };
      return { status: response.status, state: await response.json() };
    } catch {
      return { status: null, state: {} };
    }
  }

  #stored() {
    try {
      return JSON.parse(localStorage.getItem(this.storageKey)) ?? [];
    } catch {
      return [];
    }
  }

  #store() {
    try {
      if (this.waiting.length) localStorage.setItem(this.storageKey, JSON.stringify(this.waiting));
      else localStorage.removeItem(this.storageKey);
    } catch {
      // Without storage, changes are safe for as long as the page is open.
    }
  }
}
