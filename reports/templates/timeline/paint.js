// Draws the two canvases: the sticky header and the thread lanes below it.

/**
 * @typedef {object} Scene
 * @property {Launch} launch
 * @property {Rows} rows
 * @property {Span} view
 * @property {Item[]} matches The items that a search or a link selected.
 * @property {Item} [current]
 */

const FONT = "12px system-ui, sans-serif";
const HUES = [205, 150, 45, 265, 335, 95, 180];

/** @param {string} name */
function hueOf(name) {
  let hash = 0;
  for (const letter of name.slice(0, 24)) hash = (hash * 31 + letter.charCodeAt(0)) % 9973;
  return HUES[hash % HUES.length];
}

/** @param {string} color As in `#RRGGBB`. */
function inkOn(color) {
  const [red, green, blue] = [1, 3, 5].map((at) => parseInt(color.slice(at, at + 2), 16));
  return 0.3 * red + 0.59 * green + 0.11 * blue > 125 ? "#111" : "#fff";
}

class Painter {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {number} height
   * @param {Scene} scene
   */
  constructor(canvas, height, scene) {
    this.scene = scene;
    this.height = height;
    canvas.style.height = `${height}px`;
    this.width = canvas.clientWidth;
    // Browsers draw nothing on a canvas that is too tall.
    const density = Math.min(devicePixelRatio, 16000 / height);
    canvas.width = Math.round(this.width * density);
    canvas.height = Math.round(height * density);
    this.pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.pen.scale(density, density);
    this.pen.font = FONT;
    this.pen.textBaseline = "middle";
    const style = getComputedStyle(canvas);
    /** @type {Record<string, string>} */
    this.colors = {};
    const names = "paper ink muted grid band link app platform device unknown off-path lightness";
    for (const name of names.split(" ")) this.colors[name] = style.getPropertyValue(`--${name}`);
  }

  /** @param {number} time */
  x(time) {
    const { begin, end } = this.scene.view;
    return ((time - begin) / (end - begin)) * this.width;
  }

  /**
   * @template {Span} T
   * @param {T[]} spans
   */
  inSight(spans) {
    const { begin, end } = this.scene.view;
    return spans.filter((it) => it.end >= begin && it.begin <= end);
  }

  /** @param {Span} span */
  across(span, least = 0.4) {
    const left = Math.max(this.x(span.begin), -2);
    return { left, width: Math.max(Math.min(this.x(span.end), this.width + 2) - left, least) };
  }

  /** @type {(span: Span, top: number, height: number, color: string, gap?: number) => void} */
  bar(span, top, height, color, gap = 0) {
    const { left, width } = this.across(span);
    this.pen.fillStyle = color;
    this.pen.fillRect(left, top, width > 3 ? width - gap : width, height);
  }

  /** @type {(text: string, left: number, middle: number, room: number, color: string) => number} */
  text(text, left, middle, room, color) {
    if (room < 22) return 0;
    let letters = Array.from(text.slice(0, 400));
    let shown = letters.join("");
    let width = this.pen.measureText(shown).width;
    while (width > room && letters.length > 0) {
      letters = letters.slice(0, Math.min(letters.length - 1, (letters.length * room) / width));
      shown = `${letters.join("")}…`;
      width = this.pen.measureText(shown).width;
    }
    this.pen.fillStyle = color;
    if (letters.length > 2 || shown === text) this.pen.fillText(shown, left, middle + 0.5);
    return width;
  }

  /** @type {(item: Item, middle: number, color: string) => void} */
  label(item, middle, color) {
    const { left, width } = this.across(item);
    this.text(item.name, Math.max(left, 0) + 3, middle, width - 7, color);
  }

  /** @type {(points: [number, number][], color: string, width?: number, dashes?: number[]) => void} */
  line(points, color, width = 1, dashes = []) {
    Object.assign(this.pen, { strokeStyle: color, lineWidth: width });
    this.pen.setLineDash(dashes);
    this.pen.beginPath();
    for (const [x, y] of points) this.pen.lineTo(x, y);
    this.pen.stroke();
    this.pen.setLineDash([]);
  }

