// Models a launch's threads and critical path. Times are microseconds from the launch's start.

/**
 * The data that src/html/timeline/data.rs writes, in nanoseconds.
 * @typedef {[gap: number, length: number, cause: number, thread: number, waiter: number]} StepRow
 * @typedef {[sinceLast: number, length: number, depth: number, name: number]} SectionRow
 * @typedef {object} Data
 * @property {string[]} names
 * @property {[id: string, title: string, owner: string][]} causes
 * @property {[begin: number, length: number, title: string, color: string][]} phases
 * @property {[at: number, label: string][]} marks
 * @property {{name: string, process: string?, tid: number, app: boolean, sections: SectionRow[]}[]} threads
 * @property {[thread: number, outer: number][]} waiters
 * @property {StepRow[]} drawn
 * @property {StepRow[]} later
 * @property {Record<string, [begin: number, end: number][]>} findings
 * @property {{title: string, count: number, total: number, part: number?, places: [thread: number, begin: number, end: number][]}[]} fixes
 * @property {[gap: number, length: number][]} sampled
 * @property {[name: string, ranges: [from: number, to: number][]][]} methods
 * @property {number?} floor
 */

/**
 * @typedef {{begin: number, end: number}} Span
 * @typedef {Span & {kind: "phase", name: string, color: string, isLater?: boolean}} Phase
 * @typedef {Span & {kind: "section", name: string, depth: number, thread: Thread}} Section
 * @typedef {Span & {kind: "step", name: string, cause: string, owner: string, isLater: boolean, thread?: Thread, waiter?: Waiter, methods?: string[]}} Step
 * @typedef {Span & {kind: "work", name: string, depth: number, thread: Thread}} Work One place of a fix.
 * @typedef {Phase | Section | Step | Work} Item
 * @typedef {{name: string, process: string?, tid: number, isApps: boolean, sections: Section[], steps: Step[], waits?: Step[]}} Thread
 * @typedef {{thread?: Thread, outer?: Waiter}} Waiter
 */

const UNTIL_DRAWN = "until drawn";
const TO_FULLY_DRAWN = "from first frame to fully drawn";
const MOST_WAITERS = 4;

/** @param {Span[]} spans */
function totalOf(spans) {
  return spans.reduce((sum, it) => sum + it.end - it.begin, 0);
}

/**
 * @param {Span[]} spans
 * @returns {Span}
 */
function extentOf(spans) {
  return {
    begin: spans.reduce((least, it) => Math.min(least, it.begin), Infinity),
    end: spans.reduce((most, it) => Math.max(most, it.end), 0),
  };
}

/**
 * Merges the spans that touch or overlap, so that a nested section does not count twice.
 * @param {Span[]} spans Sorted by their start.
 */
function joined(spans) {
  /** @type {Span[]} */
  const all = [];
  for (const { begin, end } of spans) {
    const last = all.at(-1);
    if (last && begin <= last.end) last.end = Math.max(last.end, end);
    else all.push({ begin, end });
  }
  return all;
}

/**
 * Returns the parts of `items` that lie in `span`.
 * @template {Span} T
 * @param {T[]} items
 * @param {Span} span
 */
function clipped(items, { begin, end }) {
  return items
    .filter((it) => it.begin < end && begin < it.end)
    .map((it) => ({ ...it, begin: Math.max(it.begin, begin), end: Math.min(it.end, end) }));
}

/** @type {(begin: number, length: number) => Span} */
function spanOfNanos(begin, length) {
  return { begin: begin / 1000, end: (begin + length) / 1000 };
}

/**
 * Converts rows that each start with the gap since the row before, and a length.
 * @param {[number, number, ...unknown[]][]} rows
 */
function spansOfRows(rows) {
  let end = 0;
  return rows.map(([gap, length]) => {
    end += gap + length;
    return spanOfNanos(end - length, length);
  });
}

/** @param {number} time */
function inMillis(time) {
  const millis = Math.round(time * 1000) / 1e6;
  if (millis < 1) return `${millis.toFixed(millis === 0 ? 0 : 3)} ms`;
  // The tables round an exact tie to the even digit, and `toFixed` would round it up.
  return `${(millis % 1 === 0.25 ? millis - 0.05 : millis).toFixed(1)} ms`;
}

/** @type {(count: number, noun: string) => string} */
function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

