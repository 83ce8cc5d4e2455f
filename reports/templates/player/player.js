/** @typedef {"previous" | "next" | "previousMark" | "nextMark" | "first" | "last"} PlayerMove */

/** @type {Record<string, PlayerMove | undefined>} */
const PLAYER_KEYS = {
  ArrowLeft: "previous",
  ArrowRight: "next",
  "Shift+ArrowLeft": "previousMark",
  "Shift+ArrowRight": "nextMark",
  Home: "first",
  End: "last",
};

/** @type {Record<string, PlayerMove | undefined>} */
const STEP_LIST_KEYS = { ArrowUp: "previous", ArrowDown: "next" };

/** Browsers limit how often a page may change its address, so it waits for a pause in scrubbing. */
const ADDRESS_DELAY_MS = 100;

/** Connects the player's controls to its panes. */
class Player {
  /** @param {HTMLElement} root */
  constructor(root) {
    /** @type {<Found extends Element>(selector: string, type: new () => Found) => Found} */
    const find = (selector, type) => {
      const found = root.querySelector(selector);
      if (found instanceof type) return found;
      throw new Error(`The player has no ${selector}.`);
    };
    this.root = root;
    this.recording = new Recording(JSON.parse(root.dataset.recording ?? ""));
    this.app = find("select", HTMLSelectElement);
    this.slider = find("[type=range]", HTMLInputElement);
    this.showsEmpty = find("[type=checkbox]", HTMLInputElement);
    this.headline = find("output", HTMLElement);
    this.marks = find(".marks", HTMLElement);
    this.state = find(".state", HTMLElement);
    this.notice = find(".state p", HTMLElement);
    this.tree = find(".tree", HTMLElement);
    this.about = find(".about", HTMLElement);
    this.list = find(".steps", HTMLElement);
    this.options = find(".steps div", HTMLElement);
    /** The moments of the app that is followed, and the position of the current one among them. */
    this.moments = this.recording.moments;
    this.position = 0;
    this.addressTimer = 0;

    root.classList.toggle("single", this.moments.length === 1);
    root.classList.toggle("few", this.moments.length <= 5);
    const kinds = new Set(this.moments.map((moment) => moment.kind));
    for (const symbol of root.querySelectorAll(".key i")) {
      if (!kinds.has(symbol.className)) symbol.parentElement?.remove();
    }
    for (const app of this.recording.apps()) this.app.add(new Option(`Follow ${app}`, app));
    this.listen();
    if (!this.openAddress()) this.follow("", this.recording.first);
  }

  listen() {
    this.slider.addEventListener("input", () => this.go(this.slider.valueAsNumber));
    this.showsEmpty.addEventListener("change", () => this.drawTree());
    this.app.addEventListener("change", () => {
      this.follow(this.app.value, this.moments[this.position].index);
      this.go(this.position);
    });
    this.list.addEventListener("scroll", () => this.drawList());
    this.list.addEventListener("click", ({ target }) => {
      const option = target instanceof Element && target.closest("[role=option]");
      if (option) this.go(Number(option.ariaPosInSet) - 1);
    });
    for (const button of this.root.querySelectorAll("button")) {
      button.addEventListener("click", () => this.go(this.targetOf(button.dataset.does)));
    }
    addEventListener("resize", () => this.revealStep());
    addEventListener("hashchange", () => {
      if (this.openAddress()) this.root.scrollIntoView({ block: "nearest" });
    });
    addEventListener("keydown", (event) => {
      const { key, target } = event;
      if (event.altKey || event.ctrlKey || event.metaKey) return;
      // A table that has the focus scrolls with these keys.
      if (target instanceof Element && target.matches(".scrolls")) return;
      const inList = target === this.list ? STEP_LIST_KEYS[key] : undefined;
      const move = inList ?? PLAYER_KEYS[event.shiftKey ? `Shift+${key}` : key];
      if (!move || this.recording.moments.length === 1) return;
      event.preventDefault();
      this.go(this.targetOf(move));
    });
  }

  /**
   * Returns the position that a move leads to, which is the current one if it cannot be made.
   * @param {string | undefined} move
   */
  targetOf(move) {
    const { moments, position } = this;
    /** @type {Record<string, () => number>} */
    const targets = {
      previous: () => position - 1,
      next: () => position + 1,
      previousMark: () => moments.findLastIndex((it, at) => at < position && it.kind !== "step"),
      nextMark: () => moments.findIndex((it, at) => at > position && it.kind !== "step"),
      first: () => 0,
      last: () => moments.length - 1,
    };
    const target = targets[move ?? ""]();
    return moments[target] ? target : position;
  }

  /** @param {Moment} moment */
  addressOf(moment) {
    const app = this.app.value && `&app=${encodeURIComponent(this.app.value)}`;
    return `#step=${moment.index + 1}${app}`;
  }

