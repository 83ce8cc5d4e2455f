// Holds the timeline's state, and handles its controls and the report's links into it.

/** In microseconds. */
const NARROWEST_VIEW = 20;

/** @type {Record<string, string>} */
const KEYS = {
  w: "in",
  "+": "in",
  "=": "in",
  s: "out",
  "-": "out",
  a: "left",
  ArrowLeft: "left",
  d: "right",
  ArrowRight: "right",
  0: "reset",
  Home: "reset",
  n: "next",
  Enter: "next",
  "/": "search",
  Escape: "clear",
};

/** A focused control, such as a link or a table that scrolls, has its own use for these keys. */
const KEYS_OF_CONTROLS = ["ArrowLeft", "ArrowRight", "Home", "Enter"];

class Viewer {
  /** @param {HTMLElement} root */
  constructor(root) {
    /** @type {<T extends Element>(selector: string, type: new () => T) => T} */
    const part = (selector, type) => {
      const found = root.querySelector(selector);
      if (found instanceof type) return found;
      throw new Error(`The timeline has no ${selector}`);
    };
    this.root = root;
    this.picker = part("select", HTMLSelectElement);
    this.search = part("input", HTMLInputElement);
    this.status = part("output", HTMLOutputElement);
    this.tip = part(".tip", HTMLElement);
    this.head = part(".head canvas", HTMLCanvasElement);
    this.lanes = part(".lanes", HTMLCanvasElement);
    // The browser must not restore the picker after Back, because it would send no event.
    const picked = [...this.picker.options].find((it) => it.value === history.state?.launch);
    if (picked) picked.selected = true;
    this.scene = this.pickedScene();
    /** A description of the current matches. */
    this.subject = "";
    this.frame = 0;
    /** @type {number | undefined} The mouse's position, as a fraction of a canvas's width. */
    this.mouse = undefined;
    this.listen();
    this.pick(NO_MATCHES);
  }

  /** @returns {Scene} */
  pickedScene() {
    const launch = new Launch(JSON.parse(this.picker.selectedOptions[0].dataset.timeline ?? ""));
    return { launch, rows: new Rows(launch), view: { begin: 0, end: launch.end }, matches: [] };
  }

  /** Saves the picked launch in the history entry, so that Back and Reload show it again. */
  remember() {
    history.replaceState({ launch: this.picker.value }, "");
  }