  /** @type {(time: number, top: number, color: string, dashes?: number[]) => void} */
  upright(time, top, color, dashes) {
    const x =
      Math.min(Math.round(this.x(time)), time > this.scene.view.end ? Infinity : this.width - 1) +
      0.5;
    this.line(
      [
        [x, top],
        [x, this.height],
      ],
      color,
      1,
      dashes,
    );
  }

  /** @type {(span: Span, top: number, height: number, thickness: number) => void} */
  outline(span, top, height, thickness) {
    const { left, width } = this.across(span, 1);
    Object.assign(this.pen, { strokeStyle: this.colors.ink, lineWidth: thickness });
    this.pen.strokeRect(left, top, width, height);
  }

  /** @param {Step} step */
  colorOf(step) {
    return this.colors[step.owner] ?? this.colors.unknown;
  }

  ticks() {
    const { begin, end } = this.scene.view;
    const least = ((end - begin) * 76) / Math.max(this.width, 76);
    const power = 10 ** Math.floor(Math.log10(least));
    const step = power * ([1, 2, 5].find((it) => it * power >= least) ?? 10);
    const times = [];
    for (let time = Math.ceil(begin / step) * step; time < end; time += step) times.push(time);
    return times;
  }

  /**
   * Returns the visible steps, with each run of tiny steps merged into its largest cause. Drawn
   * separately, the last of them would hide the longest.
   * @param {Step[]} steps In order.
   */
  blended(steps) {
    /** @type {Step[][]} */
    const crowds = [];
    for (const step of this.inSight(steps)) {
      const last = crowds.at(-1);
      if (last && this.x(step.end) - this.x(last[0].begin) < 4) last.push(step);
      else crowds.push([step]);
    }
    /** @type {Step[]} */
    const blended = [];
    for (const crowd of crowds) {
      /** @param {Step} step */
      const weight = (step) => totalOf(crowd.filter((it) => it.cause === step.cause));
      const kinds = [...new Map(crowd.map((it) => [it.cause, it])).values()];
      const largest = kinds.reduce((a, b) => (weight(b) > weight(a) ? b : a));
      const [last, span] = [blended.at(-1), extentOf(crowd)];
      if (last?.cause === largest.cause) last.end = span.end;
      else blended.push({ ...largest, ...span });
    }
    return blended;
  }

  head() {
    const { launch, matches, current } = this.scene;
    const { ink, muted, grid, paper } = this.colors;
    for (const time of this.ticks()) {
      const [label, left] = [`${Number((time / 1000).toFixed(3))} ms`, this.x(time) + 4];
      this.upright(time, HEAD.axis + 2, grid);
      const fits = left + this.pen.measureText(label).width < this.width;
      if (fits) this.text(label, left, HEAD.axis + 9, Infinity, muted);
    }
    for (const phase of this.inSight(launch.phases)) {
      this.bar(phase, HEAD.phases, HEAD.bar, phase.color, 1);
      this.label(phase, HEAD.phases + HEAD.bar / 2, inkOn(phase.color));
    }
    const picked = matches.filter((it) => it.kind === "step");
    for (const [steps, alpha] of /** @type {const} */ ([
      [this.blended(launch.path), picked.length > 0 ? 0.35 : 1],
      [picked, 1],
    ])) {
      this.pen.globalAlpha = alpha;
      for (const step of this.inSight(steps)) {
        this.bar(step, HEAD.path, HEAD.bar, this.colorOf(step), 0.5);
        this.label(step, HEAD.path + HEAD.bar / 2, alpha < 1 ? ink : inkOn(this.colorOf(step)));
      }
    }
    if (current?.kind === "step") this.outline(current, HEAD.path, HEAD.bar, 2);
    if (current?.kind === "phase") this.outline(current, HEAD.phases, HEAD.bar, 2);

    // Start at the last mark, so that an earlier label moves left if they would overlap.
    this.pen.font = `600 ${FONT}`;
    const { begin, end } = this.scene.view;
    const marks = launch.marks
      .filter(([at]) => at >= begin && at <= end)
      .sort((a, b) => b[0] - a[0]);
    const widths = marks.map(([, label]) => this.pen.measureText(label).width + 8);
    let right = this.width + 4;
    for (const [index, [at, label]] of marks.entries()) {
      const least = widths.slice(index).reduce((sum, it) => sum + it, 0);
      right = Math.max(Math.min(right, this.x(at) + 4), least) - widths[index];
      this.upright(at, HEAD.axis - 2, paper);
      this.upright(at, HEAD.axis - 2, ink, [4, 3]);
      this.text(label, right + 4, HEAD.marks + 8, Infinity, ink);
    }
  }

