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
  N: "previous",
  "/": "search",
  Escape: "clear",
};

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
    this.scene = this.pickedScene();
    /** A description of the current matches. */
    this.subject = "";
    this.frame = 0;
    this.listen();
    this.pick([], "");
  }

  /** @returns {Scene} */
  pickedScene() {
    const launch = new Launch(JSON.parse(this.picker.selectedOptions[0].dataset.timeline ?? ""));
    return { launch, rows: new Rows(launch), view: { begin: 0, end: launch.end }, matches: [] };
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
    }
    this.root.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey || event.target === this.picker) return;
      if (event.target === this.search && !["Enter", "Escape"].includes(event.key)) return;
      if (event.target instanceof HTMLButtonElement && event.key === "Enter") return;
      const action = event.key === "Enter" && event.shiftKey ? "previous" : KEYS[event.key];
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
    addEventListener("scroll", () => this.point());
    addEventListener("resize", () => this.redraw());
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.redraw());
  }

  /** @param {string} [action] */
  act(action) {
    if (action === "in" || action === "out") this.zoom(action === "in" ? 1.5 : 1 / 1.5, 0.5);
    else if (action === "left" || action === "right") this.pan(action === "left" ? -0.15 : 0.15);
    else if (action === "next" || action === "previous") this.step(action === "next" ? 1 : -1);
    else if (action === "search") this.search.focus();
    else {
      this.search.value = "";
      this.pick([], "");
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
      return `${among}${inMillis(totalOf([current]))} from ${inMillis(current.begin)}, ${current.name}`;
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

  /** @param {Span} [span] */
  fit(span, margin = 0.1) {
    if (!span) return;
    const length = Math.max(totalOf([span]) * (1 + 2 * margin), NARROWEST_VIEW);
    this.look((span.begin + span.end - length) / 2, length);
  }

  /** @type {(matches: Item[], subject: string) => void} */
  pick(matches, subject) {
    this.scene.matches = matches.toSorted((a, b) => totalOf([b]) - totalOf([a]));
    this.scene.current = undefined;
    this.subject = subject;
    this.point();
    this.redraw();
  }

  find() {
    const words = this.search.value.trim().toLowerCase();
    if (!words) return this.pick([], "");
    const found = this.scene.launch.sectionsNamed((name) => name.toLowerCase().includes(words));
    const count = found.length === 1 ? "1 section matches" : `${found.length} sections match`;
    this.pick(found, found.length > 0 ? `${count}. › goes to the longest.` : "No section matches.");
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
  follow({ launch = "", cause, stretch, section }) {
    this.picker.value = launch;
    this.search.value = "";
    this.scene = this.pickedScene();
    const found = cause
      ? this.scene.launch.stepsOf(cause, stretch)
      : this.scene.launch.sectionsNamed((name) => name === section);
    const places = found.length === 1 ? "1 place" : `${found.length} places. › goes to the longest`;
    this.pick(
      found,
      found.length > 0 ? `${inMillis(totalOf(found))} of ${found[0].name}, in ${places}.` : "",
    );
    this.lanes.focus({ preventScroll: true });
    document.getElementById("Timeline")?.scrollIntoView();
    if (found.length === 0) return;
    this.fit(extentOf(found));
    this.scrollTo(this.scene.matches[0]);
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
        const textContent = line.length > 400 ? `${line.slice(0, 400)}…` : line;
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