  listen() {
    for (const canvas of [this.head, this.lanes]) {
      followGestures(canvas, {
        pan: (share) => this.pan(share),
        zoom: (factor, around) => this.zoom(factor, around),
        point: (event) => this.point(event),
        tap: (event) => this.tap(event),
        doubleTap: (event) => this.fit(this.under(event).item),
      });
      canvas.addEventListener("pointermove", ({ pointerType, offsetX }) => {
        this.mouse = pointerType === "mouse" ? offsetX / canvas.clientWidth : undefined;
      });
      canvas.addEventListener("pointerleave", () => {
        this.mouse = undefined;
      });
    }
    document.addEventListener("keydown", (event) => {
      const action = this.actionOf(event);
      if (!action) return;
      event.preventDefault();
      this.act(action);
    });
    for (const button of this.root.querySelectorAll("button")) {
      button.addEventListener("click", () => this.act(button.dataset.does));
    }
    this.search.addEventListener("input", () => this.find());
    this.picker.addEventListener("change", () => {
      this.scene = this.pickedScene();
      this.remember();
      this.find();
    });
    document.addEventListener("click", (event) => {
      const link = event.target instanceof Element && event.target.closest("a[data-launch]");
      if (!(link instanceof HTMLElement)) return;
      event.preventDefault();
      // The history entry lets Back return to the link.
      location.hash = "Timeline";
      this.follow(link.dataset);
    });
    addEventListener("hashchange", () => this.remember());
    addEventListener("scroll", () => this.point());
    addEventListener("resize", () => this.redraw());
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.redraw());
  }

  /**
   * Returns what a key does. Keys work without a click, whenever the timeline is on the screen.
   * @param {KeyboardEvent} event
   */
  actionOf({ key, target, shiftKey, ctrlKey, metaKey, altKey }) {
    if (ctrlKey || metaKey || altKey) return undefined;
    const named = KEYS[key] ?? KEYS[key.toLowerCase()];
    const action = named === "next" && shiftKey ? "previous" : named;
    if (target === this.search) return ["Enter", "Escape"].includes(key) ? action : undefined;
    if (target instanceof HTMLCanvasElement || action === "search") return action;
    if (this.keysKeptBy(target).includes(key)) return undefined;
    const { top, bottom } = this.root.getBoundingClientRect();
    return top < innerHeight && bottom > 0 ? action : undefined;
  }

  /** @param {EventTarget | null} focused */
  keysKeptBy(focused) {
    if (focused === document.body) return ["Home"];
    // The picker selects a launch by the digits of its number.
    if (focused === this.picker) return [...KEYS_OF_CONTROLS, "0"];
    return focused instanceof Node && this.root.contains(focused) ? ["Enter"] : KEYS_OF_CONTROLS;
  }

  /** @param {string} [action] */
  act(action) {
    if (action === "in" || action === "out") this.zoomOnSelection(action === "in" ? 1.5 : 1 / 1.5);
    else if (action === "left" || action === "right") this.pan(action === "left" ? -0.15 : 0.15);
    else if (action === "next" || action === "previous") this.step(action === "next" ? 1 : -1);
    else if (action === "search") this.search.focus();
    else {
      this.search.value = "";
      this.pick(NO_MATCHES);
      if (action === "reset") this.look(0, this.scene.launch.end);
    }
  }

  redraw() {
    this.lanes.style.height = `${this.scene.rows.height}px`;
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => {
      new Painter(this.head, HEAD.height, this.scene).head();
      new Painter(this.lanes, this.scene.rows.height, this.scene).lanes();
    });
    this.status.value = this.inWords();
  }

  inWords() {
    const { launch, view, matches, current } = this.scene;
    if (current) {
      const rank = matches.indexOf(current) + 1;
      const among = rank > 0 ? `${rank} of ${matches.length}, longest first: ` : "";
      const methods = current.kind === "step" ? current.methods : undefined;
      const name = methods ? `with samples of ${methods.join(", ")}` : current.name;
      const span = launch.measuredSpanOf(current);
      const times = `${inMillis(totalOf([span]))} from ${inMillis(span.begin)}`;
      return `${among}${times}, ${shortened(name, LONGEST_NAME)}`;
    }
    const floor = launch.floor ? ` Sections under ${inMillis(launch.floor)} are left out.` : "";
    return (this.subject || `Showing ${inMillis(view.begin)} to ${inMillis(view.end)}.`) + floor;
  }

  /** @type {(begin: number, length: number) => void} */
  look(begin, length) {
    const { end } = this.scene.launch;
    const shown = Math.min(Math.max(length, NARROWEST_VIEW), end);
    const from = Math.max(0, Math.min(begin, end - shown));
    this.scene.view = { begin: from, end: from + shown };
    this.point();
    this.redraw();
  }

  /** @param {number} share */
  pan(share) {
    const length = totalOf([this.scene.view]);
    this.look(this.scene.view.begin + share * length, length);
  }

  /** @type {(factor: number, around: number) => void} */
  zoom(factor, around) {
    const before = totalOf([this.scene.view]);
    const after = Math.max(before / factor, NARROWEST_VIEW);
    this.look(this.scene.view.begin + around * (before - after), after);
  }

  /**
   * Zooms on the selected item or the longest match in sight, or else on the mouse.
   * @param {number} factor
   */
  zoomOnSelection(factor) {
    const { view, current, matches } = this.scene;
    const [target] = clipped(current ? [current, ...matches] : matches, view);
    if (!target) return this.zoom(factor, this.mouse ?? 0.5);
    const length = Math.max(totalOf([view]) / factor, NARROWEST_VIEW);
    this.look((target.begin + target.end - length) / 2, length);
  }

  /** @param {Span} [span] */
  fit(span, margin = 0.1) {
    if (!span) return;
    const length = Math.max(totalOf([span]) * (1 + 2 * margin), NARROWEST_VIEW);
    this.look((span.begin + span.end - length) / 2, length);
  }

  /** @param {Matches} matches */
  pick({ items, summary }) {
    this.scene.matches = items.toSorted((a, b) => totalOf([b]) - totalOf([a]));
    this.scene.current = undefined;
    this.subject = summary;
    this.point();
    this.redraw();
  }

  find() {
    this.pick(matchesOfSearch(this.scene.launch, this.search.value));
  }

  /**
   * Steps through the matches, or along the critical path if there are none.
   * @param {number} by
   */
  step(by) {
    const { matches, launch, current } = this.scene;
    if (matches.length === 0 && this.subject) return;
    /** @type {Item[]} */
    const items = matches.length > 0 ? matches : launch.path;
    const from = current ? items.indexOf(current) : -1;
    const item = items.at(from < 0 ? Math.min(by, 0) : (from + by) % items.length);
    if (!item) return;
    this.scene.current = item;
    this.fit(item, 0.5);
    this.scrollTo(item);
  }

  /** @param {Item} item */
  scrollTo(item) {
    const depth = this.scene.rows.reveal(item);
    this.redraw();
    const y = this.lanes.getBoundingClientRect().top + depth;
    const [least, most] = [this.head.getBoundingClientRect().bottom + 40, innerHeight - 80];
    if (y > most) scrollBy(0, y - most);
    else if (y < least && depth > 40) scrollBy(0, y - least);
    else if (y < least - 40) scrollBy(0, y - depth - least + 40);
  }

  /** @param {DOMStringMap} place The `data-` attributes of a link. */
  follow(place) {
    this.picker.value = place.launch ?? "";
    this.search.value = "";
    this.scene = this.pickedScene();
    this.remember();
    this.pick(matchesOfLink(this.scene.launch, place));
    const found = this.scene.matches;
    this.lanes.focus({ preventScroll: true });
    document.getElementById("Timeline")?.scrollIntoView();
    if (found.length === 0) return;
    this.fit(extentOf(found));
    this.scrollTo(found[0]);
  }

  /**
   * @param {MouseEvent} event
   * @returns {{item?: Item, titleOfLane?: Lane, time: number}}
   */
  under(event) {
    const { launch, rows, view } = this.scene;
    const canvas = event.target === this.head ? this.head : this.lanes;
    const { left, top, width } = canvas.getBoundingClientRect();
    const [perPixel, y] = [totalOf([view]) / width, event.clientY - top];
    const time = view.begin + (event.clientX - left) * perPixel;
    const inHead = y >= HEAD.path ? launch.path : y >= HEAD.phases ? launch.phases : [];
    const { lane, items } = canvas === this.head ? { lane: undefined, items: inHead } : rows.at(y);
    if (!items) return { titleOfLane: lane, time };
    /** @param {number} slack In pixels, so that a sliver can be hit. */
    const near = (slack) =>
      items.find((it) => it.begin - slack * perPixel <= time && time < it.end + slack * perPixel);
    return { item: near(0) ?? near(3), time };
  }

  /** @param {MouseEvent} event */
  tap(event) {
    const { item, titleOfLane } = this.under(event);
    if (titleOfLane) this.scene.rows.toggle(titleOfLane);
    else this.scene.current = item;
    this.point(titleOfLane ? undefined : event);
    this.redraw();
  }

  /**
   * Shows a tooltip for the item under the pointer, or hides the tooltip.
   * @param {MouseEvent} [event]
   */
  point(event) {
    this.tip.hidden = true;
    if (!event) return;
    const { item, titleOfLane, time } = this.under(event);
    this.lanes.style.cursor = titleOfLane ? "pointer" : "";
    const threads = titleOfLane?.threads.slice(0, 8).map(titleOf);
    const lines = item ? this.scene.launch.describe(item, time) : threads;
    if (!lines) return;
    this.tip.replaceChildren(
      ...lines.map((line) => {
        const textContent = shortened(line, 400);
        return Object.assign(document.createElement("div"), { textContent });
      }),
    );
    this.tip.hidden = false;
    // Measure the tooltip at the left edge, where it has its full width.
    this.tip.style.left = "0";
    const { width, height } = this.tip.getBoundingClientRect();
    const left = Math.min(event.clientX + 14, document.documentElement.clientWidth - width - 8);
    const below = event.clientY + 18;
    this.tip.style.left = `${Math.max(left, 0)}px`;
    this.tip.style.top = `${below + height < innerHeight ? below : Math.max(event.clientY - height - 12, 0)}px`;
  }
}

const timeline = new Viewer(/** @type {HTMLElement} */ (document.querySelector(".timeline")));