  /** Goes to the step in the page's address. Returns false if it has none. */
  openAddress() {
    const address = new URLSearchParams(location.hash.slice(1));
    const step = Number.parseInt(address.get("step") ?? "", 10);
    if (Number.isNaN(step)) return false;
    clearTimeout(this.addressTimer);
    const app = address.get("app") ?? "";
    this.follow(this.recording.apps().includes(app) ? app : "", step - 1);
    return true;
  }

  /**
   * Keeps only the moments of an app, and shows the first one from `index` on.
   * @param {string} app
   * @param {number} index
   */
  follow(app, index) {
    const own = this.recording.momentsOf(app);
    this.app.value = app;
    // An app from a dump may have no steps.
    this.moments = own.length ? own : this.recording.moments;
    this.slider.max = String(this.moments.length - 1);
    this.options.style.height = `${this.moments.length * STEP_HEIGHT}px`;
    this.marks.replaceChildren(...timelineMarks(this.moments, (it) => this.addressOf(it)));
    this.marks.hidden = !this.recording.moments.some((moment) => moment.kind !== "step");
    const position = this.moments.findIndex((moment) => moment.index >= index);
    this.show(position < 0 ? this.moments.length - 1 : position);
  }

  /** @param {number} position */
  go(position) {
    this.show(position);
    clearTimeout(this.addressTimer);
    const address = this.addressOf(this.moments[position]);
    this.addressTimer = setTimeout(() => history.replaceState(null, "", address), ADDRESS_DELAY_MS);
  }

  /** @param {number} position */
  show(position) {
    const moment = this.moments[position];
    const count = `${moment.index + 1} of ${this.recording.moments.length}`;
    this.position = position;
    this.headline.replaceChildren(
      playerElement("span", "faint", `${count} `),
      playerElement("b", "", moment.title),
      ` ${shortSubject(moment)} `,
      playerElement("span", "faint", moment.when),
    );
    this.slider.valueAsNumber = position;
    this.slider.ariaValueText = this.headline.textContent;
    for (const button of this.root.querySelectorAll("button")) {
      button.ariaDisabled = String(this.targetOf(button.dataset.does) === position);
    }
    this.about.replaceChildren(momentDetails(moment));
    this.about.scrollTop = 0;
    this.drawTree();
    this.revealStep();
  }

  revealStep() {
    revealIn(this.list, (this.position - 1) * STEP_HEIGHT, 3 * STEP_HEIGHT);
    this.drawList();
  }

  drawTree() {
    const { frame, hasChanges, isLowering, keys } = this.moments[this.position];
    const rows = this.recording.rowsAt(frame);
    const earlier = hasChanges && frame > 0 ? this.recording.rowsAt(frame - 1) : rows;
    const view = { keys, app: this.app.value, showsEmpty: this.showsEmpty.checked };
    const { lines, hasEmpty } = treeLines(treeWithChanges(rows, earlier, isLowering), view);
    this.tree.replaceChildren(lines);
    this.showsEmpty.parentElement?.toggleAttribute("hidden", !hasEmpty);
    this.notice.textContent = this.noticeOn(frame, rows.length);
    this.notice.hidden = !this.notice.textContent;
    const followed = view.app ? "li:not(.other, .container)" : "li";
    const [line] = [".subject", ".added, .removed, .changed", followed].flatMap(
      (selector) => this.tree.querySelector(selector) ?? [],
    );
    if (line instanceof HTMLElement) {
      revealIn(this.state, line.offsetTop - 2 * STEP_HEIGHT, line.offsetHeight + 4 * STEP_HEIGHT);
    }
  }

  /**
   * @param {number} frame
   * @param {number} rowCount
   */
  noticeOn(frame, rowCount) {
    const tooLarge = "The tree is too large to record at every step.";
    if (!this.recording.frames[frame]) return `${tooLarge} This is the tree of an earlier step.`;
    if (this.recording.frames[frame - 1] === null) {
      return `${tooLarge} The highlights include earlier steps' changes.`;
    }
    return rowCount ? "" : "No activity is known at this point.";
  }

  /** Draws only the lines that are in view, because a log can have tens of thousands of steps. */
  drawList() {
    const first = Math.max(Math.floor(this.list.scrollTop / STEP_HEIGHT) - 10, 0);
    const shown = this.moments.slice(first, first + this.list.clientHeight / STEP_HEIGHT + 20);
    const options = shown.map((it, at) => stepOption(it, first + at, this.moments.length));
    for (const [at, option] of options.entries()) {
      option.ariaSelected = String(first + at === this.position);
    }
    this.options.replaceChildren(...options);
    this.list.setAttribute("aria-activedescendant", options[this.position - first]?.id ?? "");
  }
}

/**
 * Scrolls a pane, and not the page, as little as it takes to show a stretch of its content.
 * @param {HTMLElement} pane
 * @param {number} top
 * @param {number} height
 */
function revealIn(pane, top, height) {
  pane.scrollTop = Math.min(top, Math.max(pane.scrollTop, top + height - pane.clientHeight));
}

for (const root of document.querySelectorAll(".player")) {
  if (root instanceof HTMLElement) new Player(root);
}