class Launch {
  /** @param {Data} data */
  constructor(data) {
    this.marks = data.marks.map(([at, label]) => /** @type {const} */ ([at / 1000, label]));
    this.floor = data.floor && data.floor / 1000;
    this.threads = data.threads.map(({ name, process, tid, app, sections }) => {
      /** @type {Thread} */
      const thread = { name, process, tid, isApps: app, sections: [], steps: [] };
      let begin = 0;
      for (const [sinceLast, length, depth, name] of sections) {
        begin += sinceLast;
        const span = spanOfNanos(begin, length);
        thread.sections.push({ kind: "section", ...span, depth, name: data.names[name], thread });
      }
      return thread;
    });
    /** @type {Waiter[]} */
    this.waiters = [];
    for (const [thread, outer] of data.waiters) {
      this.waiters.push({ thread: this.threads[thread], outer: this.waiters[outer] });
    }
    /** @type {(rows: StepRow[], isLater: boolean) => Step[]} */
    const stepsOf = (rows, isLater) =>
      spansOfRows(rows).map((span, index) => {
        const [, , position, on, waiting] = rows[index];
        const [cause, name, owner] = data.causes[position];
        const [thread, waiter] = [this.threads[on], this.waiters[waiting]];
        return { kind: "step", ...span, name, cause, owner, isLater, thread, waiter };
      });
    this.drawn = stepsOf(data.drawn, false);
    this.later = stepsOf(data.later, true);
    this.untilDrawn = extentOf(this.drawn);
    // The path to fully drawn begins at the first frame, slightly before the first path ends.
    const joint = this.untilDrawn.end;
    const rest = clipped(this.later, { begin: joint, end: Infinity });
    this.path = [...this.drawn, ...rest];
    for (const step of this.path) step.thread?.steps.push(step);
    this.end = Math.max(extentOf(this.path).end, ...this.marks.map(([at]) => at), 1);

    /** @type {Phase[]} */
    this.phases = data.phases.map(([begin, length, name, color]) => {
      return { kind: "phase", ...spanOfNanos(begin, length), name, color };
    });
    if (rest.length > 0) {
      const [name, color] = ["First frame to fully drawn", "#F0B48A"];
      this.phases.push({ kind: "phase", begin: joint, end: this.end, name, color, isLater: true });
    }
    this.findings = data.findings;
    this.fixes = data.fixes;
    this.sampled = spansOfRows(data.sampled);
    this.methods = data.methods;
  }

  /** @param {(name: string) => boolean} fits */
  sectionsNamed(fits) {
    return this.threads.flatMap((thread) => thread.sections.filter((it) => fits(it.name)));
  }

  /**
   * Returns the sections that a row of the main thread's table counts, and their total time.
   * @param {string} [name]
   */
  mainSections(name) {
    const { end } = this.untilDrawn;
    const sections = this.threads[0].sections.filter((it) => it.name === name && it.begin < end);
    return { sections, total: totalOf(clipped(joined(sections), this.untilDrawn)) };
  }

  /**
   * @param {string} cause
   * @param {string} [stretch] Without "drawn" or "later", the steps of both paths are returned.
   */
  stepsOf(cause, stretch) {
    const paths = [stretch === "later" ? [] : this.drawn, stretch === "drawn" ? [] : this.later];
    return paths.flat().filter((it) => it.cause === cause);
  }

  /** @param {string} id */
  stepsOfFinding(id) {
    const spans = this.findings[id].map(([begin, end]) => spanOfNanos(begin, end - begin));
    return spans.flatMap((span) => clipped(this.path, span));
  }

  /**
   * Returns a fix's longest places, each at the depth of the innermost section that contains it.
   * @param {number} index
   * @returns {Work[]}
   */
  workOfFix(index) {
    const { title, places } = this.fixes[index];
    return places.map(([on, begin, end]) => {
      const [thread, span] = [this.threads[on], spanOfNanos(begin, end - begin)];
      const open = thread.sections.findLast((it) => it.begin <= span.begin && span.end <= it.end);
      return { kind: "work", ...span, name: title, depth: open?.depth ?? -1, thread };
    });
  }

  /**
   * Returns the methods whose names fit, and the parts of the path in which they were sampled.
   * @param {(name: string) => boolean} fits
   */
  methodsNamed(fits) {
    const found = this.methods.filter(([name]) => fits(name));
    /** @type {string[][]} */
    const bySpan = this.sampled.map(() => []);
    for (const [name, ranges] of found) {
      for (const [from, to] of ranges) for (let at = from; at < to; at++) bySpan[at].push(name);
    }
    /** @type {Step[]} */
    const steps = [];
    let position = 0;
    for (const [at, span] of this.sampled.entries()) {
      if (bySpan[at].length === 0) continue;
      // Each sampled span lies within one step, and both lists are in time order.
      while (position < this.path.length - 1 && this.path[position].end <= span.begin) position++;
      steps.push({ ...this.path[position], ...span, methods: bySpan[at] });
    }
    return { count: found.length, steps };
  }