  lanes() {
    const { launch, rows } = this.scene;
    for (const lane of rows.lanes)
      this.bar(this.scene.view, lane.top, LANE.title - 1, this.colors.band);
    for (const time of this.ticks()) this.upright(time, 0, `${this.colors.grid}90`);
    for (const lane of rows.lanes) if (lane.depth > 0) this.sections(lane);
    this.path();
    this.picked();
    for (const [at] of launch.marks) this.upright(at, 0, this.colors.ink, [4, 3]);
    for (const lane of rows.lanes) this.title(lane);
  }

  /** @type {(lane: Lane, depth: number) => number} */
  topOf(lane, depth) {
    return lane.top + LANE.title + LANE.path + 1 + depth * LANE.section;
  }

  /**
   * Draws a lane's sections in grey, then again in colour where they work or wait on the path.
   * @param {Lane} lane
   */
  sections(lane) {
    const [thread] = lane.threads;
    const sections = this.inSight(thread.sections).filter((it) => it.depth < lane.depth);
    /** @param {(section: Section) => string} colorOf */
    const fill = (colorOf) => {
      for (const it of sections)
        this.bar(it, this.topOf(lane, it.depth), LANE.section - 1, colorOf(it), 1);
    };
    fill(() => this.colors["off-path"]);
    this.pen.save();
    this.pen.beginPath();
    for (const step of this.inSight([...thread.steps, ...this.scene.launch.waitsOf(thread)])) {
      const { left, width } = this.across(step, 0);
      this.pen.rect(left, lane.top, width, lane.bottom - lane.top);
    }
    this.pen.clip();
    fill((it) => `hsl(${hueOf(it.name)} 50% ${this.colors.lightness})`);
    this.pen.restore();
    for (const it of sections)
      this.label(it, this.topOf(lane, it.depth + 0.5) - 0.5, this.colors.ink);
  }

  path() {
    const { launch, rows } = this.scene;
    /** @param {Thread} [thread] */
    const topOn = (thread) => (rows.byThread.get(thread)?.top ?? Number.NaN) + LANE.title;
    const steps = this.inSight(launch.path);
    // A line for every brief switch between threads would hide the sections.
    const lasting = steps.filter((it) => it.thread && this.across(it).width >= 1.5);
    for (const [index, step] of lasting.entries()) {
      const before = lasting[index - 1];
      if (!before || topOn(before.thread) === topOn(step.thread)) continue;
      const [x, from, to] = [this.x(step.begin), topOn(before.thread), topOn(step.thread)];
      if (x - this.x(before.end) < 4)
        this.line(
          [
            [x, from + 3],
            [x, to + 3],
          ],
          `${this.colors.muted}70`,
        );
    }
    for (const step of steps) {
      if (step.thread) this.bar(step, topOn(step.thread), LANE.path, this.colorOf(step));
    }
    for (const { threads, top } of rows.lanes.filter((it) => !it.isShared)) {
      for (const wait of this.inSight(joined(launch.waitsOf(threads[0])))) {
        const [{ left, width }, y] = [this.across(wait), top + LANE.title + LANE.path / 2];
        this.line(
          [
            [left, y],
            [left + width, y],
          ],
          this.colors.muted,
          2,
          [2, 2],
        );
      }
    }
  }

