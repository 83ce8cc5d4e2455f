// Models a launch's threads and critical path. Times are microseconds from the launch's start.

/**
 * The data that src/html/timeline/data.rs writes.
 * @typedef {[begin: number, length: number, cause: number, thread: number, waiter: number]} StepRow
 * @typedef {[begin: number, length: number, depth: number, name: number]} SectionRow
 * @typedef {object} Data
 * @property {string[]} names
 * @property {[id: string, title: string, owner: string][]} causes
 * @property {[begin: number, length: number, title: string, color: string][]} phases
 * @property {[at: number, label: string][]} marks
 * @property {{name: string, process: string?, tid: number, app: boolean, sections: SectionRow[]}[]} threads
 * @property {StepRow[]} drawn
 * @property {StepRow[]} later
 * @property {number?} floor
 */

/**
 * @typedef {{begin: number, end: number}} Span
 * @typedef {Span & {kind: "phase", name: string, color: string}} Phase
 * @typedef {Span & {kind: "section", name: string, depth: number, thread: Thread}} Section
 * @typedef {Span & {kind: "step", name: string, cause: string, owner: string, thread?: Thread, waiter?: Thread}} Step
 * @typedef {Phase | Section | Step} Item
 * @typedef {{name: string, process: string?, tid: number, isApps: boolean, sections: Section[], steps: Step[]}} Thread
 */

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

/** @param {number} time */
function inMillis(time) {
  return `${(time / 1000).toFixed(time === 0 ? 0 : time < 1000 ? 3 : 1)} ms`;
}

class Launch {
  /** @param {Data} data */
  constructor(data) {
    this.marks = data.marks;
    this.floor = data.floor;
    this.threads = data.threads.map(({ name, process, tid, app, sections }) => {
      /** @type {Thread} */
      const thread = { name, process, tid, isApps: app, sections: [], steps: [] };
      for (const [begin, length, depth, name] of sections) {
        const end = begin + length;
        thread.sections.push({
          kind: "section",
          begin,
          end,
          depth,
          name: data.names[name],
          thread,
        });
      }
      return thread;
    });
    /** @type {(row: StepRow) => Step} */
    const stepOf = ([begin, length, position, on, waiting]) => {
      const [cause, name, owner] = data.causes[position];
      const [thread, waiter] = [this.threads[on], this.threads[waiting]];
      return { kind: "step", begin, end: begin + length, name, cause, owner, thread, waiter };
    };
    this.drawn = data.drawn.map(stepOf);
    this.later = data.later.map(stepOf);
    // The path to fully drawn begins at the first frame, slightly before the first path ends.
    const joint = extentOf(this.drawn).end;
    const rest = this.later.filter((it) => it.end > joint);
    this.path = [...this.drawn, ...rest.map((it) => ({ ...it, begin: Math.max(it.begin, joint) }))];
    for (const step of this.path) step.thread?.steps.push(step);
    this.end = Math.max(extentOf(this.path).end, ...this.marks.map(([at]) => at), 1);

    const phases = [...data.phases];
    if (rest.length > 0) phases.push([joint, this.end - joint, "To fully drawn", "#F0B48A"]);
    /** @type {Phase[]} */
    this.phases = phases.map(([begin, length, name, color]) => {
      return { kind: "phase", begin, end: begin + length, name, color };
    });
  }

  /** @param {(name: string) => boolean} fits */
  sectionsNamed(fits) {
    return this.threads.flatMap((thread) => thread.sections.filter((it) => fits(it.name)));
  }

  /**
   * @param {string} cause
   * @param {string} [stretch]
   */
  stepsOf(cause, stretch) {
    const steps = stretch === "drawn" ? this.drawn : stretch === "later" ? this.later : this.path;
    return steps.filter((it) => it.cause === cause);
  }

  /**
   * Returns the lines of an item's tooltip.
   * @param {Item} item
   * @param {number} time The time under the pointer.
   */
  describe(item, time) {
    const lines = [item.name, `${inMillis(totalOf([item]))}, from ${inMillis(item.begin)}`];
    if (item.kind === "phase") return [...lines, ...causesIn(this.path, item)];
    if (item.kind === "section") {
      return [...lines, titleOf(item.thread), ...causesIn(item.thread.steps, item)];
    }
    if (item.owner !== "-") lines[0] += ` (${item.owner})`;
    /** @param {Thread} thread */
    const within = (thread) => {
      const open = thread.sections.findLast((it) => it.begin <= time && time < it.end);
      return titleOf(thread) + (open ? `, in ${open.name}` : "");
    };
    if (item.thread) lines.push(`On ${within(item.thread)}`);
    if (item.waiter) lines.push(`Awaited by ${within(item.waiter)}`);
    return lines;
  }
}

/** @param {Thread} thread */
function titleOf({ name, process, tid }) {
  return process && process !== name ? `${name} (${tid}) of ${process}` : `${name} (${tid})`;
}

/**
 * Returns lines that say how much of a span is on the critical path, and its largest causes.
 * @param {Step[]} steps
 * @param {Span} span
 */
function causesIn(steps, span) {
  /** @type {Map<string, number>} */
  const times = new Map();
  for (const step of steps) {
    const time = Math.min(step.end, span.end) - Math.max(step.begin, span.begin);
    if (time > 0) times.set(step.name, (times.get(step.name) ?? 0) + time);
  }
  if (times.size === 0) return ["Not on the critical path"];
  const causes = [...times].sort((a, b) => b[1] - a[1]);
  const total = causes.reduce((sum, [, time]) => sum + time, 0);
  const largest = causes.slice(0, 3).map(([name, time]) => `· ${inMillis(time)} ${name}`);
  return [`On the critical path: ${inMillis(total)}`, ...largest];
}