  /**
   * Returns the steps that a thread waits for, directly or through other threads.
   * @param {Thread} thread
   */
  waitsOf(thread) {
    if (thread.waits) return thread.waits;
    /** @type {Set<Waiter | undefined>} */
    const chains = new Set();
    for (const it of this.waiters) if (it.thread === thread || chains.has(it.outer)) chains.add(it);
    thread.waits = this.path.filter((it) => it.thread !== thread && chains.has(it.waiter));
    return thread.waits;
  }

  /**
   * The last phase is drawn from the end of the one before it, but is measured from the first frame.
   * @param {Item} item
   */
  measuredSpanOf(item) {
    return item.kind === "phase" && item.isLater ? extentOf(this.later) : item;
  }

  /**
   * Returns the lines of an item's tooltip.
   * @param {Item} item
   * @param {number} time The time under the pointer.
   */
  describe(item, time) {
    const span = this.measuredSpanOf(item);
    const lines = [item.name, `${inMillis(totalOf([span]))}, from ${inMillis(span.begin)}`];
    if (item.kind === "phase") {
      return [...lines, ...causesIn(item.isLater ? this.later : clipped(this.path, item))];
    }
    if (item.kind === "section") return [...lines, ...this.aboutSection(item)];
    if (item.kind === "work") return lines;
    if (item.owner !== "-") lines[0] += ` (${item.owner})`;
    return [...lines, ...this.aboutStep(item, time)];
  }

  /** @param {Section} section */
  aboutSection(section) {
    const { thread, name } = section;
    const waits = clipped(this.waitsOf(thread), section);
    const lines = [titleOf(thread), ...causesIn(clipped(thread.steps, section), waits)];
    const { sections, total } = this.mainSections(name);
    if (sections.includes(section) && (sections.length > 1 || section.end > this.untilDrawn.end)) {
      lines.push(`Total ${UNTIL_DRAWN}: ${this.sectionTotal(total)}, count ${sections.length}`);
    }
    return lines;
  }

  /** @param {number} time A sum of sections, which is too small if short ones are left out. */
  sectionTotal(time) {
    return `${this.floor ? "≥ " : ""}${inMillis(time)}`;
  }

  /** @type {(step: Step, time: number) => string[]} */
  aboutStep({ thread, waiter, cause, isLater }, time) {
    /** @param {Thread} thread */
    const within = (thread) => {
      const open = thread.sections.findLast((it) => it.begin <= time && time < it.end);
      return titleOf(thread) + (open ? `, in ${open.name}` : "");
    };
    const waiting = [];
    for (let it = waiter; it; it = it.outer) if (it.thread) waiting.push(it.thread);
    // The outermost thread is kept, because it is usually the app's main thread.
    waiting.splice(MOST_WAITERS - 1, waiting.length - MOST_WAITERS);
    const total = totalOf(this.stepsOf(cause, isLater ? "later" : "drawn"));
    return [
      ...(thread ? [`On ${within(thread)}`] : []),
      ...waiting.map((it) => `Awaited by ${within(it)}`),
      `Total ${isLater ? TO_FULLY_DRAWN : UNTIL_DRAWN}: ${inMillis(total)}`,
    ];
  }
}

/** @param {Thread} thread */
function titleOf({ name, process, tid }) {
  return process && process !== name ? `${name} (${tid}) of ${process}` : `${name} (${tid})`;
}

/**
 * Returns the name and time of each cause of some steps, the longest first.
 * @param {Step[]} steps
 */
function timesByCause(steps) {
  /** @type {Map<string, number>} */
  const times = new Map();
  for (const it of steps) times.set(it.name, (times.get(it.name) ?? 0) + it.end - it.begin);
  return [...times].sort((a, b) => b[1] - a[1]);
}

/**
 * Returns lines that give an item's time on the critical path, and its largest causes.
 * @param {Step[]} own
 * @param {Step[]} waits The steps on other threads that it waits for.
 */
function causesIn(own, waits = []) {
  const steps = [...own, ...waits];
  if (steps.length === 0) return ["Not on the critical path"];
  const waiting = `, of which ${inMillis(totalOf(waits))} waiting for other threads`;
  const largest = timesByCause(steps).slice(0, 3);
  return [
    `On the critical path: ${inMillis(totalOf(steps))}${waits.length > 0 ? waiting : ""}`,
    ...largest.map(([name, time]) => `· ${inMillis(time)} ${name}`),
  ];
}