  /** Dims everything except the matches, and outlines the current one. */
  picked() {
    const { rows, matches, current } = this.scene;
    /** @param {Item} item */
    const heightsOf = (item) => {
      const lane = item.kind === "phase" ? undefined : rows.byThread.get(item.thread);
      if (!lane) return { top: 0, height: 0 };
      const top = lane.top + LANE.title;
      if (item.kind !== "section") return { top, height: lane.bottom - top - LANE.gap + 1 };
      // A collapsed section is marked at the bottom of its lane.
      if (item.depth >= lane.depth) return { top: lane.bottom - LANE.gap + 1, height: 2 };
      return { top: this.topOf(lane, item.depth), height: LANE.section - 1 };
    };
    const shown = this.inSight(matches);
    if (matches.length > 0) {
      const veil = new Path2D();
      veil.rect(0, 0, this.width, this.height);
      for (const item of shown) {
        const [{ left, width }, { top, height }] = [this.across(item, 1), heightsOf(item)];
        // The opposite winding direction cuts a hole.
        veil.rect(left + width, top, -width, height);
      }
      this.pen.fillStyle = this.colors.paper;
      this.pen.globalAlpha = 0.45;
      this.pen.fill(veil);
      this.pen.globalAlpha = 1;
    }
    for (const item of shown.filter((it) => it.kind === "work")) {
      const { top, height } = heightsOf(item);
      this.bar(item, top, height, `${this.colors.link}24`);
      this.bar(item, top + height, 3, this.colors.link);
    }
    for (const item of [
      ...shown.filter((it) => it.kind === "section"),
      ...(current ? [current] : []),
    ]) {
      const { top, height } = heightsOf(item);
      if (height > 0) this.outline(item, top, height, item === current ? 2 : 1);
    }
  }

  /** @param {Lane} lane */
  title(lane) {
    const { launch, rows } = this.scene;
    const [thread] = lane.threads;
    const isOpen = lane.isShared ? rows.showsMinor : lane.depth === lane.fullDepth;
    const arrow = lane.fullDepth === 0 && !lane.isShared ? "·" : isOpen ? "▾" : "▸";
    const others = `${lane.threads.length} more ${lane.threads.length > 1 ? "threads" : "thread"}`;
    const isMain = thread === launch.threads[0] && thread.isApps;
    const name = `${arrow} ${lane.isShared ? others : isMain ? "Main thread" : thread.name}`;
    const hasDuplicateName = rows.own.some((it) => it !== thread && it.name === thread.name);
    const hidden = lane.fullDepth - lane.depth;
    const waiting = lane.isShared ? 0 : totalOf(launch.waitsOf(thread));
    const onPath = totalOf(lane.threads.flatMap((it) => it.steps));
    const aside = [
      `${onPath > 0 ? inMillis(onPath) : "not"} on the critical path`,
      waiting > 0 && `${inMillis(waiting)} waiting for other threads`,
      !lane.isShared && hasDuplicateName && `tid ${thread.tid}`,
      !lane.isShared && thread.process,
      hidden > 0 && `${hidden} ${hidden > 1 ? "rows" : "row"} collapsed`,
    ]
      .filter(Boolean)
      .join(" · ");
    const middle = lane.top + LANE.title / 2 - 0.5;
    const asideWidth = this.pen.measureText(aside).width;
    this.pen.font = `600 ${FONT}`;
    this.pen.fillStyle = this.colors.band;
    this.pen.fillRect(
      0,
      lane.top,
      this.pen.measureText(name).width + asideWidth + 18,
      LANE.title - 1,
    );
    const left = this.text(name, 4, middle, this.width * 0.6, this.colors.ink) + 14;
    this.pen.font = FONT;
    this.text(aside, left, middle, this.width - left - 4, this.colors.muted);
  }
}
